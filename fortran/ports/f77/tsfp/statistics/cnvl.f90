!> Page 34. The manual gives Y no other dimensions than IS1 and IS2.
subroutine cnvl(y, is1, is2, opt, iopt1, iopt2, vl, imxmn)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_cnvl, only: port => cnvl
    implicit none (type, external)
    integer, intent(in) :: is1, is2, imxmn
    real(wp), intent(in) :: y(is1, is2)
    real(wp), intent(out) :: opt, vl(9)
    integer, intent(out) :: iopt1, iopt2

    real(dp) :: opt_, vl_(9)

    call port(real(y, dp), is1, is2, opt_, iopt1, iopt2, vl_, imxmn)
    opt = real(opt_, wp)
    vl = real(vl_, wp)
end subroutine cnvl
