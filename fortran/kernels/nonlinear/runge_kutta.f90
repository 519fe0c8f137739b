!> The library's integrator. Its error control does not depend on the units of any state.
module statespace_runge_kutta
    use kinds, only: dp
    use statespace_faults, only: not_finite, step_vanished, too_many_steps
    use statespace_tableau, only: a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, fifth, nodes, stages, third, weights
    use tsfp_moments, only: covariance_in, derivatives, moments_t
    implicit none (type, external)
    private
    public :: new_stepper, integrate

    integer, parameter :: most_steps = 200000  ! in one interval
    integer, parameter :: many_steps = 2000
    integer, parameter :: rough_after = 3  ! rejections in one interval, which tell of a kink or a jump
    real(dp), parameter :: negligible = 1.0e-3_dp, rounding = 16*epsilon(1.0_dp)
    real(dp), parameter :: short_step = 1.0e-6_dp, shortest_step = 1.0e-14_dp  ! as fractions of the interval

    !> What one interval hands to the next.
    type, public :: pace_t
        real(dp) :: h = huge(1.0_dp)
        real(dp), allocatable :: reach(:)  !! the farthest that each state has moved in one interval
    end type pace_t

    type, public :: stepper_t
        real(dp) :: tol
        type(pace_t) :: pace
        real(dp), allocatable :: k(:), next(:), allowed(:), origin(:), overshoot(:), sd(:), cx(:, :)  ! workspace
    end type stepper_t

