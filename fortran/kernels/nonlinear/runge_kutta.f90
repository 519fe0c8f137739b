!> The library's integrator. Its error control does not depend on the units of any state.
!>
!> One step of length h for dy/dt = g(t, y), with the coefficients of tableau.f90, is
!>     k(s) = g(t + nodes(s) h, y + h sum_j a_s(j) k(j)),    next = y + h sum_s weights(s) k(s).
!> With e5 and e3 the largest ratios of the two embedded error estimates to the errors allowed, it is accepted if
!>     error = e5^2/sqrt(e5^2 + (e3/10)^2) <= 1,
!> and the next step is h safety error^(-1/8) (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I).
module statespace_runge_kutta
    use kinds, only: dp
    use statespace_faults, only: not_finite, step_vanished, too_many_steps
    use statespace_tableau, only: a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, fifth, nodes, stages, third, weights
    use tsfp_moments, only: covariance_in, derivatives, moments_t
    implicit none (type, external)
    private
    public :: new_stepper, integrate

    ! The thresholds are empirical, except where they are the usual ones of step-size control.
    integer, parameter :: most_steps = 200000  !! in one interval, beyond which the model is taken to be stiff
    integer, parameter :: many_steps = 2000  !! in one interval, which suggests that rounding errors limit the step
    integer, parameter :: nonsmooth_after = 3  !! rejections in one interval, which tell of a kink or a jump
    real(dp), parameter :: negligible = 1.0e-3_dp  !! a scale stops shrinking at this share of its former size
    real(dp), parameter :: rounding = 16*epsilon(1.0_dp)  !! the relative error of summing the stages
    real(dp), parameter :: short_step = 1.0e-6_dp  !! of the interval: below it, growth from zero is not controlled
    real(dp), parameter :: shortest_step = 1.0e-14_dp  !! of the interval: a shorter step is lost in rounding the time
    real(dp), parameter :: stretch = 0.9_dp  !! a step stretched by 1/stretch usually passes, and saves a whole one
    real(dp), parameter :: overshoot_error = 1.0e3_dp  !! charged for crossing a bound: it cuts the step to 0.38
    real(dp), parameter :: coarse_weight = 0.1_dp  !! of e3 beside e5, as in DOP853
    real(dp), parameter :: kink_weight = 0.02_dp  !! of tol e3^2: small, so that it seldom binds on a smooth solution
    real(dp), parameter :: safety = 0.9_dp  !! aims below the tolerance, since a rejected step is wasted
    real(dp), parameter :: least_growth = 0.2_dp, most_growth = 8.0_dp  !! the error's model holds only so far

    !> What one interval hands to the next.
    type, public :: history_t
        real(dp) :: h = huge(1.0_dp)  !! the step to try
        real(dp), allocatable :: largest_change(:)  !! of each state in one interval
    end type history_t

    type, public :: stepper_t
        real(dp) :: tol  !! the relative tolerance
        type(history_t) :: history
        real(dp), allocatable :: k(:), next(:), allowed(:), origin(:), overshoot(:), sd(:), cx(:, :)  ! workspace
    end type stepper_t

