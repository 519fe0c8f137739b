!> The continuous-discrete extended Kalman filter, over the rows of one period, for the model
!>     dx/dt = f(t, x, u) + w,    z = h(t, x, u) + v,
!> where w is white with spectral density Q, v has covariance R, and the inputs u are constant over each interval.
!> For each row, step.f90 predicts x- and P- from the last row's x+ and P+, and then updates them with z. The forecast
!> at lead j is j predictions with no update between them.
module statespace_run
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp, nan
    use statespace_arguments, only: column, integrator_fields, integrator_from, noise_fields, noise_from, &
                                    period_fields, period_from, period_t, track_fields, track_from, track_t
    use statespace_runge_kutta, only: history_t
    use statespace_step, only: correct, filter_t, new_filter, predict
    use tsfp_updt, only: missing
    use tsfp_user_model, only: evaluate, link_count, new_model, quantities
    implicit none (type, external)
    private
    public :: run

    integer, parameter :: deterministic = 0, filtering = 2, smoothing = 3  ! modes; 1 only propagates the covariance

contains

    !> Fills the track. From each row it also forecasts as many leads as the track has room for.
    subroutine run(links, np, p, n, bounds, period_table, noise_table, integrator_table, track_table, mode, &
                   last_row, fault)
        integer(int64), intent(in) :: links(link_count)  !! the model's sizes and functions: see new_model
        integer, intent(in) :: np, n  !! the numbers of parameters and of states
        real(dp), intent(in) :: p(np)  !! the parameters, then the constants
        real(dp), intent(in) :: bounds(n, 2)  !! the states' lower and upper bounds
        integer(int64), intent(in) :: period_table(column, period_fields)  !! the data: a period_t
        integer(int64), intent(in) :: noise_table(column, noise_fields)  !! Q, Qu and R: a noise_t
        integer(int64), intent(in) :: integrator_table(column, integrator_fields)  !! an integrator_t
        integer(int64), intent(in) :: track_table(column, track_fields)  !! where the results go: a track_t
        integer, intent(in) :: mode  !! how much to compute
        integer, intent(out) :: last_row, fault  !! where and why the run stopped, if fault is not 0

        type(period_t) :: period
        type(track_t) :: track
        type(filter_t) :: filter
        real(dp) :: x(n), cx(n, n)
        integer :: rows, leads, row, updates

        period = period_from(period_table)
        track = track_from(track_table)
        filter = new_filter(new_model(links, p, bounds, size(period%u, 1)), noise_from(noise_table), &
                            integrator_from(integrator_table), mode /= deterministic)
        rows = size(period%time)
        leads = size(track%ahead, 2)
        track%ahead = nan
        track%ahead_variance = nan
        track%loglike = nan
        x = period%x0
        cx = period%p0
        updates = 0
        fault = 0

        do row = 1, rows
            ! A nearly diffuse p0 dominates P for up to n updates. The smoother needs M and W at every row.
            filter%moments%split = mode == smoothing .or. &
                                   (mode == filtering .and. updates < n .and. .not. filter%integrator%substeps > 0)
            filter%moments%transition = filter%moments%split
            if (leads > 0) call forecast_from_row()
            if (fault /= 0) return

            call predict_row(row, x, cx)
            if (fault /= 0) return
            track%predicted(:, row) = filter%predicted
            track%predicted_state(:, row) = filter%x1
            associate (model => filter%moments%model)
                if (model%nq > 0) then
                    call evaluate(model, quantities, period%time(row), model%nq, 0, track%quantities(:, row))
                end if
            end associate
            x = filter%x1
            if (mode /= deterministic) call correct_row()
            if (fault /= 0) return
            track%state(:, row) = x
        end do

    contains

        subroutine predict_row(i, x, cx)
            integer, intent(in) :: i  !! the row
            real(dp), intent(in) :: x(n), cx(n, n)  !! the state and its covariance at the row before

            last_row = i
            associate (moments => filter%moments, model => filter%moments%model, noise => filter%noise)
                model%point(model%first_input:) = period%u(:, i)
                model%input_variance(:) = noise%input_variance(:, min(i, size(noise%input_variance, 2)))
                if (moments%covariance) moments%q(:, :) = noise%q(:, :, min(i, size(noise%q, 3)))
                moments%span = period%span(i)
            end associate
            call predict(filter, period%time(i), x, cx, fault)
        end subroutine predict_row

        subroutine correct_row()
            integer :: j

            call correct(filter, row, period%time(row), period%z(:, row), mode >= filtering, x, cx, fault)
            if (fault /= 0) return
            if (.not. all(missing(period%z(:, row)))) updates = updates + 1
            if (mode >= filtering) track%loglike(row) = filter%loglike
            track%predicted_cov(:, :, row) = filter%cx1
            track%cov(:, :, row) = cx
            track%gain(:, :, row) = filter%gain
            track%innovation_cov(:, :, row) = filter%cinov
            if (mode /= smoothing) return
            do j = 1, n
                track%transition(:, j, row) = filter%y(n*n + j*n + 1:n*n + j*n + n)
                track%state_noise(:, j, row) = filter%y(j*n + 1:j*n + n)
            end do
            track%gradient(:, :, row) = filter%h
            track%output_noise(:, :, row) = filter%r
        end subroutine correct_row

        !> Forecasts this row and those after it from the last row's estimate, without their observations.
        subroutine forecast_from_row()
            type(history_t) :: history  ! restored afterwards, so that forecasts do not change the filter's steps
            real(dp) :: mean(n), covariance(n, n), unobserved(size(period%z, 1))
            integer :: lead, later, i

            history = filter%stepper%history
            mean = x
            covariance = cx
            unobserved = nan
            do lead = 1, min(leads, rows - row + 1)
                later = row + lead - 1
                call predict_row(later, mean, covariance)
                mean = filter%x1
                if (fault == 0 .and. mode /= deterministic) then
                    call correct(filter, later, period%time(later), unobserved, .false., mean, covariance, fault)
                    track%ahead_variance(:, lead, later) = [(filter%cinov(i, i), i=1, size(unobserved))]
                end if
                if (fault /= 0) return
                track%ahead(:, lead, later) = filter%predicted
            end do
            filter%stepper%history = history
        end subroutine forecast_from_row
    end subroutine run
end module statespace_run
