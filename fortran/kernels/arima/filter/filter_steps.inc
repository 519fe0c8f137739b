! The filter from one time to the next, in the notation of filter_pass.inc. Without measurement error an update is
!
!     gains(i) = P(i + 1, 1)/F
!     P(i, j) <- P(i + 1, j + 1) + theta(i) theta(j) - gains(i) P(j + 1, 1)
!
! with zeros beyond r. For any gain, and L = T - K e1', it is P <- L P L' + theta theta' + ratio K K'.
!
! cov is a lower triangle, and it and the states are the predictions for the coming row. `run` counts consecutive rows.

!> The update and the next prediction in one. The update zeroes the first column, so phi drops out, as in KARMA.
pure subroutine step_covariance(run, theta, cov, gains, precisions, first)
    integer, intent(in) :: run
    real(dp), intent(in) :: theta(lanes, r)
    real(dp), intent(inout) :: cov(lanes, r, r)
    real(dp), intent(out) :: gains(lanes, r, run), precisions(lanes, run), first(lanes, r)

    real(dp) :: along(lanes), across(lanes)
    integer :: t, i, j

    do t = 1, run
        precisions(:, t) = 1.0_dp/cov(:, 1, 1)
        do i = 1, r - 1
            first(:, i) = cov(:, i + 1, 1)
            gains(:, i, t) = first(:, i)*precisions(:, t)
        end do
        gains(:, r, t) = 0.0_dp
        do j = 1, r - 1
            along = theta(:, j)
            across = first(:, j)
            if (r <= largest_unrolled_state .or. has_shock(j)) then
                do i = j, r - 1
                    cov(:, i, j) = cov(:, i + 1, j + 1) + theta(:, i)*along - gains(:, i, t)*across
                end do
            else  ! most of a seasonal model's theta is zero, and leaving it out saves a third of the loads
                do i = j, r - 1
                    cov(:, i, j) = cov(:, i + 1, j + 1) - gains(:, i, t)*across
                end do
            end if
            cov(:, r, j) = theta(:, r)*along
        end do
        cov(:, r, r) = theta(:, r)**2
    end do
end subroutine step_covariance

!> For a series measured with error, the first column of cov no longer vanishes, so phi stays in.
pure subroutine step_noisy_covariance(run, ratio, phi, theta, cov, gains, precisions, scratch)
    integer, intent(in) :: run
    real(dp), intent(in) :: ratio(lanes), phi(lanes, r), theta(lanes, r)
    real(dp), intent(inout) :: cov(lanes, r, r)
    real(dp), intent(out) :: gains(lanes, r, run), precisions(lanes, run), scratch(lanes, r, 2)

    integer :: t, i

    do t = 1, run
        precisions(:, t) = 1.0_dp/(cov(:, 1, 1) + ratio)
        do i = 1, r - 1
            gains(:, i, t) = (cov(:, i + 1, 1) - ratio*phi(:, i))*precisions(:, t)
        end do
        gains(:, r, t) = -ratio*phi(:, r)*precisions(:, t)
        call advance_by_gain(ratio, phi, theta, gains(:, :, t), cov, scratch)
    end do
end subroutine step_noisy_covariance

!> The update and the next prediction in Joseph's form, which holds for any gain.
pure subroutine advance_by_gain(ratio, phi, theta, gain, cov, scratch)
    real(dp), intent(in) :: ratio(lanes), phi(lanes, r), theta(lanes, r), gain(lanes, r)
    real(dp), intent(inout) :: cov(lanes, r, r)
    real(dp), intent(out) :: scratch(lanes, r, 2)

    integer :: i, j

    scratch(:, :, 1) = -gain
    call advance_covariance(scratch(:, :, 1), theta, cov, scratch(:, :, 2))
    if (.not. has_error) return
    do j = 1, r
        do i = j, r
            cov(:, i, j) = cov(:, i, j) + ratio*(phi(:, i) + gain(:, i))*(phi(:, j) + gain(:, j))
        end do
    end do
end subroutine advance_by_gain

