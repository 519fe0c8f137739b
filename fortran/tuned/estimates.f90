!> Every estimate and their covariance, from the filter's sums on the stencil at the peak.
module tuned_estimates
    use kinds, only: dp, nan
    use tuned_cholesky, only: factorise, inverse
    use tuned_newton, only: derivatives
    use tuned_parameters, only: ar_jacobian, coefficients
    use tuned_profile, only: profile
    implicit none (type, external)
    private
    public :: estimates

contains

    !> The covariance is the inverse of the full observed information, though only the profile likelihood was
    !> differenced. It is the sum of two parts: that of the weights and the variance with the ARMA coordinates held
    !> fixed, and that of the coordinates, carried to every parameter by its slope along the profile.
    pure subroutine estimates(p, k, ncol, nobs, centre, steps, sumlog, cross, basis, params, covariance)
        integer, intent(in) :: p, k, ncol, nobs
        real(dp), intent(in) :: centre(k), steps(k), sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k)
        real(dp), intent(in) :: basis(ncol, ncol)  !! as PREPARE gave it
        real(dp), intent(out) :: params(k + ncol)  !! AR, MA, weights and variance, the last two in PREPARE's units
        real(dp), intent(out) :: covariance(k + ncol, k + ncol)  !! NaN unless the Hessian is definite

        real(dp) :: values(size(sumlog)), profiled(ncol, size(sumlog)), factor(ncol, ncol)
        real(dp) :: to_weights(ncol - 1, ncol - 1)
        real(dp) :: gradient(k), hessian(k, k), slopes(k + ncol, k)
        integer :: i, m
        logical :: definite

        m = ncol - 1
        to_weights = basis(:m, :m)/basis(ncol, ncol)
        ! The centre comes last, and leaves its factor.
        do i = size(sumlog), 1, -1
            call profile(ncol, nobs, sumlog(i), cross(:, :, i), values(i), factor)
            profiled(:m, i) = matmul(to_weights, factor(ncol, :m))
            profiled(ncol, i) = factor(ncol, ncol)/basis(ncol, ncol)**2
        end do
        call coefficients(p, k, 1, centre, params(:k))
        ! PREPARE's own fit is added only now, since a large level in it would swamp the slopes.
        params(k + 1:) = profiled(:, 1) - [basis(:m, ncol)/basis(ncol, ncol), 0.0_dp]

        covariance = nan
        call derivatives(k, steps, values, gradient, hessian)
        call factorise(hessian, definite)
        if (.not. definite) return

        slopes = 0.0_dp
        do i = 1, k
            slopes(i, i) = 1.0_dp
            slopes(k + 1:, i) = (profiled(:, 2*i) - profiled(:, 2*i + 1))/(2*steps(i))
        end do
        slopes(:p, :p) = ar_jacobian(centre(:p))
        covariance = matmul(slopes, matmul(inverse(hessian), transpose(slopes)))
        covariance(k + 1:k + m, k + 1:k + m) = covariance(k + 1:k + m, k + 1:k + m) &
            + factor(ncol, ncol)*matmul(to_weights, matmul(inverse(factor(:m, :m)), transpose(to_weights)))
        covariance(k + ncol, k + ncol) = covariance(k + ncol, k + ncol) + 2*params(k + ncol)**2/nobs
    end subroutine estimates
end module tuned_estimates
