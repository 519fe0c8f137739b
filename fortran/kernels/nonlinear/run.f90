module statespace_run
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp, nan
    use statespace_runge_kutta, only: pace_t
    use statespace_step, only: correct, filter_t, new_filter, predict
    use tsfp_updt, only: missing
    use tsfp_user_model, only: evaluate, link_count, new_model, quantities
    implicit none (type, external)
    private
    public :: run

    integer, parameter :: deterministic = 0, filtering = 2, smoothing = 3  ! modes; 1 only propagates the covariance

contains

    !> Runs a model over the rows of one period, and from each row forecasts the next few if leads > 0.
    !>
    !> Time is the last index. q, r and input_variance have either one row for all times, or a row for each. An output
    !> that the mode does not compute has a single row, because f2py cannot pass an empty array.
    subroutine run(links, np, p, n, bounds, m, rows, z, width, u, time, span, x0, p0, q_rows, q, r_rows, r, r_rule, &
                   r_sd, r_weights, u_rows, input_variance, mode, tol, subs, state_weights, apply_posdef, leads, &
                   nq, cov_rows, smooth_rows, lead_rows, predicted, x1s, xs, quantity, cx1s, cxs, gains, cinovs, &
                   loglikes, transitions, gradients, inverses, ahead, ahead_variance, last_row, fault)
        integer(int64), intent(in) :: links(link_count)
        integer, intent(in) :: np, n, m, rows, width, q_rows, r_rows, r_rule, u_rows, mode, apply_posdef, leads
        integer, intent(in) :: nq, cov_rows, smooth_rows, lead_rows
        real(dp), intent(in) :: p(np), bounds(n, 2), z(m, rows), u(width, rows), time(rows), span(rows)
        real(dp), intent(in) :: x0(n), p0(n, n), q(n, n, q_rows), r(m, m, r_rows), r_sd(m), r_weights(m, m)
        real(dp), intent(in) :: input_variance(width, u_rows), tol, subs, state_weights(n)
        real(dp), intent(out) :: predicted(m, rows), x1s(n, rows), xs(n, rows), quantity(nq, rows)
        real(dp), intent(out) :: cx1s(n, n, cov_rows), cxs(n, n, cov_rows), gains(n, m, cov_rows)
        real(dp), intent(out) :: cinovs(m, m, cov_rows), loglikes(rows)
        real(dp), intent(out) :: transitions(n*n, smooth_rows), gradients(m, n, smooth_rows)
        real(dp), intent(out) :: inverses(m, m, smooth_rows)
        real(dp), intent(out) :: ahead(m, max(leads, 1), lead_rows), ahead_variance(m, max(leads, 1), lead_rows)
        integer, intent(out) :: last_row, fault  !! where and why the run stopped, if fault is not 0

        type(filter_t) :: filter
        real(dp) :: x(n), cx(n, n)
        integer :: row, updates

        filter = new_filter(new_model(links, p, bounds, width), mode /= deterministic, tol)
        filter%subs = subs
        filter%state_weights = state_weights
        filter%apply_posdef = apply_posdef /= 0
        filter%r_rule = r_rule
        filter%r_sd = r_sd
        filter%r_weights = r_weights
        ! f2py does not clear the largest outputs (intent(cache)), since Ctrl-C would have to wait for that.
        cx1s(:, :, 1) = 0.0_dp
        cxs(:, :, 1) = 0.0_dp
        transitions(:, 1) = 0.0_dp
        ahead = nan
        ahead_variance = nan
        loglikes = nan
        x = x0
        cx = p0
        updates = 0
        fault = 0

        do row = 1, rows
            ! It takes up to n updates for a vague p0 to be forgotten.
            filter%moments%split = (mode == smoothing .or. (mode == filtering .and. updates < n)) .and. .not. subs > 0
            filter%moments%transition = filter%moments%split .or. mode == smoothing
            if (leads > 0) call look_ahead()
            if (fault /= 0) return

            call predict_row(row, x, cx)
            if (fault /= 0) return
            predicted(:, row) = filter%predicted
            x1s(:, row) = filter%x1
            if (filter%moments%model%nq > 0) then
                call evaluate(filter%moments%model, quantities, time(row), nq, 0, quantity(:, row))
            end if
            x = filter%x1
            if (mode /= deterministic) call correct_row()
            if (fault /= 0) return
            xs(:, row) = x
        end do

    contains

        subroutine predict_row(i, x, cx)
            integer, intent(in) :: i
            real(dp), intent(in) :: x(n), cx(n, n)

            last_row = i
            associate (moments => filter%moments, model => filter%moments%model)
                model%point(model%first_input:) = u(:, i)
                model%input_variance(:) = input_variance(:model%k, min(i, u_rows))
                if (moments%covariance) moments%q(:, :) = q(:, :, min(i, q_rows))
                moments%span = span(i)
            end associate
            call predict(filter, time(i), x, cx, fault)
        end subroutine predict_row

        subroutine correct_row()
            call correct(filter, time(row), z(:, row), r(:, :, min(row, r_rows)), mode >= filtering, x, cx, fault)
            if (fault /= 0) return
            if (.not. all(missing(z(:, row)))) updates = updates + 1
            if (mode >= filtering) loglikes(row) = filter%loglike
            cx1s(:, :, row) = filter%cx1
            cxs(:, :, row) = cx
            gains(:, :, row) = filter%gain
            cinovs(:, :, row) = filter%cinov
            if (mode /= smoothing) return
            transitions(:, row) = filter%y(n + n*n + 1:)
            gradients(:, :, row) = filter%h
            inverses(:, :, row) = filter%inverse
        end subroutine correct_row

        !> Forecasts this row and those after it from the last row's estimate, with no sight of their observations.
        subroutine look_ahead()
            type(pace_t) :: pace
            real(dp) :: mean(n), covariance(n, n), unseen(m)
            integer :: lead, later, i

            pace = filter%stepper%pace
            mean = x
            covariance = cx
            unseen = nan
            do lead = 1, min(leads, rows - row + 1)
                later = row + lead - 1
                call predict_row(later, mean, covariance)
                mean = filter%x1
                if (fault == 0 .and. mode /= deterministic) then
                    call correct(filter, time(later), unseen, r(:, :, min(later, r_rows)), .false., &
                                 mean, covariance, fault)
                    ahead_variance(:, lead, later) = [(filter%cinov(i, i), i=1, m)]
                end if
                if (fault /= 0) return
                ahead(:, lead, later) = filter%predicted
            end do
            filter%stepper%pace = pace
        end subroutine look_ahead
    end subroutine run
end module statespace_run
