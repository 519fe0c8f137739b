!> Page 31. What cannot be computed is 1e75, or the largest REAL.
subroutine bemmi(xx, n, m, ix, xmean, v, a, incd, ier)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_bemmi, only: port => bemmi
    implicit none (type, external)
    integer, intent(in) :: n, m, ix
    real(wp), intent(in) :: xx(ix, m)
    real(wp), intent(out) :: xmean(m), v(3, m), a(m*(m + 1)/2)
    integer, intent(out) :: incd(m*(m + 1)/2), ier

    real(dp), parameter :: largest = huge(1.0_wp)
    real(dp) :: xmean_(m), v_(3, m), a_(size(a))

    call port(real(xx(:n, :), dp), n, m, xmean_, v_, a_, incd, ier)
    xmean = real(min(xmean_, largest), wp)
    v = real(min(v_, largest), wp)
    a = real(min(a_, largest), wp)
end subroutine bemmi
