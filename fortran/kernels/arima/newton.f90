!> The gradient and Hessian by differences, and the Newton step that they give.
!>
!> The differences are not taken along the axes. Roots near the unit circle make one combination of the coordinates
!> far stiffer than the rest, and its truncation error would then swamp every element. A lower triangular `frame`, F,
!> gives the stencil's arms as the columns of F'^-1. With F a multiple of the last Hessian's Cholesky factor, each arm
!> is the same small part of a standard error, and they are conjugate.
module tuned_newton
    use kinds, only: dp
    use tuned_cholesky, only: backward_solve, factorise, forward_solve, inverse
    use tuned_profile, only: objective
    use tuned_structure, only: coefficient_count, coefficients
    implicit none (type, external)
    private
    public :: first_frame, stencil, arm, derivatives, new_quadratic, approximate, damp, measure_flatness, newton_model

    !> The objective where the likelihood cannot be computed.
    real(dp), parameter, public :: unusable = 1.0e100_dp
    !> A hundredth of a standard error balances truncation against rounding.
    real(dp), parameter :: arms_per_standard_error = 100.0_dp

    !> The objective to second order about the centre of a stencil.
    type, public :: quadratic_t
        real(dp) :: value
        real(dp) :: promise  !! the fall in value that a full Newton step would bring
        logical :: at_peak   !! whether that is too little to be worth a step
        real(dp) :: damping  !! the share of `curvature` that had to be added to make the Hessian definite
        real(dp), allocatable :: gradient(:), hessian(:, :), curvature(:)
        real(dp), allocatable :: factor(:, :), whitened(:)  !! L and L^-1 g, for the damped Hessian
        real(dp), allocatable :: next_frame(:, :)           !! for a stencil near here
    end type quadratic_t

contains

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
        integer, intent(in) :: orders(5), k
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3), centre(k), frame(k, k)
        real(dp), intent(out) :: coefs(coefficient_count(orders), 1 + k + k*k)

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
            hessian(j, j) = bend(j, j)
            do i = j + 1, k
                hessian(i, j) = (bend(i, j) - bend(i, i) - bend(j, j))/2
                hessian(j, i) = hessian(i, j)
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
                  self%next_frame(k, k))
    end subroutine new_quadratic

    !> From the objective's values on a stencil. If any is unknown, there are no derivatives, and value is unusable.
    pure subroutine approximate(self, k, nobs, frame, values)
        type(quadratic_t), intent(inout) :: self
        integer, intent(in) :: k, nobs
        real(dp), intent(in) :: frame(k, k), values(1 + k + k*k)

        real(dp), parameter :: tolerance = 1.0e-8_dp  ! which is 1e-4 standard errors from the peak
        integer :: i
        logical :: definite

        self%value = unusable
        self%promise = unusable
        self%damping = unusable
        self%at_peak = .false.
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
                self%promise = 0.5_dp*sum(self%whitened**2)
                if (self%promise < 0.5_dp*nobs + max(self%value, 0.0_dp)) exit
            end if
            self%damping = max(3*self%damping, 1.0e-6_dp)
        end do
        self%at_peak = self%promise < tolerance*max(1.0_dp, 1.0e-5_dp*nobs)  ! rounding grows with the record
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
        real(dp), parameter :: least_stiffness = 1.0e-3_dp
        integer :: i
        logical :: definite

        self%next_frame(:, :) = self%hessian
        do i = 1, k
            self%next_frame(i, i) = self%hessian(i, i) + (self%damping + least_stiffness)*self%curvature(i) + 1.0_dp
        end do
        call factorise(k, self%next_frame, definite)
        ! A long record has more rounding, and a more nearly quadratic peak.
        self%next_frame(:, :) = self%next_frame*(arms_per_standard_error/sqrt(max(1.0_dp, 1.0e-4_dp*nobs)))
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
    pure subroutine newton_model(k, ncol, nobs, frame, sumlog, cross, known, value, promise, spread, singular, &
                                 at_peak, residuals, jacobian, next_frame)
        integer, intent(in) :: k, ncol, nobs
        real(dp), intent(in) :: frame(k, k), sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known(1 + k + k*k)
        real(dp), intent(out) :: value, promise, spread, residuals(k + 1), jacobian(k + 1, k), next_frame(k, k)
        logical, intent(out) :: singular, at_peak

        ! The data have unit variance, and no usable model cuts that by e^99: the last residual stays real.
        real(dp), parameter :: headroom = 100.0_dp
        type(quadratic_t) :: quadratic
        real(dp) :: values(1 + k + k*k)

        call objective(size(values), ncol, nobs, sumlog, cross, known, values)
        call new_quadratic(quadratic, k)
        call approximate(quadratic, k, nobs, frame, values)
        call measure_flatness(quadratic, spread, singular)
        value = quadratic%value
        promise = quadratic%promise
        at_peak = quadratic%at_peak
        next_frame = quadratic%next_frame
        residuals = 0.0_dp
        jacobian = 0.0_dp
        residuals(k + 1) = sqrt(unusable)
        if (value == unusable) return
        residuals(:k) = quadratic%whitened
        jacobian(:k, :) = transpose(quadratic%factor)
        residuals(k + 1) = sqrt(max(2*(value - promise) + headroom*nobs, 0.0_dp))
    end subroutine newton_model
end module tuned_newton