contains

    pure function new_stepper(n, tol) result(self)
        integer, intent(in) :: n
        real(dp), intent(in) :: tol
        type(stepper_t) :: self

        self%tol = tol
        allocate (self%pace%reach(n), self%k((n + 2*n*n)*stages), self%next(n + 2*n*n), self%allowed(n + 2*n*n), &
                  self%origin(n + 2*n*n), self%overshoot(n), self%sd(n), self%cx(n, n), source=0.0_dp)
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
        integer :: n, ndim, attempt, rejected
        logical :: moved

        n = moments%model%n
        ndim = size(y)
        self%origin(:ndim) = y
        done = 0.0_dp
        moved = .true.
        rejected = 0
        do attempt = 1, most_steps
            fault = not_finite
            if (moved) call derivatives(moments, t + done, y, self%k(:ndim))
            if (moments%model%stopped .or. .not. all(abs(self%k(:ndim)) <= huge(h))) return
            ! A state that is only the rounding error of others, such as a balance, cannot be held to its own size.
            if (attempt == many_steps) then
                self%pace%reach = max(self%pace%reach, rounding*maxval(abs(y(:n)))/(self%tol*negligible))
            end if
            ! A step that is stretched a little usually passes, and saves a whole one.
            pieces = aint(merge(0.9_dp, 1.0_dp, moved)*(moments%span - done)/self%pace%h) + 1
            h = (moments%span - done)/pieces
            call try_step(moments, t + done, h, ndim, y, self%k, self%next, self%overshoot)
            error = huge(h)
            if (all(abs(self%next(:ndim)) <= huge(h))) then
                fault = step_vanished
                call allow(self, moments, y, h)
                error = relative_error(ndim, h, self%k, self%allowed, self%tol, rejected >= rough_after)
                ! A state that touches a bound and leaves it between two stages would escape the estimates.
                if (any(self%overshoot > self%allowed(:n) .and. abs(self%k(:n)) > 0)) error = max(error, 1.0e3_dp)
            end if
            self%pace%h = h*growth(error)
            moved = error <= 1
            if (.not. moved) rejected = rejected + 1
            if (moved) then
                y = self%next(:ndim)
                y(:n) = min(max(y(:n), moments%model%lower), moments%model%upper)
                done = done + h
                if (pieces < 2) exit
            end if
            if (self%pace%h < shortest_step*moments%span) return
        end do
        fault = merge(too_many_steps, 0, attempt > most_steps)
        self%pace%reach(:) = max(self%pace%reach, abs(y(:n) - self%origin(:n)))
    end subroutine integrate

    !> Given the first stage, computes the others and the next point.
    subroutine try_step(moments, t, h, ndim, y, k, next, overshoot)
        type(moments_t), intent(inout) :: moments
        integer, intent(in) :: ndim
        real(dp), intent(in) :: t, h, y(ndim)
        real(dp), intent(inout) :: k(ndim, stages)
        real(dp), intent(out) :: next(ndim)
        real(dp), intent(out) :: overshoot(moments%model%n)  !! of the bound that each state set out towards

        overshoot = 0.0_dp
        ! Written out, less the zeros, each line is one vectorised loop.
        next = y + h*(a2(1)*k(:, 1))
        call stage(2)
        next = y + h*(a3(1)*k(:, 1) + a3(2)*k(:, 2))
        call stage(3)
        next = y + h*(a4(1)*k(:, 1) + a4(3)*k(:, 3))
        call stage(4)
        next = y + h*(a5(1)*k(:, 1) + a5(3)*k(:, 3) + a5(4)*k(:, 4))
        call stage(5)
        next = y + h*(a6(1)*k(:, 1) + a6(4)*k(:, 4) + a6(5)*k(:, 5))
        call stage(6)
        next = y + h*(a7(1)*k(:, 1) + a7(4)*k(:, 4) + a7(5)*k(:, 5) + a7(6)*k(:, 6))
        call stage(7)
        next = y + h*(a8(1)*k(:, 1) + a8(4)*k(:, 4) + a8(5)*k(:, 5) + a8(6)*k(:, 6) + a8(7)*k(:, 7))
        call stage(8)
        next = y + h*(a9(1)*k(:, 1) + a9(4)*k(:, 4) + a9(5)*k(:, 5) + a9(6)*k(:, 6) + a9(7)*k(:, 7) + a9(8)*k(:, 8))
        call stage(9)
        next = y + h*(a10(1)*k(:, 1) + a10(4)*k(:, 4) + a10(5)*k(:, 5) + a10(6)*k(:, 6) + a10(7)*k(:, 7) &
                      + a10(8)*k(:, 8) + a10(9)*k(:, 9))
        call stage(10)
        next = y + h*(a11(1)*k(:, 1) + a11(4)*k(:, 4) + a11(5)*k(:, 5) + a11(6)*k(:, 6) + a11(7)*k(:, 7) &
                      + a11(8)*k(:, 8) + a11(9)*k(:, 9) + a11(10)*k(:, 10))
        call stage(11)
        next = y + h*(a12(1)*k(:, 1) + a12(4)*k(:, 4) + a12(5)*k(:, 5) + a12(6)*k(:, 6) + a12(7)*k(:, 7) &
                      + a12(8)*k(:, 8) + a12(9)*k(:, 9) + a12(10)*k(:, 10) + a12(11)*k(:, 11))
        call stage(12)
        next = y + h*(weights(1)*k(:, 1) + weights(6)*k(:, 6) + weights(7)*k(:, 7) + weights(8)*k(:, 8) &
                      + weights(9)*k(:, 9) + weights(10)*k(:, 10) + weights(11)*k(:, 11) + weights(12)*k(:, 12))

    contains

        subroutine stage(s)
            integer, intent(in) :: s

            call derivatives(moments, t + nodes(s)*h, next, k(:, s))
            if (.not. moments%model%bounded) return
            associate (n => moments%model%n)
                overshoot = max(overshoot, (next(:n) - moments%model%point(:n))*sign(1.0_dp, k(:n, 1)))
            end associate
        end subroutine stage
    end subroutine try_step

    !> The error allowed in each equation. For a covariance it is tol times the two standard deviations. For a state
    !> it is tol times its size, but no more of that than it has ever moved in an interval, so that a large level
    !> loosens nothing; or its movement in this interval, or its standard deviation, if they are larger.
    pure subroutine allow(self, moments, y, h)
        type(stepper_t), intent(inout) :: self
        type(moments_t), intent(in) :: moments
        real(dp), intent(in), contiguous :: y(:)
        real(dp), intent(in) :: h

        real(dp) :: extent
        integer :: n, i, j

        n = moments%model%n
        if (moments%covariance) call covariance_in(moments, self%next, self%cx)
        do i = 1, n
            associate (reach => self%pace%reach(i))
                extent = max(abs(self%next(i) - self%origin(i)), h*abs(self%k(i)), &
                             min(max(abs(y(i)), negligible*reach), reach))
            end associate
            if (moments%covariance) then
                self%sd(i) = max(sqrt(max(abs(y(i*n + i)), abs(self%cx(i, i)))), self%tol*extent)
                if (moments%split) self%sd(i) = max(self%sd(i), negligible*sqrt(abs(moments%p0(i, i))))
                extent = max(extent, self%sd(i))
            end if
            self%allowed(i) = self%tol*extent + rounding*abs(y(i))
        end do
        do j = 1, merge(n, 0, moments%transition)  ! a column matters as far as it carries variance
            associate (column => self%allowed(n*n + j*n + 1:n*n + j*n + n))
                column = huge(h)
                if (moments%p0(j, j) > 0) column = self%tol*self%sd/sqrt(moments%p0(j, j))
            end associate
        end do
        do i = 1, merge(n, 0, moments%split)
            self%sd(i) = max(sqrt(abs(self%next(i*n + i))), negligible*self%sd(i))
        end do
        do j = 1, merge(n, 0, moments%covariance)
            self%allowed(j*n + 1:j*n + n) = self%tol*self%sd(j)*self%sd
        end do
        ! Whatever grows from nothing as a power of time has the same relative error however short the step.
        if (h < short_step*moments%span) then
            do i = 1, size(y)
                if (max(abs(y(i)), abs(self%origin(i))) <= short_step*abs(self%next(i))) self%allowed(i) = huge(h)
            end do
        end if
    end subroutine allow

    !> The step's worst error, as a multiple of what is allowed.
    pure real(dp) function relative_error(ndim, h, k, allowed, tol, rough)
        integer, intent(in) :: ndim
        real(dp), intent(in) :: h, k(ndim, stages), allowed(ndim), tol
        logical, intent(in) :: rough

        real(dp), parameter :: least = tiny(1.0_dp)/epsilon(1.0_dp), most = 1.0e100_dp
        real(dp) :: fine, coarse, scale
        integer :: i

        fine = 0.0_dp
        coarse = 0.0_dp
        do i = 1, ndim
            scale = h/max(allowed(i), least)
            fine = max(fine, abs(fifth(1)*k(i, 1) + dot_product(fifth(6:), k(i, 6:)))*scale)
            coarse = max(coarse, abs(third(1)*k(i, 1) + dot_product(third(6:), k(i, 6:)))*scale)
        end do
        relative_error = fine
        ! The ratio of the two estimates extrapolates the finer one to the rule's own order.
        if (fine > 0 .and. coarse < most .and. .not. rough) relative_error = fine/sqrt(1 + (0.1_dp*coarse/fine)**2)
        ! Across a kink the finer estimate can vanish by chance. The coarse one, squared, is of the rule's order too.
        relative_error = max(relative_error, 0.02_dp*tol*min(coarse, most)**2)
    end function relative_error

    !> The factor on the next step.
    pure real(dp) function growth(error)
        real(dp), intent(in) :: error

        growth = 0.2_dp
        if (error < huge(error)) growth = min(8.0_dp, max(growth, 0.9_dp/sqrt(sqrt(sqrt(error + tiny(error))))))
    end function growth
end module statespace_runge_kutta
