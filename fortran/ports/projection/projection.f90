!> The routines of SVPROJ and MVPROJ: Beard and Chang (1975), Stochastic projections for water resources planning.
!>
!> The d-th difference of the series follows w(t) = arps(1) w(t-1) + ... + pmac + a(t) - pmas(1) a(t-1) - ...
!> CHECK is here whole. FINDD, GTSIMP and IDENTN call IMSL, so each file holds the stretches between those calls, and
!> kalrec.legacy.projection makes the calls.
module projection
    use projection_check, only: check
    use projection_findd, only: choose_degree, difference, sum_of_squares
    use projection_gtsimp, only: portmanteau, residuals
    use projection_identn, only: projection_range, rank_models
    implicit none (type, external)
    private
    public :: check, choose_degree, difference, portmanteau, projection_range, rank_models, residuals, sum_of_squares
end module projection
