!> The likelihood maximised over the regression weights and the variance, which have closed forms. The optimiser then
!> sees only the ARMA parameters, however many inputs there are. With the filter's `cross` split into X and y parts,
!>
!>     beta = Sxx^-1 Sxy,        s2 = (Syy - Sxy' beta)/nobs
!>     objective = (nobs log s2 + sumlog)/2
!>
!> and if the innovation variance is known to be v, log s2 gives way to log v + s2/v - 1.
module tuned_profile
    use kinds, only: dp, nan
    use tuned_cholesky, only: backward_solve, eliminate, factorise
    implicit none (type, external)
    private
    public :: objective, profile

contains

    !> Generalised least squares of the last column on the others, from the filter's cross-products for one model.
    pure subroutine profile(ncol, nobs, cross, known_variance, factor)
        integer, intent(in) :: ncol, nobs          !! the columns, and the terms in the likelihood
        real(dp), intent(in) :: cross(ncol, ncol)  !! a lower triangle
        real(dp), intent(in) :: known_variance     !! the innovation variance, or 0 to estimate it
        !> The Cholesky factor of cross, but with the weights and then the variance as its last row.
        real(dp), intent(out) :: factor(ncol, ncol)

        logical :: definite

        factor = cross
        call factorise(ncol, factor, definite)
        if (.not. definite) factor = nan
        call backward_solve(factor(:ncol - 1, :ncol - 1), factor(ncol, :ncol - 1))
        factor(ncol, ncol) = merge(known_variance, factor(ncol, ncol)**2/nobs, known_variance > 0.0_dp)
    end subroutine profile

    !> Minus the log-likelihood, less its constant, at PROFILE's estimates for each model; NaN if it is unknown.
    pure subroutine objective(models, ncol, nobs, sumlog, cross, known_variance, values)
        integer, intent(in) :: models, ncol, nobs
        real(dp), intent(in) :: sumlog(models), cross(ncol, ncol, models)  !! from RUN_FILTER
        real(dp), intent(in) :: known_variance(models)  !! as for PROFILE
        real(dp), intent(out) :: values(models)

        real(dp) :: factor(ncol, ncol), variance
        integer :: i
        logical :: definite

        do i = 1, models
            if (ncol == 1) then  ! there is nothing to eliminate, and the copy and the call would show in a short fit
                definite = .true.
                variance = cross(1, 1, i)/nobs
            else
                factor = cross(:, :, i)
                call eliminate(ncol - 1, ncol, factor, definite)
                variance = factor(ncol, ncol)/nobs
            end if
            if (.not. (definite .and. variance > 0.0_dp .and. abs(sumlog(i)) < huge(sumlog))) then
                values(i) = nan
            else if (known_variance(i) > 0.0_dp) then
                values(i) = 0.5_dp*(nobs*(log(known_variance(i)) + variance/known_variance(i) - 1.0_dp) + sumlog(i))
            else
                values(i) = 0.5_dp*(nobs*log(variance) + sumlog(i))
            end if
        end do
    end subroutine objective
end module tuned_profile
