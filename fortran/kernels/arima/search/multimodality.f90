!> The signs that the likelihood may have a higher local maximum than the one found: a large standard error, roots
!> that nearly cancel or lie near the unit circle or zero, and structure left in the standardised innovations e:
!>
!>     portmanteau      sqrt(2 Q) - sqrt(2 (lags - k)),        Q = sum over lags l of (sum e(t) e(t - l))^2/pairs(l)
!>     low frequency    sum over s < t of memory^(t - s) e(t) e(s), over its standard deviation
!>
!> The thresholds are empirical. benchmarks/peaks.py measures how often they and the restarts miss.
module tuned_multimodality
    use kinds, only: dp
    use tuned_dot, only: dot
    use tuned_filter, only: run_filter
    use tuned_predict, only: standardised_errors
    use tuned_profile, only: profile
    use tuned_roots, only: inverse_roots
    use tuned_structure, only: ar_degree, coefficient_count, coefficients, ma_degree, parameters
    use tuned_workspace, only: filter_t, new_filter
    implicit none (type, external)
    private
    public :: may_be_multimodal, is_short, residual_tests

    !> A coordinate's standard error above these means a flat likelihood, on a short record and on any other.
    real(dp), parameter :: large_se_if_short = 0.15_dp, large_se = 0.33_dp
    !> An AR and an MA root nearly cancel if they add less than this to the log-likelihood, for each coordinate.
    real(dp), parameter :: least_llf_of_pair = 4.0_dp
    real(dp), parameter :: near_circle = 0.85_dp  !! the modulus of an inverse root
    !> An inverse root this small is a spare term. With this many coordinates, the others may well use it better.
    real(dp), parameter :: near_zero = 0.15_dp
    integer, parameter :: many_terms = 5
    real(dp), parameter :: persistent = 0.9_dp    !! AR coefficients with this sum follow the low frequencies already
    !> The tests' critical values, as normal deviates.
    real(dp), parameter :: critical_portmanteau = 3.0_dp, critical_low_frequency = 2.0_dp
    !> A record is short with fewer observations for each coordinate than these. Complex AR and MA roots can pair up at
    !> any frequency, and so need more.
    integer, parameter :: short_record = 60, short_record_if_complex = 120
    !> With fewer coordinates than this, the portmanteau test prompts no restart.
    integer, parameter :: large_model = 3
    !> Enough rows to see any structure that could matter to the search, at a small part of one local search's cost.
    integer, parameter :: most_rows = 2000
    !> Past this length of the state the filter's lanes outgrow the cache, and one model is far quicker by itself.
    integer, parameter :: long_state = 32

