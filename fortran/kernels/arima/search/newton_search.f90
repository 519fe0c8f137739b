!> A local maximum of the likelihood, by damped Newton steps on the objective f, which is minus its logarithm:
!>
!>     x <- x - length (H + damping C)^-1 g
!>
!> g, H and C are the gradient, the Hessian and its diagonal, from newton.f90. The steps go on for as long as each one
!> lowers f. That is the whole search for most fits; where it stalls, scipy's trust region takes over.
module tuned_newton_search
    use kinds, only: dp
    use tuned_cholesky, only: backward_solve
    use tuned_filter, only: run_filter
    use tuned_model, only: lanes
    use tuned_moments, only: moment_start
    use tuned_newton, only: approximate, damp, first_frame, measure_conditioning, new_quadratic, quadratic_t, stencil, &
                            unusable
    use tuned_profile, only: objective
    use tuned_structure, only: ar_degree, coefficient_count, coefficients, ma_degree, make_invertible
    use tuned_workspace, only: filter_t, new_filter
    implicit none (type, external)
    private
    public :: newton_search

    !> Empirical limits. A search that needs more steps is better left to the trust region, and the quadratic model
    !> seldom holds over a longer step in the coordinates.
    integer, parameter :: most_steps = 60
    real(dp), parameter :: longest_step = 0.6_dp
    !> Of points this close, the first is taken, so that rounding does not choose between equals.
    real(dp), parameter :: tie = 1.0e-6_dp

    !> Far from the maximum the full step is seldom the best, and one pass can compare eight: the step at four
    !> lengths, and at four dampings, which turn it towards the gradient.
    real(dp), parameter :: trial_lengths(lanes) = [1.0_dp, 1.5_dp, 2.5_dp, 0.5_dp, 1.0_dp, 1.0_dp, 1.0_dp, 0.5_dp]
    real(dp), parameter :: trial_dampings(lanes) = [0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 1e-4_dp, 2e-3_dp, 0.04_dp, 1.0_dp]
    !> A predicted decrease above this puts the maximum more than one standard error away.
    real(dp), parameter :: large_decrease = 0.5_dp
    !> If none of the eight is an improvement they are tried again, this many times shorter. Both are empirical.
    real(dp), parameter :: shrinkage = 6.0_dp
    integer, parameter :: most_backtracks = 4

contains

    !> Searches from the best of `starts`, of which a moment estimate may replace the last if there are several.
    !> The outputs describe the best point reached, as NEWTON_MODEL's do.
    subroutine newton_search(orders, fixed, k, nstart, starts, degree, delta, ndiffuse, diffuse_rows, directions, n, &
                             ncol, columns, times, value, predicted_decrease, largest_se, singular, at_maximum, point, &
                             frame, sumlog, cross, known_variance)
        integer, intent(in) :: orders(5), k                           !! (p, q, P, Q, s), and the number of coordinates
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3)            !! as in structure.f90
        integer, intent(in) :: nstart
        real(dp), intent(in) :: starts(k, nstart)                     !! a point in each column
        integer, intent(in) :: degree, ndiffuse, n, ncol              !! the sizes of the next five
        real(dp), intent(in), target :: delta(degree)                 !! the differences as 1 - delta(1) B - ...
        integer, intent(in), target :: diffuse_rows(ndiffuse)         !! from DIFFUSE_START
        real(dp), intent(in), target :: directions(degree, ndiffuse)  !! likewise
        real(dp), intent(in), target :: columns(n, ncol)              !! the observed rows: regressors, then output
        integer, intent(in), target :: times(n)                       !! of those rows, increasing
        real(dp), intent(out) :: value                                !! the objective
        real(dp), intent(out) :: predicted_decrease                   !! in it, from a full Newton step
        real(dp), intent(out) :: largest_se                           !! the largest standard error of a coordinate
        logical, intent(out) :: singular                              !! whether the standard errors mean nothing
        logical, intent(out) :: at_maximum  !! whether the predicted decrease is within tolerance
        real(dp), intent(out) :: point(k), frame(k, k)                !! the centre and frame of the last stencil
        !> RUN_FILTER's sums at each point of the stencil, and the innovation variance there, or 0 if it is estimated.
        real(dp), intent(out) :: sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known_variance(1 + k + k*k)

        type(filter_t), target :: filter
        type(quadratic_t) :: quadratic
        real(dp) :: trial(k), trial_frame(k, k), candidates(k, max(nstart, lanes))
        ! What EVALUATE finds, for a stencil or for the candidates.
        real(dp), dimension(max(1 + k + k*k, nstart, lanes)) :: values, trial_sumlog, trial_variance
        real(dp) :: coefs(coefficient_count(orders), max(1 + k + k*k, nstart, lanes))
        real(dp) :: trial_cross(ncol, ncol, max(1 + k + k*k, nstart, lanes))
        integer :: step
        logical :: moved, compared, failed

        call new_filter(filter, ar_degree(orders), ma_degree(orders), delta, diffuse_rows, directions, columns, times)
        call new_quadratic(quadratic, k)
        trial = starts(:, 1)
        if (nstart > 1) call choose_start()
        call first_frame(k, filter%nobs, trial_frame)
        compared = .false.
        do step = 0, most_steps
            call make_invertible(orders, fixed, k, trial, moved)
            call stencil(orders, fixed, k, trial, trial_frame, coefs)
            call evaluate(size(sumlog))
            failed = .false.
            if (step > 0) failed = .not. (values(1) < quadratic%value .and. all(values(:size(sumlog)) < unusable))
            if (.not. failed) call accept()
            if (quadratic%at_maximum .or. quadratic%value == unusable .or. (failed .and. compared)) exit

            ! Comparing steps is worth a pass if the stencil takes several, or if the full step is unreliable.
            compared = failed .or. quadratic%damping > 0.0_dp &
                       .or. (size(sumlog) > lanes .and. quadratic%predicted_decrease > large_decrease)
            call newton_step(1.0_dp, trial)
            if (compared) call choose_step()
            trial_frame = quadratic%next_frame
        end do
        value = quadratic%value
        predicted_decrease = quadratic%predicted_decrease
        at_maximum = quadratic%at_maximum
        call measure_conditioning(quadratic, largest_se, singular)

    contains

        subroutine accept()
            point = trial
            frame = trial_frame
            sumlog = trial_sumlog(:size(sumlog))
            cross = trial_cross(:, :, :size(sumlog))
            known_variance = trial_variance(:size(sumlog))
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
            do attempt = 1, most_backtracks
                do i = 1, lanes
                    if (i == 1 .or. trial_dampings(i) > 0.0_dp) then
                        call damp(quadratic, quadratic%damping + trial_dampings(i), definite)
                    end if
                    call newton_step(reach*trial_lengths(i), candidates(:, i))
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
            trial_variance(:models) = coefs(size(coefs, 1), :models)
            call objective(models, ncol, filter%nobs, trial_sumlog, trial_cross, trial_variance, values)
        end subroutine evaluate
    end subroutine newton_search
end module tuned_newton_search
