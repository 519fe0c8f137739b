module tsfp_dverk
    use kinds, only: dp
    use tsfp_dver1, only: dver1
    use tsfp_ode, only: ode_t
    implicit none (type, external)
    private
    public :: dverk

contains

    !> DVERK (page 40), reconstructed. Integrates from prmt1 to prmt2 by DVER1, and then moves prmt1 to prmt2.
    subroutine dverk(ndim, system, prmt1, y, prmt2, tol, ihlf, subs, weights)
        integer, intent(in) :: ndim
        class(ode_t), intent(inout) :: system
        real(dp), intent(inout) :: prmt1, y(ndim)
        real(dp), intent(in) :: prmt2, tol
        integer, intent(out) :: ihlf
        real(dp), intent(in) :: subs  !! the first step is the interval over subs
        real(dp), intent(in) :: weights(ndim)  !! of the errors, relative to each other

        real(dp) :: prmt(5), dery(ndim)

        prmt = [prmt1, prmt2, (prmt2 - prmt1)/subs, tol, 0.0_dp]
        dery = weights/sum(weights)
        call dver1(prmt, y, dery, ndim, ihlf, system)
        prmt1 = prmt2
    end subroutine dverk
end module tsfp_dverk
