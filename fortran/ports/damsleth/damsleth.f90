!> The routines of CORRCAL and KALMAN: Damsleth (1987), Programs for the analysis of time series with missing
!> observations, NWRI Contribution 87-131, Appendix D.
!>
!> The noise x follows (1 - fi(1) B - ...) (1 - B)^d (x - amy) = (1 - tet(1) B - ...) e, with d at most 2, and is
!> observed with an error of variance r2. The state is that of Jones (1980): z(j) is the forecast of x(t + j - 1) made
!> at t, for j up to m = max(p + d, q + 1). Variances are in units of the variance of e, and NaN is missing.
!> Each routine's original arguments come first, and what it took from COMMON follows.
module damsleth
    use damsleth_ccorr, only: ccorr
    use damsleth_cnoise, only: cnoise
    use damsleth_ddiv, only: ddiv
    use damsleth_dmult, only: dmult
    use damsleth_dtran, only: dtran
    use damsleth_filter, only: filter
    use damsleth_fm, only: fm
    use damsleth_fm1, only: fm1
    use damsleth_hcal, only: hcal
    use damsleth_init, only: init
    use damsleth_kalrec, only: kalrec
    use damsleth_setup, only: setup
    use damsleth_stabtra, only: stabtra
    use damsleth_zinit, only: zinit
    implicit none (type, external)
    private
    public :: ccorr, cnoise, ddiv, dmult, dtran, filter, fm, fm1, hcal, init, kalrec, setup, stabtra, zinit
end module damsleth
