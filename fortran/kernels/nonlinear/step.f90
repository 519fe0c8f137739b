!> One step of a run, as PRDUPD takes it, but with either integrator, bounds on the states and POSDEF only on request.
module statespace_step
    use kinds, only: dp, nan
    use statespace_faults, only: bad_output, bad_output_noise, not_finite, overflow, singular_innovation, &
                                 too_many_halvings
    use statespace_runge_kutta, only: integrate, new_stepper, stepper_t
    use statespace_update, only: scalar_update
    use tsfp_dver1, only: most_halvings
    use tsfp_dverk, only: dverk
    use tsfp_moments, only: error_weights, moments_t, new_moments, pack_moments, unpack_moments
    use tsfp_posdef, only: posdef
    use tsfp_rnoise, only: rnoise
    use tsfp_updt, only: joseph_update, missing
    use tsfp_user_model, only: evaluate, measure, model_t, move_to, observe
    implicit none (type, external)
    private
    public :: new_filter, predict, correct

    type, public :: filter_t
        type(moments_t) :: moments
        type(stepper_t) :: stepper
        real(dp) :: subs = 0.0_dp  !! DVERK's, or 0 for the Runge-Kutta rule
        real(dp), allocatable :: state_weights(:)  !! DVERK's
        logical :: apply_posdef = .false.
        integer :: r_rule = 0  !! 1 or -1 if R comes from RNOISE, direct or inverse
        real(dp), allocatable :: r_sd(:), r_weights(:, :)
        ! The latest step:
        real(dp), allocatable :: y(:), x1(:), cx1(:, :), predicted(:)
        real(dp), allocatable :: h(:, :), r(:, :), innovation(:), cinov(:, :), inverse(:, :), gain(:, :)
        real(dp) :: loglike = 0.0_dp
    end type filter_t

contains

    function new_filter(model, covariance, tol) result(self)
        type(model_t), intent(in) :: model
        logical, intent(in) :: covariance
        real(dp), intent(in) :: tol
        type(filter_t) :: self

        self%moments = new_moments(model, covariance)
        self%stepper = new_stepper(model%n, tol)
        associate (n => model%n, m => model%m)
            allocate (self%y(n + 2*n*n), self%x1(n), self%cx1(n, n), self%predicted(m), self%h(m, n), self%r(m, m), &
                      self%innovation(m), self%cinov(m, m), self%inverse(m, m), self%gain(n, m), source=0.0_dp)
        end associate
    end function new_filter

    !> Carries x and cx over the interval that ends at t, into x1 and cx1, and predicts the outputs there.
    subroutine predict(self, t, x, cx, fault)
        type(filter_t), intent(inout) :: self
        real(dp), intent(in) :: t
        real(dp), intent(in), contiguous :: x(:), cx(:, :)
        integer, intent(out) :: fault

        real(dp) :: start
        integer :: ndim, ihlf, i

        start = t - self%moments%span
        self%moments%model%least_size(:) = 1.0e-2_dp*self%stepper%pace%reach
        call pack_moments(self%moments, x, cx, self%y, ndim)
        if (.not. self%moments%span > 0) then
            fault = 0
        else if (self%subs > 0) then
            call dverk(ndim, self%moments, start, self%y, t, self%stepper%tol, ihlf, self%subs, &
                       error_weights(self%state_weights, ndim))
            fault = merge(0, not_finite, all(finite(self%y(:ndim))))
            if (ihlf > most_halvings) fault = too_many_halvings
        else
            call integrate(self%stepper, self%moments, start, self%y(:ndim), fault)
        end if
        if (fault /= 0) return

        call unpack_moments(self%moments, self%y, self%x1, self%cx1)
        do i = 1, size(x)  ! a variance that has decayed to nothing can end within the tolerance below zero
            if (self%cx1(i, i) >= 0) cycle
            self%cx1(:, i) = 0.0_dp
            self%cx1(i, :) = 0.0_dp
        end do
        call evaluate(self%moments%model, observe, t, size(self%predicted), 0, self%predicted)
        if (.not. all(finite(self%predicted))) fault = bad_output
    end subroutine predict

    !> After predict, finds the innovations' covariance, and x and cx given z. Without update, z only sets R.
    subroutine correct(self, t, z, r, update, x, cx, fault)
        type(filter_t), intent(inout) :: self
        real(dp), intent(in) :: t
        real(dp), intent(in), contiguous :: z(:), r(:, :)
        logical, intent(in) :: update
        real(dp), intent(out), contiguous :: x(:), cx(:, :)
        integer, intent(out) :: fault

        real(dp), parameter :: log_two_pi = log(8*atan(1.0_dp))
        real(dp) :: log_det
        integer :: n, m, i

        n = size(x)
        m = size(z)
        self%r(:, :) = r
        if (self%r_rule /= 0) then
            self%innovation = abs(merge(self%predicted, z, missing(z)))
            call rnoise(self%innovation, m, self%r_sd, self%r_weights, self%r_rule, self%r, fault)
            if (fault /= 0) then
                fault = bad_output_noise
                return
            end if
        end if
        call measure(self%moments%model, t, self%predicted, self%h, self%r)
        fault = bad_output
        if (.not. (all(finite(self%h)) .and. all(finite(self%r)))) return

        self%innovation(:) = merge(z - self%predicted, nan, update)
        if (m == 1 .and. .not. self%subs > 0) then  ! TSFP's integrator goes with TSFP's arithmetic
            call scalar_update(n, x, cx, self%x1, self%cx1, self%innovation(1), self%r(1, 1), self%gain, &
                               self%cinov(1, 1), self%h, self%inverse(1, 1), log_det, fault)
        else
            call joseph_update(n, m, x, cx, self%x1, self%cx1, self%innovation, self%r, self%gain, self%cinov, &
                               self%h, self%inverse, log_det, fault)
        end if
        if (fault /= 0) fault = singular_innovation
        if (.not. all(finite(self%cinov))) fault = overflow
        if (fault /= 0) return
        if (self%apply_posdef .and. .not. all(missing(self%innovation))) call posdef(n, cx)
        call move_to(self%moments%model, x)
        x = self%moments%model%point(:n)

        self%loglike = -(count(.not. missing(self%innovation))*log_two_pi + log_det)/2
        where (missing(self%innovation)) self%innovation = 0.0_dp
        do i = 1, m
            self%loglike = self%loglike - self%innovation(i)*dot_product(self%inverse(:, i), self%innovation)/2
        end do
        if (.not. (finite(self%loglike) .and. all(finite(x)) .and. all(finite(cx)))) fault = overflow
    end subroutine correct

    elemental logical function finite(value)
        real(dp), intent(in) :: value

        finite = abs(value) <= huge(value)
    end function finite
end module statespace_step
