!> The gradient g and Hessian H of the objective f by central differences, and the Newton step that they give:
!>
!>     g'a = (f(x + a) - f(x - a))/2,        a'H a = f(x + a) - 2 f(x) + f(x - a)        along each arm a of a stencil
!>     step = -(H + damping C)^-1 g,         predicted decrease = -g'step/2              C(i, i) = max(|H(i, i)|, 1)
!>
!> The differences are not taken along the axes. Roots near the unit circle give one combination of the coordinates far
!> more curvature than the rest, and its truncation error would then swamp every element. A lower triangular `frame`,
!> F, gives the stencil's arms as the columns of F'^-1. With F a multiple of the last Hessian's Cholesky factor, each
!> arm is the same small part of a standard error, and they are conjugate.
module tuned_newton
    use kinds, only: dp
    use tuned_cholesky, only: backward_solve, factorise, forward_solve, inverse
    use tuned_profile, only: objective
    use tuned_structure, only: coefficient_count, coefficients
    implicit none (type, external)
    private
    public :: first_frame, stencil, arm, derivatives, new_quadratic, approximate, damp, measure_conditioning
    public :: newton_model, unusable_objective

    !> The objective where the likelihood cannot be computed: above any real one, yet safe to square.
    real(dp), parameter, public :: unusable = 1.0e100_dp
    !> A hundredth of a standard error balances truncation against rounding.
    real(dp), parameter :: arms_per_standard_error = 100.0_dp

    !> The objective to second order about the centre of a stencil.
    type, public :: quadratic_t
        real(dp) :: value
        real(dp) :: predicted_decrease  !! in value, from a full Newton step
        logical :: at_maximum           !! whether that is too little to be worth a step
        real(dp) :: damping             !! the share of `curvature` that was added to make the Hessian definite
        real(dp), allocatable :: gradient(:), hessian(:, :), curvature(:)
        real(dp), allocatable :: factor(:, :), whitened(:)  !! L and L^-1 g, for the damped Hessian
        real(dp), allocatable :: next_frame(:, :)           !! for a stencil near here
    end type quadratic_t

