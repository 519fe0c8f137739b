!> The likelihood maximised over the regression weights and the variance, which have closed forms. The optimiser then
!> sees only the ARMA parameters, however many inputs there are.
module tuned_profile
    use kinds, only: dp, nan
    use tuned_cholesky, only: backward_solve, factorise
    implicit none (type, external)
    private
    public :: objective, profile

contains

    !> Generalised least squares of the last column on the others, from the filter's sums for one model.
    pure subroutine profile(ncol, nobs, sumlog, cross, known, value, factor)
        integer, intent(in) :: ncol, nobs
        real(dp), intent(in) :: sumlog, cross(ncol, ncol)
        real(dp), intent(in) :: known                !! the innovation variance, or 0 to estimate it
        real(dp), intent(out) :: value               !! minus the log-likelihood, less its constant; NaN if unknown
        real(dp), intent(out) :: factor(ncol, ncol)  !! the Cholesky factor of cross, but with the weights and then
                                                     !! the variance as its last row
        logical :: definite

        factor = cross
        call factorise(factor, definite)
        value = nan
        if (.not. (definite .and. abs(sumlog) < huge(sumlog))) return
        call backward_solve(factor(:ncol - 1, :ncol - 1), factor(ncol, :ncol - 1))
        factor(ncol, ncol) = factor(ncol, ncol)**2/nobs
        if (known > 0.0_dp) then
            value = 0.5_dp*(nobs*(log(known) + factor(ncol, ncol)/known - 1.0_dp) + sumlog)
            factor(ncol, ncol) = known
        else
            value = 0.5_dp*(nobs*log(factor(ncol, ncol)) + sumlog)
        end if
    end subroutine profile

    !> PROFILE's value for each of several models.
    pure subroutine objective(models, ncol, nobs, sumlog, cross, known, values)
        integer, intent(in) :: models, ncol, nobs
        real(dp), intent(in) :: sumlog(models), cross(ncol, ncol, models), known(models)
        real(dp), intent(out) :: values(models)

        real(dp) :: factor(ncol, ncol)
        integer :: i

        do i = 1, models
            call profile(ncol, nobs, sumlog(i), cross(:, :, i), known(i), values(i), factor)
        end do
    end subroutine objective
end module tuned_profile
