!> Whether a fit has left autocorrelation behind. A model too simple for the data can often match either of two
!> features, which gives its likelihood two well-shaped peaks.
module tuned_misfit
    use kinds, only: dp, nan
    use tuned_predict, only: predict
    use tuned_profile, only: profile
    implicit none (type, external)
    private
    public :: misfit

    !> Enough to see any structure that could matter to the search, at a small part of one climb's cost.
    integer, parameter :: lags = 12, longest = 2000

contains

    !> A portmanteau statistic of the standardised innovations at calendar lags, as a normal deviate.
    pure subroutine misfit(p, k, ncoef, coefs, degree, delta, ncol, n, columns, times, cross, deviate)
        integer, intent(in) :: p, k, ncoef, degree, ncol, n, times(n)  !! k counts the fitted coefficients
        real(dp), intent(in) :: coefs(ncoef), delta(degree), columns(ncol, n)
        real(dp), intent(in) :: cross(ncol, ncol)  !! FILTER_SUMS's for coefs
        real(dp), intent(out) :: deviate

        real(dp), dimension(min(times(n) - times(1) + 1, longest)) :: noise, mean, variance, counted
        real(dp) :: fit(ncol, ncol), value, statistic, products(lags), pairs(lags)
        real(dp) :: state(max(p + degree, ncoef - p - 1)), cov(size(state), size(state))
        integer :: span, row, t, reach

        span = size(noise)
        call profile(ncol, max(n - degree, 1), 0.0_dp, cross, 0.0_dp, value, fit)
        noise = nan
        do row = 1, n
            t = times(row) - times(1) + 1
            if (t > span) exit
            noise(t) = columns(ncol, row) - dot_product(fit(ncol, :ncol - 1), columns(:ncol - 1, row))
        end do
        call predict(p, ncoef, coefs, degree, delta, span, noise, size(state), mean, variance, state, cov)
        counted = merge(1.0_dp, 0.0_dp, noise == noise .and. variance > 0.0_dp)
        noise = merge((noise - mean)/sqrt(abs(variance)*fit(ncol, ncol)), 0.0_dp, counted > 0.0_dp)

        products = 0.0_dp
        pairs = 0.0_dp
        do t = 1, span
            if (counted(t) == 0.0_dp) cycle
            reach = min(lags, span - t)
            products(:reach) = products(:reach) + noise(t)*noise(t + 1:t + reach)
            pairs(:reach) = pairs(:reach) + counted(t + 1:t + reach)
        end do
        statistic = sum(products**2/max(pairs, 1.0_dp))
        deviate = sqrt(2*statistic) - sqrt(2.0_dp*max(count(pairs > 0.0_dp) - k, 1))  ! Fisher's approximation
    end subroutine misfit
end module tuned_misfit
