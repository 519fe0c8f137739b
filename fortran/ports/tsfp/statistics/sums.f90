!> The sums that the statistical routines share. All are taken about the mean, so a high level costs no digits.
module tsfp_sums
    use kinds, only: dp, nan
    implicit none (type, external)
    private
    public :: average, fitted_line, known, line, packed, quotient

    !> The least-squares line y = intercept + slope x, and the sums of squares and products about the means.
    type :: line
        real(dp) :: slope, intercept, slope_error, intercept_error
        real(dp) :: sxx, sxy, syy, sse
    end type line

contains

    !> Whether x is not NaN.
    elemental logical function known(x)
        real(dp), intent(in) :: x

        known = x >= x
    end function known

    !> a / b for a sum of squares or a count b, and NaN where that is not positive.
    elemental real(dp) function quotient(a, b)
        real(dp), intent(in) :: a, b

        quotient = nan
        if (b > 0) quotient = a/b
    end function quotient

    !> Where element (i, j) of a symmetric matrix lies in its upper triangle, packed by columns.
    elemental integer function packed(i, j)
        integer, intent(in) :: i, j

        packed = min(i, j) + max(i, j)*(max(i, j) - 1)/2
    end function packed

    !> The mean. The second pass recovers what the first lost to rounding, so a constant series gives its value.
    pure real(dp) function average(x)
        real(dp), intent(in) :: x(:)

        average = nan
        if (size(x) == 0) return
        average = sum(x)/size(x)
        average = average + sum(x - average)/size(x)
    end function average

    pure type(line) function fitted_line(x, y) result(fit)
        real(dp), intent(in) :: x(:), y(:)

        real(dp) :: n, xbar, ybar, variance

        n = size(x)
        xbar = average(x)
        ybar = average(y)
        fit%sxx = sum((x - xbar)**2)
        fit%syy = sum((y - ybar)**2)
        fit%sxy = sum((x - xbar)*(y - ybar))
        fit%slope = quotient(fit%sxy, fit%sxx)
        fit%intercept = ybar - fit%slope*xbar
        fit%sse = sum(((y - ybar) - fit%slope*(x - xbar))**2)
        variance = quotient(fit%sse, n - 2)
        fit%slope_error = sqrt(quotient(variance, fit%sxx))
        fit%intercept_error = sqrt(variance*(quotient(1.0_dp, n) + quotient(xbar**2, fit%sxx)))
    end function fitted_line
end module tsfp_sums
