!> Page 39. The data are always in X, as IO = 1 says.
subroutine corre(n, m, io, x, xbar, std, rx, r, b, d, t)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_corre, only: port => corre
    implicit none (type, external)
    integer, intent(in) :: n, m, io
    real(wp), intent(in) :: x(n, m)
    real(wp), intent(out) :: xbar(m), std(m), rx(m, m), r(m*(m + 1)/2), b(m)
    real(wp), intent(in) :: d(m), t(m)  !! not used

    real(dp) :: xbar_(m), std_(m), rx_(m, m), r_(size(r)), b_(m)

    call port(n, m, real(x, dp), xbar_, std_, rx_, r_, b_)
    xbar = real(xbar_, wp)
    std = real(std_, wp)
    rx = real(rx_, wp)
    r = real(r_, wp)
    b = real(b_, wp)
end subroutine corre
