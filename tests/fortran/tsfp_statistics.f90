!> TSFP's statistics of two short series, worked by hand: Sxx = 5, Sxy = 7 and Syy = 14.
program test_tsfp_statistics
    use testing, only: expect, require, wp
    implicit none

    real(wp), parameter :: x(4, 2) = reshape([1, 2, 3, 4, 1, 3, 2, 6], [4, 2])
    real(wp), parameter :: means(2) = [2.5_wp, 3.0_wp], sds(2) = sqrt([5, 14]/3.0_wp), rho = 7/sqrt(70.0_wp)
    real(wp) :: xbar(2), std(2), rx(2, 2), r(3), d(2), work(2, 2), among(1), ry(1), b(1), sb(1), t(1), ans(10)
    real(wp) :: padded(6, 2), v(3, 20), lines(2, 2, 3), c(4), vl(9), series(4), line(2), errors(2)
    integer :: isave(2), n(3), ier, i, j

    call corre(4, 2, 1, x, xbar, std, rx, r, d, work(:, 1), work(:, 2))
    call expect("CORRE", [xbar, std, rx(:, 1), r, d], [means, sds, 5.0_wp, 7.0_wp, 1.0_wp, rho, 1.0_wp, 5.0_wp, 14.0_wp])
    isave(1) = 1
    call order(2, r, 2, 1, isave, among, ry)
    call multr(4, 1, xbar, std, d, among, ry, isave, b, sb, t, ans)
    call expect("ORDER and MULTR", [b, sb, ans(:2), ans(7)], [1.4_wp, sqrt(0.42_wp), -0.5_wp, rho, 4.2_wp])

    padded = 9
    padded(:4, :) = x
    padded(5, :) = -999999
    call bemmi(padded, 5, 2, 6, xbar, v, r, n, ier)
    call require("BEMMI's counts", all(n == 4) .and. ier == 0)
    call expect("BEMMI", [xbar, v(1, :2), v(2, 1), r(2)], [means, sds, 0.0_wp, rho])
    call misr(4, 2, x, [0.0_wp, 0.0_wp], xbar, std, work(:, 1), work(:, 2), r, n, lines(:, :, 1), lines(:, :, 2), &
              lines(:, :, 3), ier)
    call expect("MISR", [lines(1, 2, :), work(1, 2)], [-0.5_wp, 1.4_wp, sqrt(0.42_wp), -1.36_wp])

    call ftauto(x, 4, 1, 0, 3, c(1), c(2), b, sb, t, work)
    call expect("FTAUTO", [c(:2), b, sb], [30, 15, 5, 4]/12.0_wp)
    series = x(:, 1)
    call stvr(4, 4, series)
    call expect("STVR", series, (x(:, 1) - means(1))/sds(1))
    call coff(4, 1, x(:, 2), x(:, 1), c(1), c(2), c(3), c(4), line, errors, 4)
    call expect("COFF", [c, line], [1 - 6/14.0_wp, 0.7_wp, 1 - 6/21.0_wp, 1 - 5/34.0_wp, 1.4_wp, -0.5_wp])

    call lntp(0.0_wp, 3.0_wp, 1.0_wp, 4.0_wp, 4, series, c)
    call expect("LNTP", [series, c], [x(:, 1), x(:, 1) - 1])
    call cnvl(real(reshape([0, 9, 9, 12], [2, 2]), wp), 2, 2, c(1), i, j, vl, -1)
    call require("CNVL's place", i == 1 .and. j == 1)
    call expect("CNVL", [c(1), vl], [(real(i, wp), i=0, 9)])
end program test_tsfp_statistics