contains

    !> `unusable`, for Python.
    pure subroutine unusable_objective(value)
        real(dp), intent(out) :: value

        value = unusable
    end subroutine unusable_objective

    !> For a point whose Hessian is not yet known.
    pure subroutine first_frame(k, nobs, frame)
        integer, intent(in) :: k, nobs
        real(dp), intent(out) :: frame(k, k)

        integer :: i

        frame = 0.0_dp
        do i = 1, k
            frame(i, i) = arms_per_standard_error*sqrt(real(nobs, dp))
        end do
    end subroutine first_frame

    !> The coefficients at 1 + k + k^2 points: the centre, then a pair either side of it along each arm, then a pair
    !> along the sum of every two arms.
    pure subroutine stencil(orders, fixed, k, centre, frame, coefs)
        integer, intent(in) :: orders(5), k                 !! (p, q, P, Q, s), and the number of coordinates
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3)  !! as in structure.f90
        real(dp), intent(in) :: centre(k), frame(k, k)
        real(dp), intent(out) :: coefs(coefficient_count(orders), 1 + k + k*k)  !! a model in each column

        real(dp) :: points(k, 1 + k + k*k), arms(k, k)
        integer :: i, j

        points(:, 1) = centre
        do i = 1, k
            call arm(frame, i, arms(:, i))
            do j = 1, i
                points(:, pair(i, j, k)) = centre + (arms(:, i) + merge(0, 1, i == j)*arms(:, j))
                points(:, pair(i, j, k) + 1) = centre - (arms(:, i) + merge(0, 1, i == j)*arms(:, j))
            end do
        end do
        call coefficients(orders, fixed, k, size(points, 2), points, coefs)
    end subroutine stencil

    pure subroutine arm(frame, i, step)
        real(dp), intent(in) :: frame(:, :)
        integer, intent(in) :: i
        real(dp), intent(out) :: step(:)

        step = 0.0_dp
        step(i) = 1.0_dp
        call backward_solve(frame(:i, :i), step(:i))
    end subroutine arm

    !> Where the stencil has the pair of points that move along arms i and j, i >= j.
    pure integer function pair(i, j, k)
        integer, intent(in) :: i, j, k

        pair = 2*merge(i, k + (i - 1)*(i - 2)/2 + j, i == j)
    end function pair

    !> Central differences of values on the stencil, with its arms as the units.
    pure subroutine derivatives(k, values, gradient, hessian)
        integer, intent(in) :: k
        real(dp), intent(in) :: values(1 + k + k*k)
        real(dp), intent(out) :: gradient(k), hessian(k, k)

        integer :: i, j

        do j = 1, k
            gradient(j) = (values(2*j) - values(2*j + 1))/2
            hessian(j, j) = second_difference(j, j)
            do i = j + 1, k
                hessian(i, j) = (second_difference(i, j) - second_difference(i, i) - second_difference(j, j))/2
                hessian(j, i) = hessian(i, j)
            end do
        end do

    contains

        pure real(dp) function second_difference(a, b)
            integer, intent(in) :: a, b

            second_difference = (values(pair(a, b, k)) - values(1)) + (values(pair(a, b, k) + 1) - values(1))
        end function second_difference
    end subroutine derivatives

    pure subroutine new_quadratic(self, k)
        type(quadratic_t), intent(out) :: self
        integer, intent(in) :: k

        allocate (self%gradient(k), self%hessian(k, k), self%curvature(k), self%factor(k, k), self%whitened(k), &
                  self%next_frame(k, k))
    end subroutine new_quadratic

    !> From the objective's values on a stencil. If any is unknown, there are no derivatives, and value is unusable.
    pure subroutine approximate(self, k, nobs, frame, values)
        type(quadratic_t), intent(inout) :: self
        integer, intent(in) :: k, nobs
        real(dp), intent(in) :: frame(k, k), values(1 + k + k*k)

        real(dp), parameter :: tolerance = 1.0e-8_dp  ! which is 1e-4 standard errors from the maximum
        ! Rounding grows with the record, and so does the tolerance once there are 100,000 observations.
        real(dp), parameter :: growth_per_observation = 1.0e-5_dp
        ! The damping starts at the Hessian's own relative error, and rises until the step is plausible.
        real(dp), parameter :: least_damping = 1.0e-6_dp, damping_factor = 3.0_dp
        integer :: i
        logical :: definite

        self%value = unusable
        self%predicted_decrease = unusable
        self%damping = unusable
        self%at_maximum = .false.
        self%next_frame(:, :) = frame
        if (.not. all(values < unusable)) return
        self%value = values(1)
        call derivatives(k, values, self%gradient, self%hessian)
        call leave_frame(k, frame, self%gradient, self%hessian)
        do i = 1, k
            self%curvature(i) = max(abs(self%hessian(i, i)), 1.0_dp)
        end do

        self%damping = 0.0_dp
        do
            call damp(self, self%damping, definite)
            if (definite) then
                self%predicted_decrease = 0.5_dp*sum(self%whitened**2)
                if (self%predicted_decrease < 0.5_dp*nobs + max(self%value, 0.0_dp)) exit
            end if
            self%damping = max(damping_factor*self%damping, least_damping)
        end do
        self%at_maximum = self%predicted_decrease < tolerance*max(1.0_dp, growth_per_observation*nobs)
        call choose_frame(self, k, nobs)
    end subroutine approximate

    !> g = F g and H = F H F', in place.
    pure subroutine leave_frame(k, frame, gradient, hessian)
        integer, intent(in) :: k
        real(dp), intent(in) :: frame(k, k)
        real(dp), intent(inout) :: gradient(k), hessian(k, k)

        integer :: i, j

        do i = k, 1, -1
            gradient(i) = dot_product(frame(i, :i), gradient(:i))
            do j = 1, k
                hessian(i, j) = dot_product(frame(i, :i), hessian(:i, j))
            end do
        end do
        do j = k, 1, -1
            do i = 1, k
                hessian(i, j) = dot_product(frame(j, :j), hessian(i, :j))
            end do
        end do
    end subroutine leave_frame

    pure subroutine choose_frame(self, k, nobs)
        type(quadratic_t), intent(inout) :: self
        integer, intent(in) :: k, nobs

        ! A ridge curves, so an arm along it must stay short.
        real(dp), parameter :: least_curvature = 1.0e-3_dp
        ! A long record has more rounding and a more nearly quadratic objective, so past 10,000 observations the arms
        ! grow as a share of a standard error.
        real(dp), parameter :: growth_per_observation = 1.0e-4_dp
        integer :: i
        logical :: definite

        self%next_frame(:, :) = self%hessian
        do i = 1, k
            self%next_frame(i, i) = self%hessian(i, i) + (self%damping + least_curvature)*self%curvature(i) + 1.0_dp
        end do
        call factorise(k, self%next_frame, definite)
        self%next_frame(:, :) = self%next_frame &
                                *(arms_per_standard_error/sqrt(max(1.0_dp, growth_per_observation*nobs)))
    end subroutine choose_frame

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

    pure subroutine measure_conditioning(self, largest_se, singular)
        type(quadratic_t), intent(inout) :: self
        real(dp), intent(out) :: largest_se  !! the largest standard error of a coordinate; huge if there is none
        logical, intent(out) :: singular     !! whether the standard errors mean nothing

        ! The Hessian's elements are good to about six digits, which limits the variance inflation. Nor can a standard
        ! error be many times the range over which the model changes.
        real(dp), parameter :: largest_inflation = 1.0e6_dp, largest_usable_se = 30.0_dp
        real(dp) :: covariance(size(self%gradient), size(self%gradient))
        integer :: i
        logical :: definite

        largest_se = unusable
        singular = .true.
        if (self%damping > 0.0_dp) return
        call damp(self, 0.0_dp, definite)
        covariance = inverse(self%factor)
        largest_se = 0.0_dp
        singular = .false.
        do i = 1, size(self%gradient)
            largest_se = max(largest_se, sqrt(covariance(i, i)))
            singular = singular .or. .not. covariance(i, i)*self%hessian(i, i) < largest_inflation
        end do
        singular = singular .or. .not. largest_se < largest_usable_se
    end subroutine measure_conditioning

    !> The quadratic as a least-squares problem. With H = L L', the residuals L^-1 g and the Jacobian L' have the same
    !> quadratic model, so MINPACK's Levenberg-Marquardt on them is a trust-region Newton method. One more residual,
    !> whose row of the Jacobian is zero, brings the sum of squares to twice the objective plus a constant, so that
    !> steps are judged on the objective itself.
    pure subroutine newton_model(k, ncol, nobs, frame, sumlog, cross, known_variance, value, predicted_decrease, &
                                 largest_se, singular, at_maximum, residuals, jacobian, next_frame)
        integer, intent(in) :: k, ncol, nobs         !! the coordinates, the columns, and the likelihood's terms
        real(dp), intent(in) :: frame(k, k)          !! the stencil's
        !> RUN_FILTER's sums at each point of the stencil, and the innovation variance there, or 0 if it is estimated.
        real(dp), intent(in) :: sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known_variance(1 + k + k*k)
        real(dp), intent(out) :: value               !! the objective
        real(dp), intent(out) :: predicted_decrease  !! in it, from a full Newton step
        real(dp), intent(out) :: largest_se          !! the largest standard error of a coordinate
        logical, intent(out) :: singular             !! whether the standard errors mean nothing
        logical, intent(out) :: at_maximum           !! whether the predicted decrease is within tolerance
        real(dp), intent(out) :: residuals(k + 1), jacobian(k + 1, k)
        real(dp), intent(out) :: next_frame(k, k)    !! for a stencil near here

        ! The data have unit variance, and no usable model cuts that by e^99: the last residual stays real.
        real(dp), parameter :: offset = 100.0_dp
        type(quadratic_t) :: quadratic
        real(dp) :: values(1 + k + k*k)

        call objective(size(values), ncol, nobs, sumlog, cross, known_variance, values)
        call new_quadratic(quadratic, k)
        call approximate(quadratic, k, nobs, frame, values)
        call measure_conditioning(quadratic, largest_se, singular)
        value = quadratic%value
        predicted_decrease = quadratic%predicted_decrease
        at_maximum = quadratic%at_maximum
        next_frame = quadratic%next_frame
        residuals = 0.0_dp
        jacobian = 0.0_dp
        residuals(k + 1) = sqrt(unusable)
        if (value == unusable) return
        residuals(:k) = quadratic%whitened
        jacobian(:k, :) = transpose(quadratic%factor)
        residuals(k + 1) = sqrt(max(2*(value - predicted_decrease) + offset*nobs, 0.0_dp))
    end subroutine newton_model
end module tuned_newton
