module tsfp_misr
    use kinds, only: dp
    use tsfp_sums, only: average, fitted_line, known, line, packed
    implicit none (type, external)
    private
    public :: misr

    integer, parameter :: too_few = 1, constant = 2
    real(dp), parameter :: undefined = 1e75_dp, negligible = 1e-20_dp

contains

    !> Moments, correlations and pairwise regression lines of m series with missing values.
    !>
    !> std divides by n - 1. skew is m3/m2^1.5 and curt is m4/m2^2 - 3, with moments that divide by n. A pair of series
    !> is taken over the times that both have, about its own means. What cannot be computed is 1e75.
    pure subroutine misr(no, m, x, code, xbar, std, skew, curt, r, n, a, b, s, ier)
        integer, intent(in) :: no, m
        real(dp), intent(in) :: x(no, m)
        real(dp), intent(in) :: code(m) !! the value that marks a gap in each series
        real(dp), intent(out) :: xbar(m), std(m), skew(m), curt(m)
        real(dp), intent(out) :: r(m*(m + 1)/2) !! the upper triangle, by columns
        integer, intent(out) :: n(m*(m + 1)/2) !! the pairs behind each correlation
        real(dp), intent(out) :: a(m, m), b(m, m), s(m, m) !! x(j) = a(i, j) + b(i, j) x(i); s is the error of b
        integer, intent(out) :: ier

        logical, allocatable :: there(:, :), both(:)
        type(line) :: fit
        integer :: i, j

        allocate (there(no, m), both(no))
        ier = 0
        do j = 1, m
            there(:, j) = known(x(:, j)) .and. x(:, j) /= code(j)
            call shape_of(pack(x(:, j), there(:, j)), xbar(j), std(j), skew(j), curt(j), ier)
        end do

        r = undefined
        a = undefined
        b = undefined
        s = undefined
        do j = 1, m
            do i = 1, m
                both = there(:, i) .and. there(:, j)
                n(packed(i, j)) = count(both)
                if (n(packed(i, j)) <= 2) cycle
                fit = fitted_line(pack(x(:, i), both), pack(x(:, j), both))
                if (min(fit%sxx, fit%syy) <= negligible) cycle
                r(packed(i, j)) = fit%sxy/sqrt(fit%sxx*fit%syy)
                a(i, j) = fit%intercept
                b(i, j) = fit%slope
                s(i, j) = fit%slope_error
            end do
        end do
    end subroutine misr

    pure subroutine shape_of(x, xbar, std, skew, curt, ier)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: xbar, std, skew, curt
        integer, intent(inout) :: ier

        real(dp) :: squares, spread

        xbar = merge(average(x), undefined, size(x) > 0)
        std = undefined
        skew = undefined
        curt = undefined
        squares = sum((x - xbar)**2)
        if (size(x) <= 2) then
            ier = too_few
        else if (squares <= negligible) then
            ier = constant
        else
            std = sqrt(squares/(size(x) - 1))
            spread = sqrt(squares/size(x))
            skew = sum(((x - xbar)/spread)**3)/size(x)
            curt = sum(((x - xbar)/spread)**4)/size(x) - 3
        end if
    end subroutine shape_of
end module tsfp_misr
