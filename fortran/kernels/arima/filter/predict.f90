!> One-step predictions for a single model. Forecasts are the predictions over a gap at the end.
!>
!>     mean = a(1),        variance = F = P(1, 1) + ratio
!>     a <- T a + K (y - mean),        P <- L P L' + theta theta' + ratio K K',        L = T - K e1'
!>
!> K is T P e1/F at an ordinary row, the diffuse gain at a diffuse one, and 0 where y is missing.
module tuned_predict
    use kinds, only: dp, nan
    use tuned_host, only: count_work, poll_t
    use tuned_diffuse, only: diffuse_start
    use tuned_model, only: diffuse_gain, single_model
    implicit none (type, external)
    private
    public :: predict, standardised_errors, advance

contains

    !> The mean and variance of each value of a zero-mean series, given those before it. The variance is in units of
    !> the innovation's, and is -1 where the level is still diffuse.
    subroutine predict(p, ncoef, coefs, degree, delta, n, series, r, mean, variance, next_state, next_cov)
        integer, intent(in) :: p, ncoef, degree, n              !! p is the AR degree
        integer, intent(in) :: r                                !! max(p + degree, q + 1)
        real(dp), intent(in) :: coefs(ncoef)                    !! as structure.f90 gives them
        real(dp), intent(in) :: delta(degree)                   !! the differences as 1 - delta(1) B - ...
        real(dp), intent(in) :: series(n)                       !! NaN is missing
        real(dp), intent(out) :: mean(n), variance(n)
        real(dp), intent(out) :: next_state(r), next_cov(r, r)  !! for time n + 1; a lower triangle

        call predict_columns(p, coefs, delta, n, 1, series, r, mean, variance, next_state, next_cov)
    end subroutine predict

    !> The errors of PREDICT over their standard deviations, for columns that are observed at the same times.
    subroutine standardised_errors(p, coefs, delta, times, columns, counts)
        integer, intent(in) :: p                     !! the AR degree
        real(dp), intent(in) :: coefs(:), delta(:)   !! as for PREDICT
        integer, intent(in) :: times(:)              !! increasing
        real(dp), intent(inout) :: columns(:, :)     !! a row for each time; the errors on exit, and 0 at a diffuse row
        logical, intent(out) :: counts(size(times))  !! false at a diffuse row

        real(dp), allocatable :: series(:, :), mean(:, :), variance(:), state(:, :), cov(:, :)
        integer :: places(size(times)), n, m, r, c

        places = times - times(1) + 1
        n = places(size(places))
        m = size(columns, 2)
        r = max(p + size(delta), size(coefs) - p - 1)
        allocate (series(n, m), mean(n, m), variance(n), source=nan)
        allocate (state(r, m), cov(r, r))
        series(places, :) = columns
        call predict_columns(p, coefs, delta, n, m, series, r, mean, variance, state, cov)
        counts = .not. variance(places) < 0.0_dp
        do c = 1, m
            columns(:, c) = merge((columns(:, c) - mean(places, c))/sqrt(abs(variance(places))), 0.0_dp, counts)
        end do
    end subroutine standardised_errors

    !> PREDICT for m series with the same gaps, which share the costly part: the covariances.
    subroutine predict_columns(p, coefs, delta, n, m, series, r, mean, variance, next_state, next_cov)
        integer, intent(in) :: p, n, m, r
        real(dp), intent(in) :: coefs(:), delta(:), series(n, m)
        real(dp), intent(out) :: mean(n, m), variance(n), next_state(r, m), next_cov(r, r)

        type(poll_t) :: poll
        ! The state has a last element that is always zero, for the shift to bring in.
        real(dp) :: phi(r), theta(r), state(r + 1, m), cov(r + 1, r + 1), gain(r), lead(r), scratch(r), ratio
        real(dp) :: directions(size(delta), size(delta))
        integer :: diffuse_rows(size(delta)), ndiffuse, absorbed, t, c
        logical :: observed(n), determined(n), started

        call single_model(p, r, coefs, delta, phi, theta, cov, ratio)
        state = 0.0_dp
        observed = series(:, 1) == series(:, 1)
        determined = size(delta) == 0
        if (size(delta) > 0 .and. any(observed)) then
            call diffuse_start(delta, pack([(t, t=1, n)], observed), ndiffuse, diffuse_rows, directions, determined)
        end if

        absorbed = 0
        started = .false.
        do t = 1, n
            call count_work(poll, r*(r + m))
            if (poll%interrupted) return
            mean(t, :) = state(1, :)
            variance(t) = merge(cov(1, 1) + ratio, -1.0_dp, determined(t))
            if (.not. observed(t)) then
                if (.not. started) cycle  ! nothing is known yet, so the start still holds
                do c = 1, m
                    state(:r, c) = state(2:, c) + phi*mean(t, c)
                end do
                call advance(r, phi, phi, theta, ratio, cov, scratch)
                cycle
            end if
            started = .true.
            if (determined(t)) then
                gain = (cov(2:, 1) - ratio*phi)*(1/variance(t))
            else
                absorbed = absorbed + 1
                call diffuse_gain(1, p, r, coefs, directions(:, absorbed), gain)
            end if
            do c = 1, m
                state(:r, c) = state(2:, c) + phi*series(t, c) + gain*(series(t, c) - mean(t, c))
            end do
            lead = -gain
            call advance(r, lead, phi, theta, ratio, cov, scratch)
        end do
        next_state = state(:r, :)
        next_cov = cov(:r, :r)
    end subroutine predict_columns

    !> cov = L cov L' + theta theta' + ratio K K', which holds for any gain K. L = T - K e1' shifts the state up and has
    !> `lead`, which is phi - K, as its first column.
    pure subroutine advance(r, lead, phi, theta, ratio, cov, scratch)
        integer, intent(in) :: r
        real(dp), intent(in) :: lead(r), phi(r), theta(r), ratio
        real(dp), intent(inout) :: cov(r + 1, r + 1)
        real(dp), intent(out) :: scratch(r)

        integer :: i, j

        scratch = cov(2:, 1) + lead*(0.5_dp*cov(1, 1))
        do j = 1, r
            do i = j, r
                cov(i, j) = theta(i)*theta(j) + cov(i + 1, j + 1) + lead(i)*scratch(j) + lead(j)*scratch(i)
            end do
            if (ratio > 0.0_dp) cov(j:r, j) = cov(j:r, j) + ratio*(phi(j:) - lead(j:))*(phi(j) - lead(j))
        end do
    end subroutine advance
end module tuned_predict
