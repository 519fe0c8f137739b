!> One step of a run, as PRDUPD takes it, but with either integrator, bounds on the states and POSDEF only on request.
!>
!> The prediction integrates, from x+ and P+ over an interval of length dt, with F = df/dx and B = df/du,
!>     dx/dt = f(x),    dP/dt = F P + P F' + Q + dt B Qu B'.
!> The update of the resulting x- and P- is, with H = dh/dx and D = dh/du, and for the outputs that are present,
!>     e = z - h(x-),    S = H P- H' + R*,    R* = R + D Qu D',    K = P- H' S^-1,
!>     x+ = x- + K e,    P+ = (I - K H) P- (I - K H)' + K R* K',    loglike = -(log det(2 pi S) + e' S^-1 e)/2.
module statespace_step
    use kinds, only: dp, nan
    use statespace_arguments, only: integrator_t, noise_t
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

    !> A state near zero is differenced as if it were this share of its largest change in an interval. It is
    !> empirical: the step must stand clear of rounding errors, and still be small on the state's own scale.
    real(dp), parameter :: least_size_share = 1.0e-2_dp

    type, public :: filter_t
        type(moments_t) :: moments
        type(noise_t) :: noise
        type(integrator_t) :: integrator
        type(stepper_t) :: stepper
        ! The latest step:
        real(dp), allocatable :: y(:)  !! the integrator's vector: see tsfp_moments
        real(dp), allocatable :: x1(:), cx1(:, :), predicted(:)  !! x-, P- and h(x-)
        real(dp), allocatable :: h(:, :), r(:, :), innovation(:)  !! H, R* and e
        real(dp), allocatable :: cinov(:, :), inverse(:, :), gain(:, :)  !! S, S^-1 and K
        real(dp) :: loglike = 0.0_dp
    end type filter_t

contains

    function new_filter(model, noise, integrator, covariance) result(self)
        type(model_t), intent(in) :: model
        type(noise_t), intent(in) :: noise
        type(integrator_t), intent(in) :: integrator
        logical, intent(in) :: covariance  !! whether P is propagated too
        type(filter_t) :: self

        self%moments = new_moments(model, covariance)
        self%noise = noise
        self%integrator = integrator
        self%stepper = new_stepper(model%n, integrator%tol)
        associate (n => model%n, m => model%m)
            allocate (self%y(n + 2*n*n), self%x1(n), self%cx1(n, n), self%predicted(m), self%h(m, n), self%r(m, m), &
                      self%innovation(m), self%cinov(m, m), self%inverse(m, m), self%gain(n, m), source=0.0_dp)
        end associate
    end function new_filter

    !> Carries x and cx over the interval that ends at t, into x1 and cx1, and predicts the outputs there.
    subroutine predict(self, t, x, cx, fault)
        type(filter_t), intent(inout) :: self
        real(dp), intent(in) :: t  !! the end of the interval
        real(dp), intent(in), contiguous :: x(:), cx(:, :)  !! x+ and P+ at its start
        integer, intent(out) :: fault  !! one of statespace_faults, or 0

        real(dp) :: start
        integer :: ndim, ihlf, i

        start = t - self%moments%span
        self%moments%model%least_size(:) = least_size_share*self%stepper%history%largest_change
        call pack_moments(self%moments, x, cx, self%y, ndim)
        if (.not. self%moments%span > 0) then
            fault = 0
        else if (self%integrator%substeps > 0) then
            call dverk(ndim, self%moments, start, self%y, t, self%stepper%tol, ihlf, self%integrator%substeps, &
                       error_weights(self%integrator%weights, ndim))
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
    subroutine correct(self, row, t, z, update, x, cx, fault)
        type(filter_t), intent(inout) :: self
        integer, intent(in) :: row  !! whose R applies
        real(dp), intent(in) :: t  !! its time
        real(dp), intent(in), contiguous :: z(:)  !! its observations, NaN where missing
        logical, intent(in) :: update  !! if not, x and cx are the predicted ones
        real(dp), intent(out), contiguous :: x(:), cx(:, :)  !! x+ and P+
        integer, intent(out) :: fault  !! one of statespace_faults, or 0

        real(dp), parameter :: log_two_pi = log(8*atan(1.0_dp))
        real(dp) :: log_det
        integer :: n, m, i

        n = size(x)
        m = size(z)
        self%r(:, :) = self%noise%r(:, :, min(row, size(self%noise%r, 3)))
        if (self%noise%r_rule /= 0) then
            self%innovation = abs(merge(self%predicted, z, missing(z)))
            call rnoise(self%innovation, m, self%noise%r_sd, self%noise%r_weights, self%noise%r_rule, self%r, fault)
            if (fault /= 0) then
                fault = bad_output_noise
                return
            end if
        end if
        call measure(self%moments%model, t, self%predicted, self%h, self%r)
        fault = bad_output
        if (.not. (all(finite(self%h)) .and. all(finite(self%r)))) return

        self%innovation(:) = merge(z - self%predicted, nan, update)
        if (m == 1 .and. .not. self%integrator%substeps > 0) then  ! TSFP's integrator goes with TSFP's arithmetic
            call scalar_update(n, x, cx, self%x1, self%cx1, self%innovation(1), self%r(1, 1), self%gain, &
                               self%cinov(1, 1), self%h, self%inverse(1, 1), log_det, fault)
        else
            call joseph_update(n, m, x, cx, self%x1, self%cx1, self%innovation, self%r, self%gain, self%cinov, &
                               self%h, self%inverse, log_det, fault)
        end if
        if (fault /= 0) fault = singular_innovation
        if (.not. all(finite(self%cinov))) fault = overflow
        if (fault /= 0) return
        if (self%integrator%posdef .and. .not. all(missing(self%innovation))) call posdef(n, cx)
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
