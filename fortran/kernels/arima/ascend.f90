!> Newton steps, for as long as each one is an improvement. That is the whole climb for most fits, without a return to
!> Python; where it sticks, scipy's trust region takes over.
module tuned_ascend
    use kinds, only: dp
    use tuned_cholesky, only: backward_solve
    use tuned_filter, only: run_filter
    use tuned_model, only: lanes
    use tuned_moments, only: moment_start
    use tuned_newton, only: approximate, damp, first_frame, measure_flatness, new_quadratic, quadratic_t, stencil, &
                            unusable
    use tuned_profile, only: objective
    use tuned_structure, only: ar_degree, coefficient_count, coefficients, ma_degree, make_invertible
    use tuned_workspace, only: filter_t, new_filter
    implicit none (type, external)
    private
    public :: ascend

    integer, parameter :: most_steps = 60
    real(dp), parameter :: longest_step = 0.6_dp
    !> Of points this close, the first is taken, so that rounding does not choose between equals.
    real(dp), parameter :: tie = 1.0e-6_dp

    !> Far from the peak the full step is seldom the best, and one pass can try a fan of eight: the step at four
    !> lengths, and at four dampings, which turn it towards the gradient.
    real(dp), parameter :: fan_lengths(lanes) = [1.0_dp, 1.5_dp, 2.5_dp, 0.5_dp, 1.0_dp, 1.0_dp, 1.0_dp, 0.5_dp]
    real(dp), parameter :: fan_dampings(lanes) = [0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 1e-4_dp, 2e-3_dp, 0.04_dp, 1.0_dp]
    real(dp), parameter :: far = 0.5_dp  ! a promise
    !> A fan with no improvement in it is tried again, this many times shorter.
    real(dp), parameter :: shrinkage = 6.0_dp
    integer, parameter :: most_fans = 4

contains

    !> Climbs from the best of `starts`, of which a moment estimate may replace the last if there are several.
    !> The outputs describe the best point reached, as NEWTON_MODEL's do.
    subroutine ascend(orders, fixed, k, nstart, starts, degree, delta, nfix, fixes, shapes, n, ncol, columns, times, &
                      value, promise, spread, singular, at_peak, point, frame, sumlog, cross, known)
        integer, intent(in) :: orders(5), k, nstart, degree, nfix, n, ncol
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3), starts(k, nstart)
        integer, intent(in), target :: fixes(nfix), times(n)
        real(dp), intent(in), target :: delta(degree), shapes(degree, nfix), columns(n, ncol)
        real(dp), intent(out) :: value, promise, spread, point(k), frame(k, k)
        logical, intent(out) :: singular, at_peak
        real(dp), intent(out) :: sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known(1 + k + k*k)

        type(filter_t), target :: filter
        type(quadratic_t) :: quadratic
        real(dp) :: trial(k), trial_frame(k, k), candidates(k, max(nstart, lanes))
        ! What EVALUATE finds, for a stencil or for the candidates.
        real(dp), dimension(max(1 + k + k*k, nstart, lanes)) :: values, trial_sumlog, trial_known
        real(dp) :: coefs(coefficient_count(orders), max(1 + k + k*k, nstart, lanes))
        real(dp) :: trial_cross(ncol, ncol, max(1 + k + k*k, nstart, lanes))
        integer :: step
        logical :: moved, fanned, failed

        call new_filter(filter, ar_degree(orders), ma_degree(orders), delta, fixes, shapes, columns, times)
        call new_quadratic(quadratic, k)
        trial = starts(:, 1)
        if (nstart > 1) call choose_start()
        call first_frame(k, filter%nobs, trial_frame)
        fanned = .false.
        do step = 0, most_steps
            call make_invertible(orders, fixed, k, trial, moved)
            call stencil(orders, fixed, k, trial, trial_frame, coefs)
            call evaluate(size(sumlog))
            failed = .false.
            if (step > 0) failed = .not. (values(1) < quadratic%value .and. all(values(:size(sumlog)) < unusable))
            if (.not. failed) call accept()
            if (quadratic%at_peak .or. quadratic%value == unusable .or. (failed .and. fanned)) exit

            ! A fan is always worth its pass if the stencil takes several, or if the plain step is in doubt.
            fanned = failed .or. quadratic%damping > 0.0_dp .or. (size(sumlog) > lanes .and. quadratic%promise > far)
            call newton_step(1.0_dp, trial)
            if (fanned) call choose_step()
            trial_frame = quadratic%next_frame
        end do
        value = quadratic%value
        promise = quadratic%promise
        at_peak = quadratic%at_peak
        call measure_flatness(quadratic, spread, singular)

    contains

        subroutine accept()
            point = trial
            frame = trial_frame
            sumlog = trial_sumlog(:size(sumlog))
            cross = trial_cross(:, :, :size(sumlog))
            known = trial_known(:size(sumlog))
            call approximate(quadratic, k, filter%nobs, frame, values)
        end subroutine accept

        !> At the damping last set.
        subroutine newton_step(length, reached)
            real(dp), intent(in) :: length
            real(dp), intent(out) :: reached(k)

            reached = quadratic%whitened
            call backward_solve(quadratic%factor, reached)
            reached = point - reached*(length*min(1.0_dp, longest_step/sqrt(sum(reached**2))))
        end subroutine newton_step

        subroutine choose_step()
            integer :: i, attempt
            real(dp) :: reach
            logical :: definite

            reach = 1.0_dp
            do attempt = 1, most_fans
                do i = 1, lanes
                    if (i == 1 .or. fan_dampings(i) > 0.0_dp) then
                        call damp(quadratic, quadratic%damping + fan_dampings(i), definite)
                    end if
                    call newton_step(reach*fan_lengths(i), candidates(:, i))
                end do
                call choose_among(lanes)
                if (any(values(:lanes) < quadratic%value)) return
                reach = reach/shrinkage
            end do
        end subroutine choose_step

        subroutine choose_start()
            logical :: found

            candidates(:, :nstart) = starts
            if (orders(5) == 0 .and. k == orders(1) + orders(2) .and. fixed(k + 1) == 0.0_dp) then
                call moment_start(orders(1), orders(2), delta, columns(:, ncol), times, trial, found)
                if (found) candidates(:, nstart) = trial
            end if
            call choose_among(nstart)
        end subroutine choose_start

        subroutine choose_among(models)
            integer, intent(in) :: models

            integer :: i, best

            call coefficients(orders, fixed, k, models, candidates, coefs)
            call evaluate(models)
            best = 1
            do i = 2, models
                if (values(i) < values(best) - tie .or. values(best) /= values(best)) best = i
            end do
            trial = candidates(:, best)
        end subroutine choose_among

        subroutine evaluate(models)
            integer, intent(in) :: models

            call run_filter(filter, models, coefs, trial_sumlog, trial_cross)
            trial_known(:models) = coefs(size(coefs, 1), :models)
            call objective(models, ncol, filter%nobs, trial_sumlog, trial_cross, trial_known, values)
        end subroutine evaluate
    end subroutine ascend
end module tuned_ascend
