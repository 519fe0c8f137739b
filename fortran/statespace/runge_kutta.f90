!> The library's integrator. Its error control does not depend on the units or the origin of any state.
module statespace_runge_kutta
    use kinds, only: dp
    use statespace_faults, only: not_finite, step_vanished, too_many_steps
    use statespace_tableau, only: coupling, fifth, nodes, stages, third, weights
    use tsfp_moments, only: covariance_in, derivatives, moments_t
    implicit none (type, external)
    private
    public :: new_stepper, integrate

    integer, parameter :: most_steps = 200000  ! in one interval
    real(dp), parameter :: short_step = 1.0e-6_dp, shortest_step = 1.0e-14_dp  ! as fractions of the interval

    !> What one interval hands to the next.
    type, public :: pace_t
        real(dp) :: h = huge(1.0_dp)
        real(dp), allocatable :: reach(:)  !! the farthest that each state has moved in one interval
    end type pace_t

    type, public :: stepper_t
        real(dp) :: tol
        type(pace_t) :: pace
        real(dp), allocatable :: k(:), next(:), allowed(:), origin(:), sd(:), cx(:, :)  ! workspace
    end type stepper_t

contains

    pure function new_stepper(n, tol) result(self)
        integer, intent(in) :: n
        real(dp), intent(in) :: tol
        type(stepper_t) :: self

        self%tol = tol
        allocate (self%pace%reach(n), self%k((n + 2*n*n)*stages), self%next(n + 2*n*n), self%allowed(n + 2*n*n), &
                  self%origin(n), self%sd(n), self%cx(n, n), source=0.0_dp)
    end function new_stepper

    !> Carries y from time t over moments%span. Equal steps fill what is left of the interval, so the result is a
    !> smooth function of the parameters except where their number changes.
    subroutine integrate(self, moments, t, y, fault)
        type(stepper_t), intent(inout) :: self
        type(moments_t), intent(inout) :: moments
        real(dp), intent(in) :: t
        real(dp), intent(inout), contiguous :: y(:)
        integer, intent(out) :: fault

        real(dp) :: done, pieces, h, error
        integer :: n, ndim, attempt
        logical :: moved

        n = moments%model%n
        ndim = size(y)
        self%origin = y(:n)
        done = 0.0_dp
        moved = .true.
        do attempt = 1, most_steps
            fault = not_finite
            if (moved) call derivatives(moments, t + done, y, self%k(:ndim))
            if (moments%model%stopped .or. .not. all(abs(self%k(:ndim)) <= huge(h))) return
            pieces = aint(0.999_dp*(moments%span - done)/self%pace%h) + 1
            h = (moments%span - done)/pieces
            call try_step(moments, t + done, h, ndim, y, self%k, self%next)
            error = huge(h)
            if (all(abs(self%next(:ndim)) <= huge(h))) then
                fault = step_vanished
                call allow(self, moments, y, h)
                error = h*relative_error(ndim, self%k, self%allowed)
            end if
            self%pace%h = h*growth(error, merge(8.0_dp, 1.0_dp, moved))
            moved = error <= 1
            if (moved) then
                y = self%next(:ndim)
                done = done + h
                if (pieces < 2) exit
            end if
            if (self%pace%h < shortest_step*moments%span) return
        end do
        fault = merge(too_many_steps, 0, attempt > most_steps)
        self%pace%reach = max(self%pace%reach, abs(y(:n) - self%origin))
    end subroutine integrate

    !> Given the first stage, computes the others and the next point.
    subroutine try_step(moments, t, h, ndim, y, k, next)
        type(moments_t), intent(inout) :: moments
        integer, intent(in) :: ndim
        real(dp), intent(in) :: t, h, y(ndim)
        real(dp), intent(inout) :: k(ndim, stages)
        real(dp), intent(out) :: next(ndim)

        integer :: s, i, before

        ! Unrolled, the coefficients are constants and the loops over the equations are vectorised.
        !GCC$ unroll 12
        do s = 2, stages
            before = (s - 1)*(s - 2)/2
            do i = 1, ndim
                next(i) = y(i) + h*dot_product(coupling(before + 1:before + s - 1), k(i, :s - 1))
            end do
            call derivatives(moments, t + nodes(s)*h, next, k(:, s))
        end do
        do i = 1, ndim
            next(i) = y(i) + h*dot_product(weights, k(i, :))
        end do
    end subroutine try_step

    !> The error allowed in each equation. For a state it is tol times the larger of its movement in this interval and
    !> its standard deviation; for a covariance, tol times the two standard deviations.
    pure subroutine allow(self, moments, y, h)
        type(stepper_t), intent(inout) :: self
        type(moments_t), intent(in) :: moments
        real(dp), intent(in), contiguous :: y(:)
        real(dp), intent(in) :: h

        real(dp), parameter :: negligible = 1.0e-3_dp, rounding = 16*epsilon(h)
        real(dp) :: extent, sd
        integer :: n, i, j

        n = moments%model%n
        if (moments%covariance) call covariance_in(moments, self%next, self%cx)
        do i = 1, n
            extent = max(abs(self%next(i) - self%origin(i)), h*abs(self%k(i)), negligible*self%pace%reach(i))
            if (moments%covariance) then
                self%sd(i) = max(sqrt(max(abs(y(i*n + i)), abs(self%cx(i, i)))), self%tol*extent)
                if (moments%split) self%sd(i) = max(self%sd(i), negligible*sqrt(abs(moments%p0(i, i))))
                extent = max(extent, self%sd(i))
            end if
            self%allowed(i) = self%tol*extent + rounding*abs(y(i))
        end do
        do j = 1, merge(n, 0, moments%transition)  ! a column matters as far as it carries variance
            sd = max(sqrt(abs(moments%p0(j, j))), tiny(h))
            self%allowed(n*n + j*n + 1:n*n + j*n + n) = self%tol*self%sd/sd
        end do
        do i = 1, merge(n, 0, moments%split)
            self%sd(i) = max(sqrt(abs(self%next(i*n + i))), negligible*self%sd(i))
        end do
        do j = 1, merge(n, 0, moments%covariance)
            self%allowed(j*n + 1:j*n + n) = self%tol*self%sd(j)*self%sd
        end do
        ! Whatever grows from nothing as a power of time has the same relative error however short the step.
        if (h < short_step*moments%span) then
            where (abs(y) <= negligible*abs(self%next(:size(y)))) self%allowed(:size(y)) = huge(h)
        end if
    end subroutine allow

    !> The worst error per unit step, as a multiple of what is allowed.
    pure real(dp) function relative_error(ndim, k, allowed)
        integer, intent(in) :: ndim
        real(dp), intent(in) :: k(ndim, stages), allowed(ndim)

        real(dp), parameter :: least = tiny(1.0_dp)/epsilon(1.0_dp), most = 1.0e100_dp
        real(dp) :: fine, coarse, scale
        integer :: i

        fine = 0.0_dp
        coarse = 0.0_dp
        do i = 1, ndim
            scale = 1/max(allowed(i), least)
            fine = max(fine, abs(dot_product(fifth, k(i, :)))*scale)
            coarse = max(coarse, abs(dot_product(third, k(i, :)))*scale)
        end do
        relative_error = fine
        ! The ratio of the two estimates extrapolates the finer one to the rule's own order.
        if (fine > 0 .and. coarse < most) relative_error = fine/sqrt(1 + (0.1_dp*coarse/fine)**2)
    end function relative_error

    pure real(dp) function growth(error, most)
        real(dp), intent(in) :: error, most

        growth = 0.2_dp
        if (error < huge(error)) growth = min(most, max(growth, 0.9_dp/sqrt(sqrt(sqrt(error + tiny(error))))))
    end function growth
end module statespace_runge_kutta