contains

    !> For a local search that has converged.
    subroutine may_be_multimodal(orders, fixed, k, point, largest_se, degree, delta, ndiffuse, diffuse_rows, &
                                 directions, n, ncol, columns, times, cross, multimodal)
        integer, intent(in) :: orders(5), k                   !! (p, q, P, Q, s), and the number of coordinates
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3)    !! as in structure.f90
        real(dp), intent(in) :: point(k), largest_se          !! from NEWTON_SEARCH
        integer, intent(in) :: degree, ndiffuse, n, ncol      !! the sizes of the next five
        real(dp), intent(in) :: delta(degree)                 !! the differences as 1 - delta(1) B - ...
        integer, intent(in) :: diffuse_rows(ndiffuse)         !! from DIFFUSE_START
        real(dp), intent(in) :: directions(degree, ndiffuse)  !! likewise
        real(dp), intent(in) :: columns(n, ncol)              !! the observed rows: regressors, then output
        integer, intent(in) :: times(n)                       !! of those rows, increasing
        real(dp), intent(in) :: cross(ncol, ncol)             !! the filter's at the point
        logical, intent(out) :: multimodal

        real(dp) :: values(sum(orders(:4)) + 1), coefs(coefficient_count(orders)), least_reduction, portmanteau_z
        real(dp) :: low_frequency_z
        integer :: part, first
        logical :: short, gaps, mixed

        gaps = times(n) - times(1) >= n
        ! A complete autoregression is nearly least squares, which has one maximum.
        multimodal = ma_degree(orders) > 0 .or. gaps .or. fixed(size(values)) /= fixed(size(values))
        if (.not. multimodal) return
        call is_short(orders, k, n - ndiffuse, short)
        if (largest_se > merge(large_se_if_short, large_se, short)) return

        call parameters(orders, fixed, k, point, values)
        least_reduction = least_llf_of_pair*k/(0.5_dp*(n - ndiffuse))
        do part = 1, 3, 2
            first = sum(orders(:part - 1))
            associate (ar => values(first + 1:first + orders(part)), &
                       ma => values(first + orders(part) + 1:first + orders(part) + orders(part + 1)))
                if (size(ar) + size(ma) == 0) cycle
                if (roots_suggest_modes(inverse_roots(ar), inverse_roots(-ma), least_reduction)) return
            end associate
        end do

        multimodal = .false.
        mixed = minval(orders(:2)) > 0
        ! A small model is worth one more pass only if it has gaps, and does not follow the low frequencies already.
        if (k < large_model .and. .not. (mixed .and. gaps .and. sum(values(:orders(1))) < persistent)) return
        call coefficients(orders, fixed, k, 1, point, coefs)
        call residual_tests(ar_degree(orders), k, size(coefs), coefs, degree, delta, ndiffuse, diffuse_rows, &
                            directions, n, ncol, columns, times, cross, portmanteau_z, low_frequency_z)
        multimodal = (k >= large_model .and. portmanteau_z > critical_portmanteau) &
                     .or. (mixed .and. low_frequency_z > critical_low_frequency)
    end subroutine may_be_multimodal

    !> Whether there are few observations for each coordinate.
    pure subroutine is_short(orders, k, nobs, short)
        integer, intent(in) :: orders(5), k, nobs
        logical, intent(out) :: short

        logical :: may_share_complex_roots

        may_share_complex_roots = minval(orders(:2)) > 1 .or. minval(orders(3:4)) > 1
        short = nobs < merge(short_record_if_complex, short_record, may_share_complex_roots)*max(k, 2)
    end subroutine is_short

    pure logical function roots_suggest_modes(ar, ma, least_reduction)
        complex(dp), intent(in) :: ar(:), ma(:)
        real(dp), intent(in) :: least_reduction

        real(dp), parameter :: rounding = 1.0e-7_dp  ! a double real root is good to about eight digits
        integer :: i

        roots_suggest_modes = .true.
        if (any(abs(ma) > near_circle)) return
        if (min(size(ar), size(ma)) > 0 .and. size(ar) + size(ma) >= many_terms) then
            if (any(abs(ar) < near_zero) .or. any(abs(ma) < near_zero)) return
        end if
        do i = 1, size(ar)
            ! A large positive AR root is mere persistence. Any other marks one sharp feature, and there may be more.
            if (abs(ar(i)) > near_circle .and. (abs(ar(i)%im) > rounding .or. ar(i)%re < 0.0_dp)) return
            ! Dropping the factor (1 - b B) / (1 - a B) would raise the variance by about this share.
            if (any(abs(ar(i) - ma)**2/(1 - min(abs(ar(i)), abs(ma))**2) < least_reduction)) return
        end do
        roots_suggest_modes = .false.
    end function roots_suggest_modes

    !> Two tests of the standardised innovations, as normal deviates. A model too simple for the data can often match
    !> either of two features, which gives its likelihood two well-defined maxima.
    subroutine residual_tests(p, k, ncoef, coefs, degree, delta, ndiffuse, diffuse_rows, directions, n, ncol, columns, &
                              times, cross, portmanteau_z, low_frequency_z)
        integer, intent(in) :: p, k, ncoef                            !! the AR degree; k counts the fitted coefficients
        real(dp), intent(in) :: coefs(ncoef)                          !! as structure.f90 gives them
        integer, intent(in) :: degree, ndiffuse, n, ncol              !! the sizes of the next five
        real(dp), intent(in), target :: delta(degree)                 !! the differences as 1 - delta(1) B - ...
        integer, intent(in), target :: diffuse_rows(ndiffuse)         !! from DIFFUSE_START
        real(dp), intent(in), target :: directions(degree, ndiffuse)  !! likewise
        real(dp), intent(in) :: columns(n, ncol)                      !! the observed rows: regressors, then output
        integer, intent(in), target :: times(n)                       !! of those rows, increasing
        real(dp), intent(in) :: cross(ncol, ncol)                     !! the filter's for coefs
        real(dp), intent(out) :: portmanteau_z, low_frequency_z

        type(filter_t), target :: filter
        real(dp), allocatable, target :: noise(:, :)
        real(dp) :: fit(ncol, ncol), sumlog(1), squares(1), innovations(min(n, most_rows))
        logical :: counts(min(n, most_rows))
        integer :: rows, c

        rows = size(counts)
        allocate (noise(rows, 1))
        call profile(ncol, n - ndiffuse, cross, 0.0_dp, fit)
        noise(:, 1) = columns(:rows, ncol)
        do c = 1, ncol - 1
            noise(:, 1) = noise(:, 1) - fit(ncol, c)*columns(:rows, c)
        end do
        if (max(p + degree, ncoef - p - 1) > long_state) then
            call standardised_errors(p, coefs, delta, times(:rows), noise, counts)
            innovations = noise(:, 1)
        else
            call new_filter(filter, p, ncoef - p - 2, delta, diffuse_rows, directions, noise, times(:rows))
            allocate (filter%innovations(rows), source=0.0_dp)
            call run_filter(filter, 1, coefs, sumlog, squares)
            counts = .true.
            counts(diffuse_rows(:count(diffuse_rows <= rows))) = .false.
            innovations = merge(filter%innovations, 0.0_dp, counts)
        end if
        innovations = innovations*(1/sqrt(fit(ncol, ncol)))
        portmanteau_z = portmanteau(innovations, counts, times(:rows), k)
        low_frequency_z = low_frequency_score(innovations, times(:rows))
    end subroutine residual_tests

    !> The sum of the squared autocorrelations at the first calendar lags, by Fisher's approximation.
    real(dp) function portmanteau(innovations, counts, times, k)
        real(dp), intent(in) :: innovations(:)
        logical, intent(in) :: counts(:)
        integer, intent(in) :: times(:), k

        integer, parameter :: lags = 12  ! several times the order of most models
        real(dp), dimension(min(times(size(times)) - times(1) + 1, most_rows) + lags) :: scaled, counted
        real(dp) :: statistic, pairs
        integer :: span, row, lag, tested

        span = size(scaled) - lags
        scaled = 0.0_dp
        counted = 0.0_dp
        do row = 1, count(times - times(1) < span)
            scaled(times(row) - times(1) + 1) = innovations(row)
            if (counts(row)) counted(times(row) - times(1) + 1) = 1.0_dp
        end do
        statistic = 0.0_dp
        tested = 0
        do lag = 1, lags
            pairs = dot(span, counted, counted(1 + lag:))
            if (pairs == 0.0_dp) cycle
            statistic = statistic + dot(span, scaled, scaled(1 + lag:))**2/pairs
            tested = tested + 1
        end do
        portmanteau = sqrt(2*statistic) - sqrt(2.0_dp*max(tested - k, 1))
    end function portmanteau

    !> The score for adding a slow AR(1). It pools many autocorrelations, each too small for the portmanteau to notice.
    pure real(dp) function low_frequency_score(innovations, times)
        real(dp), intent(in) :: innovations(:)
        integer, intent(in) :: times(:)

        real(dp), parameter :: memory = 0.98_dp  ! that AR(1)'s coefficient, for a time constant of 50 steps
        real(dp) :: decay, past, past_variance, score, variance
        integer :: row

        past = 0.0_dp
        past_variance = 0.0_dp
        score = 0.0_dp
        variance = 0.0_dp
        do row = 2, size(times)
            decay = memory
            if (times(row) - times(row - 1) > 1) decay = memory**(times(row) - times(row - 1))
            past = decay*(past + innovations(row - 1))
            past_variance = decay**2*(past_variance + 1)
            score = score + innovations(row)*past
            variance = variance + past_variance
        end do
        low_frequency_score = score/sqrt(max(variance, tiny(variance)))
    end function low_frequency_score
end module tuned_multimodality
