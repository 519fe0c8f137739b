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
    real(dp), parameter :: poor_fit = 3.0_dp     ! the autocorrelation left in the residuals, as a normal deviate

contains

    !> For a converged climb, which ended at `point` with this `spread` and these cross-products.
    subroutine may_have_rivals(orders, fixed, k, point, spread, degree, delta, nfix, fixes, shapes, n, ncol, columns, &
                               times, cross, suspect)
        integer, intent(in) :: orders(5), k, degree, nfix, fixes(nfix), n, ncol, times(n)
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3), point(k), spread, delta(degree), shapes(degree, nfix)
        real(dp), intent(in) :: columns(n, ncol), cross(ncol, ncol)
        logical, intent(out) :: suspect

        real(dp) :: values(sum(orders(:4)) + 1), coefs(coefficient_count(orders)), least_worth, deviate
        integer :: part, first
        logical :: short

        ! A complete autoregression is nearly least squares, which has one peak.
        suspect = ma_degree(orders) > 0 .or. times(n) - times(1) >= n .or. fixed(size(values)) /= fixed(size(values))
        if (.not. suspect) return
        call is_short(orders, k, n - nfix, short)
        if (spread > merge(flat, very_flat, short)) return

        call parameters(orders, fixed, k, point, values)
        values = -values
        least_worth = cancelling*k/(0.5_dp*(n - nfix))
        do part = 1, 3, 2
            first = sum(orders(:part - 1))
            associate (ar => values(first + 1:first + orders(part)), &
                       ma => values(first + orders(part) + 1:first + orders(part) + orders(part + 1)))
                ar = -ar
                if (size(ar) + size(ma) == 0) cycle
                if (roots_are_suspect(inverse_roots(ar), inverse_roots(ma), least_worth)) return
            end associate
        end do

        suspect = .false.
        if (k < 3) return
        call coefficients(orders, fixed, k, 1, point, coefs)
        call misfit(ar_degree(orders), k, size(coefs), coefs, degree, delta, nfix, fixes, shapes, n, ncol, columns, &
                    times, cross, deviate)
        suspect = deviate > poor_fit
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

    !> A portmanteau statistic of the standardised innovations at calendar lags, as a normal deviate. A model too simple
    !> for the data can often match either of two features, which gives its likelihood two well-shaped peaks.
    subroutine misfit(p, k, ncoef, coefs, degree, delta, nfix, fixes, shapes, n, ncol, columns, times, cross, deviate)
        integer, intent(in) :: p, k, ncoef, degree, nfix, n, ncol  !! k counts the fitted coefficients
        real(dp), intent(in) :: coefs(ncoef), columns(n, ncol)
        real(dp), intent(in), target :: delta(degree), shapes(degree, nfix)
        integer, intent(in), target :: fixes(nfix), times(n)
        real(dp), intent(in) :: cross(ncol, ncol)  !! the filter's for coefs
        real(dp), intent(out) :: deviate

        ! Enough to see any structure that could matter to the search, at a small part of one climb's cost.
        integer, parameter :: lags = 12, longest = 2000
        type(filter_t), target :: filter
        real(dp), allocatable, target :: noise(:, :)
        real(dp), dimension(min(times(n) - times(1) + 1, longest) + lags) :: scaled, counted
        real(dp) :: fit(ncol, ncol), sumlog(1), squares(1), statistic, pairs
        integer :: rows, span, c, lag, tested

        rows = count(times(:min(n, longest)) - times(1) < longest)
        allocate (noise(rows, 1))
        span = size(scaled) - lags
        call profile(ncol, n - nfix, cross, 0.0_dp, fit)
        noise(:, 1) = columns(:rows, ncol)
        do c = 1, ncol - 1
            noise(:, 1) = noise(:, 1) - fit(ncol, c)*columns(:rows, c)
        end do
        call new_filter(filter, p, ncoef - p - 2, delta, fixes, shapes, noise, times(:rows))
        allocate (filter%innovations(rows), source=0.0_dp)
        call run_filter(filter, 1, coefs, sumlog, squares)

        scaled = 0.0_dp
        counted = 0.0_dp
        do c = 1, rows
            scaled(times(c) - times(1) + 1) = filter%innovations(c)
            counted(times(c) - times(1) + 1) = 1.0_dp
        end do
        do c = 1, count(fixes <= rows)
            counted(times(fixes(c)) - times(1) + 1) = 0.0_dp
        end do
        statistic = 0.0_dp
        tested = 0
        do lag = 1, lags
            pairs = dot(span, counted, counted(1 + lag:))
            if (pairs == 0.0_dp) cycle
            statistic = statistic + (dot(span, scaled, scaled(1 + lag:))/fit(ncol, ncol))**2/pairs
            tested = tested + 1
        end do
        deviate = sqrt(2*statistic) - sqrt(2.0_dp*max(tested - k, 1))  ! Fisher's approximation
    end subroutine misfit
end module tuned_rivals
