!> CORRCAL's and KALMAN's routines against closed forms.
program test_damsleth
    use testing, only: expect, require, wp
    implicit none

    external :: quadratic
    real(wp) :: x(5), xm, xv, ym, yv, cov, corr, u(2), a(3), h(3), fmin, p(10, 2)
    integer :: n

    x = [1, 3, -99, 2, 6]
    call ccorr(x, x(2:), 4, -99.0_wp, xm, xv, ym, yv, cov, corr, n)
    call require("CCORR's pairs", n == 2)
    call expect("CCORR", [xm, xv, ym, yv, cov, corr], [6, 1, 18, 9, 3, 4]/4.0_wp)

    a = [0.5_wp, 9.0_wp, 9.0_wp]
    call dmult(a, 1, 2, a, n)
    call require("DMULT's degree", n == 3)
    call expect("DMULT in place", a, [2.5_wp, -2.0_wp, 0.5_wp])
    call ddiv(a, 3, 1, a)
    call expect("DDIV in place", a, [2.5_wp, 0.5_wp, 1.0_wp])

    u = log([3.0_wp, 5/3.0_wp])  ! partial autocorrelations of 1/2 and 1/4
    call stabtra(u, a, 2, 1)
    call expect("STABTRA", a(:2), [0.375_wp, 0.25_wp])
    u = 0
    call stabtra(u, a, 2, 0)
    call expect("STABTRA's inverse", u, log([3.0_wp, 5/3.0_wp]))

    p(:2, :) = reshape([4, 2, 2, 1], [2, 2])
    call dtran(p, [4.0_wp, 2.0_wp], 2, 1, 1)
    call expect("DTRAN", [p(:2, :)], [0.0_wp, 0.0_wp, 0.0_wp, 1.0_wp])

    call hcal(quadratic, 2, [0.0_wp, 0.0_wp], h, fmin)
    call expect("HCAL", [h, fmin], [2.0_wp, 3.0_wp, 10.0_wp, 0.0_wp])

    call start_by_init()

contains

    !> INIT took its model from COMMON, so it is called through the module, always in double precision.
    subroutine start_by_init()
        use damsleth, only: init
        use kinds, only: dp

        real(dp) :: z(2), cov(2, 2), g(2), fid(2)
        integer :: kv, ifault

        call init(z, cov, g, kv, 2, 2, [0.5_dp, 0.25_dp], 0, 0, [real(dp) ::], 0.0_dp, 0.0_dp, 1, [1.0_dp], fid, ifault)
        call require("INIT's fault", ifault == 0)
        call expect("INIT's variance and autocovariance of an AR(2)", real(cov(1, :), wp), [1.92_wp, 1.28_wp])
    end subroutine start_by_init
end program test_damsleth

subroutine quadratic(n, p, f)
    use testing, only: wp
    implicit none
    integer, intent(in) :: n
    real(wp), intent(in) :: p(n)
    real(wp), intent(out) :: f

    f = p(1)**2 + 3*p(1)*p(2) + 5*p(2)**2
end subroutine quadratic
