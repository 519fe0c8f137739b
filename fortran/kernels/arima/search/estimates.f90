!> Every estimate and their covariance, from the filter's sums on the stencil at the maximum.
!>
!> With H the Hessian of the profile objective in the coordinates, and J the slopes of all the parameters along them,
!>
!>     covariance = J H^-1 J' + blockdiag(0, sigma2 (X'X)^-1, 2 sigma2^2/nobs)
!>
!> where X holds the regressors' standardised innovations.
module tuned_estimates
    use kinds, only: dp, nan
    use tuned_cholesky, only: factorise, forward_solve
    use tuned_newton, only: arm, derivatives
    use tuned_profile, only: objective, profile
    use tuned_structure, only: parameters
    implicit none (type, external)
    private
    public :: estimates

contains

    !> The covariance is the inverse of the full observed information, though only the profile likelihood was
    !> differenced. It is the sum of two parts: that of the weights and the variance with the ARMA coordinates held
    !> fixed, and that of the coordinates, carried to every parameter by its slope along the profile.
    pure subroutine estimates(orders, fixed, k, ncol, nobs, centre, frame, sumlog, cross, known_variance, basis, &
                              units, params, bse, covariance)
        integer, intent(in) :: orders(5), k                 !! (p, q, P, Q, s), and the number of coordinates
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3)  !! as in structure.f90
        integer, intent(in) :: ncol, nobs                   !! the columns, and the terms in the likelihood
        real(dp), intent(in) :: centre(k), frame(k, k)      !! the stencil's
        !> RUN_FILTER's sums at each point of the stencil, and the innovation variance there, or 0 if it is estimated.
        real(dp), intent(in) :: sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known_variance(1 + k + k*k)
        real(dp), intent(in) :: basis(ncol, ncol), units(ncol)  !! as PREPARE gave them
        !> The ARMA coefficients, the weights, and the innovation and measurement variances, in the data's units.
        real(dp), intent(out) :: params(sum(orders(:4)) + ncol + 1), bse(size(params))
        !> Theirs in PREPARE's units, which cannot overflow. NaN unless the Hessian is definite.
        real(dp), intent(out) :: covariance(size(params), size(params))

        real(dp) :: values(size(sumlog)), factor(ncol, ncol), to_weights(ncol - 1, ncol - 1), step(k)
        real(dp) :: gradient(k), hessian(k, k), slopes(size(params), k), above(size(params)), below(size(params))
        real(dp) :: unit
        integer :: i, m, arma, last
        logical :: definite

        m = ncol - 1
        arma = sum(orders(:4))
        last = size(params)
        to_weights = basis(:m, :m)/basis(ncol, ncol)
        do i = 1, k
            call arm(frame, i, step)
            call profiled(centre + step, 2*i, above, factor)
            call profiled(centre - step, 2*i + 1, below, factor)
            slopes(:, i) = (above - below)/2
        end do
        call profiled(centre, 1, params, factor)
        ! PREPARE's own fit is added only now, since a large level in it would swamp the slopes.
        params(arma + 1:arma + m) = params(arma + 1:arma + m) - basis(:m, ncol)/basis(ncol, ncol)

        call objective(size(values), ncol, nobs, sumlog, cross, known_variance, values)
        call derivatives(k, values, gradient, hessian)
        call factorise(k, hessian, definite)
        covariance = nan
        if (definite) then
            covariance = 0.0_dp
            call add_sandwich(slopes, hessian, 1.0_dp, covariance)
            call add_sandwich(to_weights, factor(:m, :m), factor(ncol, ncol), &
                              covariance(arma + 1:arma + m, arma + 1:arma + m))
            do i = last - 1, merge(0, last, known_variance(1) > 0.0_dp)
                covariance(last - 1:, i) = covariance(last - 1:, i) + 2*params(last - 1:)*params(i)/nobs
            end do
        end if

        do i = 1, last
            unit = 1.0_dp
            if (i > arma) unit = merge(units(ncol)/units(min(i - arma, ncol)), units(ncol)**2, i <= arma + m)
            params(i) = params(i)*unit
            bse(i) = sqrt(covariance(i, i))*unit
        end do

    contains

        !> The parameters at `place` on the stencil, which is the point `coordinates`.
        pure subroutine profiled(coordinates, place, every, fit)
            real(dp), intent(in) :: coordinates(k)
            integer, intent(in) :: place
            real(dp), intent(out) :: every(last), fit(ncol, ncol)

            integer :: j

            call parameters(orders, fixed, k, coordinates, every(:arma + 1))
            call profile(ncol, nobs, cross(:, :, place), known_variance(place), fit)
            every(last) = every(arma + 1)*(fit(ncol, ncol)/basis(ncol, ncol)**2)
            every(last - 1) = fit(ncol, ncol)/basis(ncol, ncol)**2
            do j = 1, m
                every(arma + j) = dot_product(to_weights(j, j:), fit(ncol, j:m))
            end do
        end subroutine profiled
    end subroutine estimates

    !> Adds scale B (L L')^-1 B' to total, and overwrites B.
    pure subroutine add_sandwich(b, factor, scale, total)
        real(dp), intent(inout) :: b(:, :), total(:, :)
        real(dp), intent(in) :: factor(:, :), scale

        integer :: i, j

        do i = 1, size(b, 1)
            call forward_solve(factor, b(i, :))
            do j = 1, i
                total(i, j) = total(i, j) + scale*dot_product(b(i, :), b(j, :))
                total(j, i) = total(i, j)
            end do
        end do
    end subroutine add_sandwich
end module tuned_estimates
