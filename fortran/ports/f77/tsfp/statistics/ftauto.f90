!> Page 45: TSFP's routine, not IMSL's of the same name. AR is set only if ISW is at least 3.
subroutine ftauto(a, n, l, k, isw, aver, var, r, ar, par, wkarea)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_ftauto, only: port => ftauto
    implicit none (type, external)
    integer, intent(in) :: n, l, k, isw
    real(wp), intent(in) :: a(n)
    real(wp), intent(out) :: aver, var, r(l)
    real(wp), intent(inout) :: ar(l)
    real(wp), intent(in) :: par(k), wkarea(k)  !! not used

    real(dp) :: aver_, var_, r_(l), ar_(l)

    call port(real(a, dp), n, l, aver_, var_, r_, ar_)
    aver = real(aver_, wp)
    var = real(var_, wp)
    r = real(r_, wp)
    if (isw >= 3) ar = real(ar_, wp)
end subroutine ftauto
