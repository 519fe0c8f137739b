!> AS 154 against the closed forms of an ARMA(1, 1) process, and a line fitted by INCLU2 and REGRES.
program test_as154
    use testing, only: expect, require, wp
    implicit none

    real(wp), parameter :: f = 0.5_wp, t = 0.25_wp, w(2) = [1.0_wp, -2.0_wp]
    real(wp), parameter :: c0 = (1 + 2*f*t + t*t)/(1 - f*f), c1 = f*c0 + t, det = c0*c0 - c1*c1
    real(wp) :: phi(2), theta(2), a(2), p(3), v(3), work(3, 4), resid(2), e(2), sumlog, ssq
    real(wp) :: d(2), rbar(1), thetab(2), beta(2), recres
    integer :: ifault, nit, irank, i

    phi = [f, 9.0_wp]
    theta = [t, 9.0_wp]
    call starma(1, 1, 2, 3, phi, theta, a, p, v, work(:, 1), work(:, 2), work(:, 3), work(:, 4), 3, ifault)
    call require("STARMA's fault", ifault == 0)
    call expect("STARMA", [phi, a, p, v], [f, 0.0_wp, 0.0_wp, 0.0_wp, c0, t, t*t, 1.0_wp, t, t*t])
    call starma(1, 1, 2, 3, phi, theta, a, p, v, work(:, 1), work(:, 2), work(:, 3), work(:, 4), 2, ifault)
    call require("STARMA's fault 7", ifault == 7)

    sumlog = 0
    ssq = 0
    nit = 0
    call karma(1, 1, 2, 3, phi, theta, a, p, v, 2, w, resid, sumlog, ssq, 1, -1.0_wp, e, nit)
    call require("KARMA's NIT", nit == 2)
    call expect("KARMA", [sumlog, ssq, resid(1)], [log(det), (c0*sum(w*w) - 2*c1*product(w))/det, w(1)/sqrt(c0)])

    ! The regression of the third value on the first two.
    beta = [c0*f*c1 - c1*c1, c0*c1 - c1*f*c1]/det
    call kalfor(1, 1, 2, 3, phi, a, p, v, e)
    call expect("KALFOR", [a(1), p(1)], [dot_product(beta, w), c0 - dot_product(beta, [f*c1, c1])])

    d = 0
    rbar = 0
    thetab = 0
    ssq = 0
    irank = 0
    do i = 1, 3
        call inclu2(2, 1, 1.0_wp, [1.0_wp, real(i, wp)], e, real(i*i, wp), d, rbar, thetab, ssq, recres, irank, ifault)
    end do
    call regres(2, 1, rbar, thetab, beta)
    call require("INCLU2's rank", irank == 2 .and. ifault == 0)
    call expect("INCLU2 and REGRES", [beta, ssq, recres**2], [-10, 12, 2, 2]/3.0_wp)

    call check(2, [1.2_wp, -0.5_wp], ifault)
    call require("CHECK of a stationary operator", ifault == 0)
    call check(2, [0.7_wp, 0.5_wp], ifault)
    call require("CHECK of an explosive operator", ifault > 128)
end program test_as154
