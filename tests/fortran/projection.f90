! FINDD, GTSIMP and IDENTN on a random walk. The program supplies no FTAUTO, so the library's own is linked: TSFP's.
program test_projection
    use testing, only: expect, require, wp
    implicit none
    integer, parameter :: n = 100
    real(wp) :: z(n), w(n - 1), alpha(2), darps(2), pmas(1), pmac, wnv, fcst(3, 4), sim(6, 2), wk(1), arf(5), phi
    double precision :: seed = 0.25d0
    integer :: t, ndd, ier, iparm(5, 3)

    call ggnor(seed, n, z)
    z = [(sum(z(:t)), t=1, n)]
    call findd(z, n, 24, ndd, 0.4_wp)
    call require("FINDD of a random walk", ndd == 1)
    call findd(z, 26, 24, ndd, 0.4_wp)
    call require("FINDD of too few values", ndd == -1)

    w = z(2:) - z(:n - 1) - (z(n) - z(1))/(n - 1)
    phi = sum(w(2:)*w(:n - 2))/sum(w**2)
    alpha = [0.001_wp, 0.05_wp]
    sim = 7
    call gtsimp(z, [1, n, 1, 0, 1, 4, 2], seed, alpha, darps, pmas, pmac, wnv, fcst, sim, 6, wk, ier)
    call require("GTSIMP's fault", ier == 0 .and. alpha(1) > 0.001_wp)
    call expect("GTSIMP's coefficients", darps, [1 + phi, -phi])
    call expect("GTSIMP's forecast", fcst(2, :1), [z(n) + phi*(z(n) - z(n - 1)) + pmac])
    call require("GTSIMP's simulations", all(sim(5:, :) == 7) .and. all(abs(sim(:4, :) - z(n)) < 12))

    call identn(z, [n, 20, 2], 1e6_wp, 0.3_wp, arf, iparm, 0, 0)
    call require("IDENTN's ranking", all(arf(2:) <= arf(:4)) .and. arf(1) > 0 .and. all(iparm(:, 2) == 1))
    call identn(z, [n, 20, 2], 0.0_wp, 0.3_wp, arf, iparm, 0, 0)
    call require("IDENTN's limit on the range", all(arf < 0))
end program test_projection
