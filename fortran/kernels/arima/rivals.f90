!> The signs that a peak may not be the highest. benchmarks/peaks.py measures how often they and the restarts miss.
module tuned_rivals
    use kinds, only: dp
    use tuned_dot, only: dot
    use tuned_filter, only: run_filter
    use tuned_profile, only: profile
    use tuned_roots, only: inverse_roots
    use tuned_structure, only: ar_degree, coefficient_count, coefficients, ma_degree, parameters
    use tuned_workspace, only: filter_t, new_filter
    implicit none (type, external)
    private
    public :: may_have_rivals, is_short, misfit

    real(dp), parameter :: flat = 0.15_dp, very_flat = 0.33_dp  ! a coordinate's standard error: if short, and if not
    real(dp), parameter :: cancelling = 4.0_dp   ! the log-likelihood, per coordinate, of the closest AR and MA roots
    real(dp), parameter :: near_circle = 0.85_dp  ! the modulus of an inverse root
    real(dp), parameter :: persistent = 0.9_dp   ! the sum of the AR coefficients
    real(dp), parameter :: poor_fit = 3.0_dp     ! the autocorrelation left in the residuals, as a normal deviate
    real(dp), parameter :: wandering = 2.0_dp    ! the slow wander left in them, likewise
    ! Enough rows to see any structure that could matter to the search, at a small part of one climb's cost.
    integer, parameter :: longest = 2000

