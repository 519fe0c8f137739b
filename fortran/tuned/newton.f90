!> The gradient and Hessian by differences, and the Newton step that they give.
module tuned_newton
    use kinds, only: dp
    use tuned_cholesky, only: factorise, forward_solve, inverse
    use tuned_profile, only: objective
    use tuned_structure, only: coefficient_count, coefficients
    implicit none (type, external)
    private
    public :: stencil, derivatives, new_quadratic, approximate, damp, measure_flatness, newton_model

    !> The objective where the likelihood cannot be computed.
    real(dp), parameter, public :: unusable = 1.0e100_dp

    !> The objective to second order about the centre of a stencil.
    type, public :: quadratic_t
        real(dp) :: value
        real(dp) :: promise  !! the fall in value that a full Newton step would bring
        logical :: at_peak   !! whether that is too little to be worth a step
        real(dp) :: damping  !! the share of `curvature` that had to be added to make the Hessian definite
        real(dp), allocatable :: gradient(:), hessian(:, :), curvature(:)
        real(dp), allocatable :: factor(:, :), whitened(:)  !! L and L^-1 g, for the damped Hessian
        real(dp), allocatable :: next_steps(:)              !! for a stencil near here
    end type quadratic_t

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
                points(i, at) = centre(i) + steps(i)
                points(j, at) = centre(j) + steps(j)
                points(i, at + 1) = centre(i) - steps(i)
                points(j, at + 1) = centre(j) - steps(j)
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

    pure subroutine new_quadratic(self, k)
        type(quadratic_t), intent(out) :: self
        integer, intent(in) :: k

        allocate (self%gradient(k), self%hessian(k, k), self%curvature(k), self%factor(k, k), self%whitened(k), &
                  self%next_steps(k))
    end subroutine new_quadratic

    !> From the objective's values on a stencil. If any is unknown, only value, promise and next_steps are set.
    pure subroutine approximate(self, k, nobs, steps, values)
        type(quadratic_t), intent(inout) :: self
        integer, intent(in) :: k, nobs
        real(dp), intent(in) :: steps(k), values(1 + k + k*k)

        real(dp), parameter :: tolerance = 1.0e-8_dp  ! which is 1e-4 standard errors from the peak
        integer :: i
        logical :: definite

        self%value = unusable
        self%promise = unusable
        self%damping = unusable
        self%at_peak = .false.
        self%next_steps(:) = steps
        if (.not. all(values < unusable)) return
        self%value = values(1)
        call derivatives(k, steps, values, self%gradient, self%hessian)
        do i = 1, k
            self%curvature(i) = max(abs(self%hessian(i, i)), 1.0_dp)
        end do
        ! A hundredth of a standard error balances truncation against rounding, from a flat ridge to the narrow peak at
        ! an MA unit root. A long record has more rounding, and a more nearly quadratic peak.
        self%next_steps(:) = 0.01_dp*sqrt(max(1.0_dp, 1.0e-4_dp*nobs)/self%curvature)

        self%damping = 0.0_dp
        do
            call damp(self, self%damping, definite)
            if (definite) then
                self%promise = 0.5_dp*sum(self%whitened**2)
                if (self%promise < 0.5_dp*nobs + max(self%value, 0.0_dp)) exit
            end if
            self%damping = max(3*self%damping, 1.0e-6_dp)
        end do
        self%at_peak = self%promise < tolerance*max(1.0_dp, 1.0e-5_dp*nobs)  ! rounding grows with the record
    end subroutine approximate

    !> Sets factor and whitened for another damping.
    pure subroutine damp(self, damping, definite)
        type(quadratic_t), intent(inout) :: self
        real(dp), intent(in) :: damping
        logical, intent(out) :: definite

        integer :: i

        self%factor(:, :) = self%hessian
        do i = 1, size(self%gradient)
            self%factor(i, i) = self%factor(i, i) + damping*self%curvature(i)
        end do
        call factorise(size(self%gradient), self%factor, definite)
        self%whitened(:) = self%gradient
        if (definite) call forward_solve(self%factor, self%whitened)
    end subroutine damp

    pure subroutine measure_flatness(self, spread, singular)
        type(quadratic_t), intent(inout) :: self
        real(dp), intent(out) :: spread   !! the largest standard error of a coordinate; huge if there is none
        logical, intent(out) :: singular  !! whether the standard errors mean nothing

        ! The Hessian's elements are good to about six digits, which limits the variance inflation. Nor can a standard
        ! error be many times the range over which the model changes.
        real(dp), parameter :: largest_inflation = 1.0e6_dp, largest_spread = 30.0_dp
        real(dp) :: covariance(size(self%gradient), size(self%gradient))
        integer :: i
        logical :: definite

        spread = unusable
        singular = .true.
        if (self%damping > 0.0_dp) return
        call damp(self, 0.0_dp, definite)
        covariance = inverse(self%factor)
        spread = 0.0_dp
        singular = .false.
        do i = 1, size(self%gradient)
            spread = max(spread, sqrt(covariance(i, i)))
            singular = singular .or. .not. covariance(i, i)*self%hessian(i, i) < largest_inflation
        end do
        singular = singular .or. .not. spread < largest_spread
    end subroutine measure_flatness

    !> The quadratic as a least-squares problem. With H = L L', the residuals L^-1 g and the Jacobian L' have the same
    !> quadratic model, so MINPACK's Levenberg-Marquardt on them is a trust-region Newton method. One more residual,
    !> whose row of the Jacobian is zero, brings the sum of squares to twice the objective plus a constant, so that
    !> steps are judged on the objective itself.
    pure subroutine newton_model(k, ncol, nobs, steps, sumlog, cross, known, value, promise, spread, singular, &
                                 at_peak, residuals, jacobian, next_steps)
        integer, intent(in) :: k, ncol, nobs
        real(dp), intent(in) :: steps(k), sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known(1 + k + k*k)
        real(dp), intent(out) :: value, promise, spread, residuals(k + 1), jacobian(k + 1, k), next_steps(k)
        logical, intent(out) :: singular, at_peak

        ! The data have unit variance, and no usable model cuts that by e^99: the last residual stays real.
        real(dp), parameter :: headroom = 100.0_dp
        type(quadratic_t) :: quadratic
        real(dp) :: values(1 + k + k*k)

        call objective(size(values), ncol, nobs, sumlog, cross, known, values)
        call new_quadratic(quadratic, k)
        call approximate(quadratic, k, nobs, steps, values)
        call measure_flatness(quadratic, spread, singular)
        value = quadratic%value
        promise = quadratic%promise
        at_peak = quadratic%at_peak
        next_steps = quadratic%next_steps
        residuals = 0.0_dp
        jacobian = 0.0_dp
        residuals(k + 1) = sqrt(unusable)
        if (value == unusable) return
        residuals(:k) = quadratic%whitened
        jacobian(:k, :) = transpose(quadratic%factor)
        residuals(k + 1) = sqrt(max(2*(value - promise) + headroom*nobs, 0.0_dp))
    end subroutine newton_model
end module tuned_newton
