module tsfp_ftauto
    use kinds, only: dp
    use tsfp_sums, only: average, known, quotient
    implicit none (type, external)
    private
    public :: ftauto

contains

    !> The mean and variance of a series, and its autocovariances r and autocorrelations ar at lags 1 to l.
    !>
    !> Each sum of products about the mean divides by its number of terms, n - lag in a complete series. An
    !> autocorrelation can therefore exceed 1.
    pure subroutine ftauto(a, n, l, aver, var, r, ar)
        integer, intent(in) :: n, l
        real(dp), intent(in) :: a(n)
        real(dp), intent(out) :: aver, var, r(l), ar(l)

        integer :: lag

        aver = average(pack(a, known(a)))
        var = autocovariance(0)
        r = [(autocovariance(lag), lag=1, l)]
        ar = quotient(r, var)

    contains

        pure real(dp) function autocovariance(k)
            integer, intent(in) :: k

            associate (products => (a(:n - k) - aver)*(a(k + 1:) - aver))
                autocovariance = quotient(sum(products, mask=known(products)), real(count(known(products)), dp))
            end associate
        end function autocovariance
    end subroutine ftauto
end module tsfp_ftauto