contains

    !> For a converged climb, which ended at `point` with this `spread` and these cross-products.
    subroutine may_have_rivals(orders, fixed, k, point, spread, degree, delta, nfix, fixes, shapes, n, ncol, columns, &
                               times, cross, suspect)
        integer, intent(in) :: orders(5), k, degree, nfix, fixes(nfix), n, ncol, times(n)
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3), point(k), spread, delta(degree), shapes(degree, nfix)
        real(dp), intent(in) :: columns(n, ncol), cross(ncol, ncol)
        logical, intent(out) :: suspect

        real(dp) :: values(sum(orders(:4)) + 1), coefs(coefficient_count(orders)), least_worth, deviate, wander
        integer :: part, first
        logical :: short, gaps, mixed

        gaps = times(n) - times(1) >= n
        ! A complete autoregression is nearly least squares, which has one peak.
        suspect = ma_degree(orders) > 0 .or. gaps .or. fixed(size(values)) /= fixed(size(values))
        if (.not. suspect) return
        call is_short(orders, k, n - nfix, short)
        if (spread > merge(flat, very_flat, short)) return

        call parameters(orders, fixed, k, point, values)
        least_worth = cancelling*k/(0.5_dp*(n - nfix))
        do part = 1, 3, 2
            first = sum(orders(:part - 1))
            associate (ar => values(first + 1:first + orders(part)), &
                       ma => values(first + orders(part) + 1:first + orders(part) + orders(part + 1)))
                if (size(ar) + size(ma) == 0) cycle
                if (roots_are_suspect(inverse_roots(ar), inverse_roots(-ma), least_worth)) return
            end associate
        end do

        suspect = .false.
        mixed = minval(orders(:2)) > 0
        ! A small model is worth one more pass only if it has gaps, and does not follow a slow wander already.
        if (k < 3 .and. .not. (mixed .and. gaps .and. sum(values(:orders(1))) < persistent)) return
        call coefficients(orders, fixed, k, 1, point, coefs)
        call misfit(ar_degree(orders), k, size(coefs), coefs, degree, delta, nfix, fixes, shapes, n, ncol, columns, &
                    times, cross, deviate, wander)
        suspect = (k >= 3 .and. deviate > poor_fit) .or. (mixed .and. wander > wandering)
    end subroutine may_have_rivals

    !> Whether there are few observations for each coordinate.
    pure subroutine is_short(orders, k, nobs, short)
        integer, intent(in) :: orders(5), k, nobs
        logical, intent(out) :: short

        logical :: may_share_complex_roots

        may_share_complex_roots = minval(orders(:2)) > 1 .or. minval(orders(3:4)) > 1
        short = nobs < merge(120, 60, may_share_complex_roots)*max(k, 2)
    end subroutine is_short

    pure logical function roots_are_suspect(ar, ma, least_worth)
        complex(dp), intent(in) :: ar(:), ma(:)
        real(dp), intent(in) :: least_worth

        real(dp), parameter :: rounding = 1.0e-7_dp
        integer :: i

        roots_are_suspect = .true.
        if (any(abs(ma) > near_circle)) return
        do i = 1, size(ar)
            ! A large positive AR root is mere persistence. Any other marks one sharp feature, and there may be more.
            if (abs(ar(i)) > near_circle .and. (abs(ar(i)%im) > rounding .or. ar(i)%re < 0.0_dp)) return
            ! Dropping the factor (1 - b B) / (1 - a B) would raise the variance by about this share.
            if (any(abs(ar(i) - ma)**2/(1 - min(abs(ar(i)), abs(ma))**2) < least_worth)) return
        end do
        roots_are_suspect = .false.
    end function roots_are_suspect

    !> Two tests of the standardised innovations, as normal deviates. A model too simple for the data can often match
    !> either of two features, which gives its likelihood two well-shaped peaks.
    subroutine misfit(p, k, ncoef, coefs, degree, delta, nfix, fixes, shapes, n, ncol, columns, times, cross, deviate, &
                      wander)
        integer, intent(in) :: p, k, ncoef, degree, nfix, n, ncol  !! k counts the fitted coefficients
        real(dp), intent(in) :: coefs(ncoef), columns(n, ncol)
        real(dp), intent(in), target :: delta(degree), shapes(degree, nfix)
        integer, intent(in), target :: fixes(nfix), times(n)
        real(dp), intent(in) :: cross(ncol, ncol)  !! the filter's for coefs
        real(dp), intent(out) :: deviate, wander

        type(filter_t), target :: filter
        real(dp), allocatable, target :: noise(:, :)
        real(dp) :: fit(ncol, ncol), sumlog(1), squares(1), innovations(min(n, longest))
        logical :: counts(min(n, longest))
        integer :: rows, c

        rows = size(counts)
        allocate (noise(rows, 1))
        call profile(ncol, n - nfix, cross, 0.0_dp, fit)
        noise(:, 1) = columns(:rows, ncol)
        do c = 1, ncol - 1
            noise(:, 1) = noise(:, 1) - fit(ncol, c)*columns(:rows, c)
        end do
        call new_filter(filter, p, ncoef - p - 2, delta, fixes, shapes, noise, times(:rows))
        allocate (filter%innovations(rows), source=0.0_dp)
        call run_filter(filter, 1, coefs, sumlog, squares)

        counts = .true.
        counts(fixes(:count(fixes <= rows))) = .false.
        innovations = merge(filter%innovations*(1/sqrt(fit(ncol, ncol))), 0.0_dp, counts)
        deviate = portmanteau(innovations, counts, times(:rows), k)
        wander = slow_wander(innovations, times(:rows))
    end subroutine misfit

    !> The sum of the squared autocorrelations at the first calendar lags, by Fisher's approximation.
    real(dp) function portmanteau(innovations, counts, times, k)
        real(dp), intent(in) :: innovations(:)
        logical, intent(in) :: counts(:)
        integer, intent(in) :: times(:), k

        integer, parameter :: lags = 12
        real(dp), dimension(min(times(size(times)) - times(1) + 1, longest) + lags) :: scaled, counted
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
    pure real(dp) function slow_wander(innovations, times)
        real(dp), intent(in) :: innovations(:)
        integer, intent(in) :: times(:)

        real(dp), parameter :: memory = 0.98_dp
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
        slow_wander = score/sqrt(max(variance, tiny(variance)))
    end function slow_wander
end module tuned_rivals
