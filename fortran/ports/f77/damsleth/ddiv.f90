!> Appendix D.2. A and AA may be one array, as in INIT's call.
subroutine ddiv(a, n, id, aa)
    use damsleth_ddiv, only: port => ddiv
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: n, id
    real(wp), intent(in) :: a(n)
    real(wp), intent(inout) :: aa(n)

    real(dp) :: aa_(n)

    call port(real(a, dp), n, id, aa_)
    aa = real(aa_, wp)
end subroutine ddiv
