!> The routines of SVPROJ and MVPROJ: Beard and Chang (1975), Stochastic projections for water resources planning.
!>
!> The d-th difference of the series follows w(t) = arps(1) w(t-1) + ... + pmac + a(t) - pmas(1) a(t-1) - ...
module projection
    use projection_check, only: check
    use projection_findd, only: findd
    use projection_gtsimp, only: gtsimp
    use projection_identn, only: identn
    implicit none (type, external)
    private
    public :: check, findd, gtsimp, identn
end module projection
