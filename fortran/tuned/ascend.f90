!> Plain Newton steps, for as long as each one is an improvement. That is the whole climb for most fits, without a
!> return to Python; at the first step that fails, scipy's trust region takes over.
module tuned_ascend
    use kinds, only: dp
    use tuned_cholesky, only: backward_solve
    use tuned_filter, only: filter_sums
    use tuned_moments, only: moment_start
    use tuned_newton, only: newton_model, stencil
    use tuned_profile, only: objective
    use tuned_structure, only: ar_degree, coefficient_count, coefficients, is_invertible
    implicit none (type, external)
    private
    public :: ascend

    integer, parameter :: most_steps = 30
    real(dp), parameter :: longest_step = 0.6_dp
    !> Of starts this close, the first is taken, so that rounding does not choose between equals.
    real(dp), parameter :: tie = 1.0e-6_dp

contains

    !> Climbs from the best of `starts`, of which a moment estimate may replace the last if there are several.
    !> The outputs describe the best point reached, as NEWTON_MODEL's do.
    subroutine ascend(orders, fixed, k, nstart, starts, degree, delta, nfix, fixes, shapes, ncol, n, columns, times, &
                      tolerance, value, promise, spread, inflation, point, steps, sumlog, cross, known, invertible)
        integer, intent(in) :: orders(5), k, nstart, degree, nfix, fixes(nfix), ncol, n, times(n)
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3), starts(k, nstart), delta(degree), shapes(degree, nfix)
        real(dp), intent(in) :: columns(ncol, n)
        real(dp), intent(in) :: tolerance  !! the promise at which to stop
        real(dp), intent(out) :: value, promise, spread, inflation, point(k), steps(k)
        real(dp), intent(out) :: sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known(1 + k + k*k)
        logical, intent(out) :: invertible

        real(dp) :: coefs(coefficient_count(orders), size(sumlog)), trial(k), trial_steps(k), next_steps(k)
        real(dp) :: trial_sumlog(size(sumlog)), trial_cross(ncol, ncol, size(sumlog)), trial_known(size(sumlog))
        real(dp) :: trial_value, trial_promise, trial_spread, trial_inflation, residuals(k + 1), jacobian(k + 1, k)
        integer :: step

        trial = starts(:, 1)
        if (nstart > 1) call choose_start(trial)
        trial_steps = 0.01_dp/sqrt(real(n - nfix, dp))
        do step = 0, most_steps
            call stencil(orders, fixed, k, trial, trial_steps, coefs)
            call evaluate(coefs, trial_sumlog, trial_cross, trial_known)
            call newton_model(k, ncol, n - nfix, trial_steps, trial_sumlog, trial_cross, trial_known, trial_value, &
                              trial_promise, trial_spread, trial_inflation, residuals, jacobian, next_steps)
            if (step > 0) then
                if (.not. trial_value < value) exit
            end if
            value = trial_value
            promise = trial_promise
            spread = trial_spread
            inflation = trial_inflation
            point = trial
            steps = trial_steps
            sumlog = trial_sumlog
            cross = trial_cross
            known = trial_known
            invertible = is_invertible(orders, fixed, point, 1.0_dp)
            if (promise < tolerance .or. .not. (invertible .and. jacobian(1, 1) > 0.0_dp)) exit

            call backward_solve(transpose(jacobian(:k, :)), residuals(:k))
            trial = point - residuals(:k)*min(1.0_dp, longest_step/norm2(residuals(:k)))
            trial_steps = next_steps
        end do

    contains

        subroutine choose_start(chosen)
            real(dp), intent(out) :: chosen(k)

            real(dp) :: candidates(k, nstart), start_coefs(size(coefs, 1), nstart), products(ncol, ncol, nstart)
            real(dp) :: sums(nstart), variances(nstart), values(nstart)
            integer :: i, best
            logical :: found

            candidates = starts
            if (orders(5) == 0 .and. k == orders(1) + orders(2) .and. fixed(k + 1) == 0.0_dp) then
                call moment_start(orders(1), orders(2), delta, columns(ncol, :), times, chosen, found)
                if (found) candidates(:, nstart) = chosen
            end if
            call coefficients(orders, fixed, k, nstart, candidates, start_coefs)
            call evaluate(start_coefs, sums, products, variances)
            call objective(nstart, ncol, n - nfix, sums, products, variances, values)
            best = 1
            do i = 2, nstart
                if (values(i) < values(best) - tie .or. values(best) /= values(best)) best = i
            end do
            chosen = candidates(:, best)
        end subroutine choose_start

        subroutine evaluate(models, sums, products, variances)
            real(dp), intent(in), contiguous :: models(:, :)
            real(dp), intent(out), contiguous :: sums(:), products(:, :, :), variances(:)

            call filter_sums(ar_degree(orders), size(models, 1), size(models, 2), models, degree, delta, nfix, fixes, &
                             shapes, ncol, n, columns, times, sums, products)
            variances = models(size(models, 1), :)
        end subroutine evaluate
    end subroutine ascend
end module tuned_ascend