contains

    pure function new_stepper(n, tol) result(self)
        integer, intent(in) :: n  !! the number of states
        real(dp), intent(in) :: tol  !! the relative tolerance
        type(stepper_t) :: self

        self%tol = tol
        allocate (self%history%largest_change(n), self%k((n + 2*n*n)*stages), self%next(n + 2*n*n), &
                  self%allowed(n + 2*n*n), self%origin(n + 2*n*n), self%overshoot(n), self%sd(n), self%cx(n, n), &
                  source=0.0_dp)
    end function new_stepper

    !> Carries y from time t over moments%span. Equal steps fill what is left of the interval, so the result is a
    !> smooth function of the parameters except where their number changes.
    subroutine integrate(self, moments, t, y, fault)
        type(stepper_t), intent(inout) :: self
        type(moments_t), intent(inout) :: moments
        real(dp), intent(in) :: t  !! the start of the interval
        real(dp), intent(inout), contiguous :: y(:)  !! the state and its moments, as tsfp_moments packs them
        integer, intent(out) :: fault  !! one of statespace_faults, or 0

        real(dp) :: done, pieces, h, error
        integer :: n, ndim, attempt, rejected
        logical :: accepted

        n = moments%model%n
        ndim = size(y)
        self%origin(:ndim) = y
        done = 0.0_dp
        accepted = .true.
        rejected = 0
        do attempt = 1, most_steps
            fault = not_finite
            if (accepted) call derivatives(moments, t + done, y, self%k(:ndim))
            if (moments%model%stopped .or. .not. all(abs(self%k(:ndim)) <= huge(h))) return
            ! A state that is only the rounding error of others, such as a balance, cannot be held to its own size.
            if (attempt == many_steps) then
                self%history%largest_change = max(self%history%largest_change, &
                                                  rounding*maxval(abs(y(:n)))/(self%tol*negligible))
            end if
            pieces = aint(merge(stretch, 1.0_dp, accepted)*(moments%span - done)/self%history%h) + 1
            h = (moments%span - done)/pieces
            call try_step(moments, t + done, h, ndim, y, self%k, self%next, self%overshoot)
            error = huge(h)
            if (all(abs(self%next(:ndim)) <= huge(h))) then
                fault = step_vanished
                call set_allowed_errors(self, moments, y, h)
                error = relative_error(ndim, h, self%k, self%allowed, self%tol, rejected >= nonsmooth_after)
                ! A state that touches a bound and leaves it between two stages would escape the estimates.
                if (any(self%overshoot > self%allowed(:n) .and. abs(self%k(:n)) > 0)) then
                    error = max(error, overshoot_error)
                end if
            end if
            self%history%h = h*growth(error)
            accepted = error <= 1
            if (.not. accepted) rejected = rejected + 1
            if (accepted) then
                y = self%next(:ndim)
                y(:n) = min(max(y(:n), moments%model%lower), moments%model%upper)
                done = done + h
                if (pieces < 2) exit
            end if
            if (self%history%h < shortest_step*moments%span) return
        end do
        fault = merge(too_many_steps, 0, attempt > most_steps)
        self%history%largest_change(:) = max(self%history%largest_change, abs(y(:n) - self%origin(:n)))
    end subroutine integrate

    !> Given the first stage, computes the others and the next point.
    subroutine try_step(moments, t, h, ndim, y, k, next, overshoot)
        type(moments_t), intent(inout) :: moments
        integer, intent(in) :: ndim  !! the number of equations
        real(dp), intent(in) :: t, h, y(ndim)  !! the step's start, its length, and the solution at its start
        real(dp), intent(inout) :: k(ndim, stages)  !! the derivatives at each stage
        real(dp), intent(out) :: next(ndim)  !! the solution at its end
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
    pure subroutine set_allowed_errors(self, moments, y, h)
        type(stepper_t), intent(inout) :: self
        type(moments_t), intent(in) :: moments
        real(dp), intent(in), contiguous :: y(:)  !! the solution at the step's start
        real(dp), intent(in) :: h  !! the step's length

        real(dp) :: extent
        integer :: n, i, j

        n = moments%model%n
        if (moments%covariance) call covariance_in(moments, self%next, self%cx)
        do i = 1, n
            associate (largest => self%history%largest_change(i))
                extent = max(abs(self%next(i) - self%origin(i)), h*abs(self%k(i)), &
                             min(max(abs(y(i)), negligible*largest), largest))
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
    end subroutine set_allowed_errors

    !> The step's worst error, as a multiple of what is allowed.
    pure real(dp) function relative_error(ndim, h, k, allowed, tol, nonsmooth)
        integer, intent(in) :: ndim  !! the number of equations
        real(dp), intent(in) :: h, k(ndim, stages)  !! the step's length and its stages
        real(dp), intent(in) :: allowed(ndim), tol  !! each equation's allowed error, and the tolerance behind it
        logical, intent(in) :: nonsmooth  !! whether to do without the extrapolation, which needs a smooth solution

        real(dp), parameter :: least = tiny(1.0_dp)/epsilon(1.0_dp), most = 1.0e100_dp  ! against overflow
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
        if (fine > 0 .and. coarse < most .and. .not. nonsmooth) then
            relative_error = fine/sqrt(1 + (coarse_weight*coarse/fine)**2)
        end if
        ! Across a kink the finer estimate can vanish by chance. The coarse one, squared, is of the rule's order too.
        relative_error = max(relative_error, kink_weight*tol*min(coarse, most)**2)
    end function relative_error

    !> The factor on the next step.
    pure real(dp) function growth(error)
        real(dp), intent(in) :: error  !! of the last step, as a multiple of what is allowed

        growth = least_growth
        if (error < huge(error)) then
            growth = min(most_growth, max(growth, safety/sqrt(sqrt(sqrt(error + tiny(error))))))
        end if
    end function growth
end module statespace_runge_kutta
