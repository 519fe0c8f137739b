!> Page 54. What cannot be computed is 1e75, or the largest REAL.
subroutine misr(no, m, x, code, xbar, std, skew, curt, r, n, a, b, s, ier)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_misr, only: port => misr
    implicit none (type, external)
    integer, intent(in) :: no, m
    real(wp), intent(in) :: x(no, m), code(m)
    real(wp), intent(out) :: xbar(m), std(m), skew(m), curt(m), r(m*(m + 1)/2), a(m, m), b(m, m), s(m, m)
    integer, intent(out) :: n(m*(m + 1)/2), ier

    real(dp), parameter :: largest = huge(1.0_wp)
    real(dp) :: xbar_(m), std_(m), skew_(m), curt_(m), r_(size(r)), a_(m, m), b_(m, m), s_(m, m)

    call port(no, m, real(x, dp), real(code, dp), xbar_, std_, skew_, curt_, r_, n, a_, b_, s_, ier)
    xbar = real(min(xbar_, largest), wp)
    std = real(min(std_, largest), wp)
    skew = real(min(skew_, largest), wp)
    curt = real(min(curt_, largest), wp)
    r = real(min(r_, largest), wp)
    a = real(min(a_, largest), wp)
    b = real(min(b_, largest), wp)
    s = real(min(s_, largest), wp)
end subroutine misr