!> cov = T cov T' + theta theta', for a T with `lead` as its first column.
pure subroutine advance_covariance(lead, theta, cov, mixed)
    real(dp), intent(in) :: lead(lanes, r), theta(lanes, r)
    real(dp), intent(inout) :: cov(lanes, r, r)
    real(dp), intent(out) :: mixed(lanes, r)

    integer :: i, j

    ! Half of the lead(i) lead(j) cov(1,1) term goes into each of the two cross terms.
    do i = 1, r - 1
        mixed(:, i) = lead(:, i)*(0.5_dp*cov(:, 1, 1)) + cov(:, i + 1, 1)
    end do
    mixed(:, r) = lead(:, r)*(0.5_dp*cov(:, 1, 1))
    do j = 1, r
        do i = j, r - 1
            cov(:, i, j) = cov(:, i + 1, j + 1) + theta(:, i)*theta(:, j) + lead(:, i)*mixed(:, j) &
                           + lead(:, j)*mixed(:, i)
        end do
        cov(:, r, j) = theta(:, r)*theta(:, j) + lead(:, r)*mixed(:, j) + lead(:, j)*mixed(:, r)
    end do
end subroutine advance_covariance

!> x = T x, for each of m vectors.
pure subroutine advance_unobserved(m, phi, x)
    integer, intent(in) :: m
    real(dp), intent(in) :: phi(lanes, r)
    real(dp), intent(inout) :: x(lanes, r, m)

    real(dp) :: forecast(lanes)
    integer :: c, i

    do c = 1, m
        forecast = x(:, 1, c)
        do i = 1, r - 1
            x(:, i, c) = x(:, i + 1, c) + phi(:, i)*forecast
        end do
        x(:, r, c) = phi(:, r)*forecast
    end do
end subroutine advance_unobserved

pure subroutine step_state(run, y, phi, gains, state, errors)
    integer, intent(in) :: run
    real(dp), intent(in) :: y(run), phi(lanes, r), gains(lanes, r, run)
    real(dp), intent(inout) :: state(lanes, r)
    real(dp), intent(out) :: errors(lanes, run)

    real(dp) :: error(lanes)
    integer :: t, i

    do t = 1, run
        error = y(t) - state(:, 1)
        errors(:, t) = error
        do i = 1, r - 1
            state(:, i) = state(:, i + 1) + phi(:, i)*y(t) + gains(:, i, t)*error
        end do
        state(:, r) = phi(:, r)*y(t) + gains(:, r, t)*error
    end do
end subroutine step_state

!> STEP_STATE with the steady-state gain, which is theta.
pure subroutine step_steady_state(run, y, phi, theta, state, errors)
    integer, intent(in) :: run
    real(dp), intent(in) :: y(run), phi(lanes, r), theta(lanes, r)
    real(dp), intent(inout) :: state(lanes, r)
    real(dp), intent(out) :: errors(lanes, run)

    real(dp) :: error(lanes)
    integer :: t, i

    do t = 1, run
        error = y(t) - state(:, 1)
        errors(:, t) = error
        do i = 1, r - 1
            state(:, i) = state(:, i + 1) + phi(:, i)*y(t) + theta(:, i + 1)*error
        end do
        state(:, r) = phi(:, r)*y(t)
    end do
end subroutine step_steady_state

!> Once the past determines the state to rounding, P stays at theta theta' until the next gap.
pure logical function is_steady_state(theta, cov)
    real(dp), intent(in) :: theta(lanes, r), cov(lanes, r, r)

    real(dp), parameter :: rounding = 1.0e-13_dp  ! some hundreds of roundings in elements of order 1
    real(dp) :: excess(lanes)
    integer :: i

    excess = 0.0_dp
    do i = 1, r
        excess = excess + abs(cov(:, i, i) - theta(:, i)**2)
    end do
    is_steady_state = sum(excess) < lanes*rounding
end function is_steady_state

!> Whether the errors have stood still, to rounding, for a run longer than the state.
pure logical function errors_are_steady(run, errors)
    integer, intent(in) :: run
    real(dp), intent(in) :: errors(lanes, run)

    real(dp), parameter :: rounding = 1.0e-13_dp  ! relative, and as in IS_STEADY_STATE
    real(dp) :: change(lanes)

    change = abs(errors(:, 1) - errors(:, run)) + abs(errors(:, 2) - errors(:, run))
    errors_are_steady = all(change < rounding*abs(errors(:, run)))
end function errors_are_steady
