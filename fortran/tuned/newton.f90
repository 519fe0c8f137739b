!> The gradient and Hessian by differences, dressed as a least-squares problem for MINPACK.
!>
!> With H = L L', the residuals L^-1 g and the Jacobian L' have the objective's own quadratic model, so
!> Levenberg-Marquardt on them is a trust-region Newton method. One more residual, whose row of the Jacobian is zero,
!> brings the sum of squares to twice the objective plus a constant, so that steps are judged on the objective itself.
module tuned_newton
    use kinds, only: dp
    use tuned_cholesky, only: factorise, forward_solve, inverse
    use tuned_profile, only: objective
    use tuned_structure, only: coefficient_count, coefficients
    implicit none (type, external)
    private
    public :: stencil, newton_model, derivatives

contains

    !> The coefficients at 1 + k + k^2 points: the centre, then a pair either side of it along each axis, then a pair
    !> along the diagonal of every two axes.
    pure subroutine stencil(orders, fixed, k, centre, steps, coefs)
        integer, intent(in) :: orders(5), k
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3), centre(k), steps(k)
        real(dp), intent(out) :: coefs(coefficient_count(orders), 1 + k + k*k)

        real(dp) :: points(k, 1 + k + k*k)
        integer :: i, j, at

        do at = 1, size(points, 2)
            points(:, at) = centre
        end do
        do j = 1, k
            do i = j, k
                at = pair(i, j, k)
                points(i, at:at + 1) = centre(i) + [steps(i), -steps(i)]
                points(j, at:at + 1) = centre(j) + [steps(j), -steps(j)]
            end do
        end do
        call coefficients(orders, fixed, k, size(points, 2), points, coefs)
    end subroutine stencil

    !> Where the stencil has the pair of points that move coordinates i and j, i >= j.
    pure integer function pair(i, j, k)
        integer, intent(in) :: i, j, k

        pair = 2*merge(i, k + (i - 1)*(i - 2)/2 + j, i == j)
    end function pair

    !> Central differences of values on the stencil. The Hessian is a lower triangle.
    pure subroutine derivatives(k, steps, values, gradient, hessian)
        integer, intent(in) :: k
        real(dp), intent(in) :: steps(k), values(1 + k + k*k)
        real(dp), intent(out) :: gradient(k), hessian(k, k)

        integer :: i, j

        hessian = 0.0_dp
        do j = 1, k
            gradient(j) = (values(2*j) - values(2*j + 1))/(2*steps(j))
            hessian(j, j) = bend(j, j)/steps(j)**2
            do i = j + 1, k
                hessian(i, j) = (bend(i, j) - bend(i, i) - bend(j, j))/(2*steps(i)*steps(j))
            end do
        end do

    contains

        pure real(dp) function bend(a, b)
            integer, intent(in) :: a, b

            bend = (values(pair(a, b, k)) - values(1)) + (values(pair(a, b, k) + 1) - values(1))
        end function bend
    end subroutine derivatives

    !> MINPACK's residuals and Jacobian at the centre of a stencil, from the filter's sums on it.
    pure subroutine newton_model(k, ncol, nobs, steps, sumlog, cross, known, value, promise, spread, inflation, &
                                 residuals, jacobian, next_steps)
        integer, intent(in) :: k, ncol, nobs
        real(dp), intent(in) :: steps(k), sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known(1 + k + k*k)
        real(dp), intent(out) :: value      !! the objective; huge if the likelihood cannot be computed
        real(dp), intent(out) :: promise    !! the fall in it that a full Newton step would bring
        real(dp), intent(out) :: spread     !! the largest standard error of a coordinate
        real(dp), intent(out) :: inflation  !! the largest ratio of a coordinate's variance to what it would be with the
                                            !! others known. Both are huge unless the Hessian is definite.
        real(dp), intent(out) :: residuals(k + 1), jacobian(k + 1, k)
        real(dp), intent(out) :: next_steps(k)

        ! The data have unit variance, and no usable model cuts that by e^99: the last residual stays real.
        real(dp), parameter :: headroom = 100.0_dp, unusable = 1.0e100_dp
        real(dp) :: values(1 + k + k*k), gradient(k), hessian(k, k), factor(k, k), curvature(k), damping
        integer :: i
        logical :: definite

        call objective(size(values), ncol, nobs, sumlog, cross, known, values)
        residuals = 0.0_dp
        jacobian = 0.0_dp
        spread = unusable
        inflation = unusable
        if (.not. all(values < unusable)) then
            value = unusable
            promise = unusable
            residuals(k + 1) = sqrt(unusable)
            next_steps = steps
            return
        end if
        value = values(1)
        call derivatives(k, steps, values, gradient, hessian)
        do i = 1, k
            curvature(i) = max(abs(hessian(i, i)), 1.0_dp)
        end do
        ! A hundredth of a standard error balances truncation against rounding, from a flat ridge to the narrow peak at
        ! an MA unit root. A long record has more rounding, and a more nearly quadratic peak.
        next_steps = 0.01_dp*sqrt(max(1.0_dp, 1.0e-4_dp*nobs)/curvature)

        damping = 0.0_dp
        do
            factor = hessian
            do i = 1, k
                factor(i, i) = factor(i, i) + damping*curvature(i)
            end do
            call factorise(factor, definite)
            if (definite) then
                residuals(:k) = gradient
                call forward_solve(factor, residuals(:k))
                promise = 0.5_dp*sum(residuals(:k)**2)
                if (promise < 0.5_dp*nobs + max(value, 0.0_dp)) exit
            end if
            damping = max(3*damping, 1.0e-6_dp)
        end do
        if (damping == 0.0_dp) call measure_flatness(hessian, inverse(factor), spread, inflation)
        jacobian(:k, :) = transpose(factor)
        residuals(k + 1) = sqrt(max(2*(value - promise) + headroom*nobs, 0.0_dp))
    end subroutine newton_model

    pure subroutine measure_flatness(hessian, covariance, spread, inflation)
        real(dp), intent(in) :: hessian(:, :), covariance(:, :)
        real(dp), intent(out) :: spread, inflation

        integer :: i

        spread = sqrt(maxval([(covariance(i, i), i=1, size(hessian, 1))]))
        inflation = maxval([(covariance(i, i)*hessian(i, i), i=1, size(hessian, 1))])
    end subroutine measure_flatness
end module tuned_newton
