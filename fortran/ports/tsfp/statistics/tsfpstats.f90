!> Georgakakos (1984), TSFP Version 2 User's Manual, section 5: the routines for statistics, regression and contours.
!>
!> The manual describes each routine but lists none, so all are reconstructed. NaN marks a missing value.
module tsfpstats
    use tsfp_bemmi, only: bemmi
    use tsfp_cnvl, only: cnvl
    use tsfp_coff, only: coff
    use tsfp_corre, only: corre
    use tsfp_ftauto, only: ftauto
    use tsfp_lntp, only: lntp
    use tsfp_minv, only: minv
    use tsfp_misr, only: misr
    use tsfp_multr, only: multr
    use tsfp_order, only: order
    use tsfp_stvr, only: stvr
    implicit none (type, external)
    private
    public :: bemmi, cnvl, coff, corre, ftauto, lntp, minv, misr, multr, order, stvr
end module tsfpstats
