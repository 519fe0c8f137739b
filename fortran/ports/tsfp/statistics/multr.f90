module tsfp_multr
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: multr

contains

    !> Multiple regression from correlations: the standardised coefficients are rx ry.
    !>
    !> ans holds the intercept, the multiple correlation and the standard error of estimate; the sum of squares, degrees
    !> of freedom and mean square of the regression; the same three of the residuals; and F.
    pure subroutine multr(n, k, xbar, std, d, rx, ry, isave, b, sb, t, ans)
        integer, intent(in) :: n, k
        integer, intent(in) :: isave(k + 1)
        real(dp), intent(in) :: xbar(maxval(isave)), std(maxval(isave)), d(maxval(isave)) !! CORRE's xbar, std and b
        real(dp), intent(in) :: rx(k, k) !! the inverse of ORDER's rx
        real(dp), intent(in) :: ry(k)
        real(dp), intent(out) :: b(k), sb(k), t(k), ans(10)

        real(dp) :: determination, explained, left, freedom, variance
        integer :: j

        associate (x => isave(:k), y => isave(k + 1))
            b = [(dot_product(rx(j, :), ry), j=1, k)]
            ! Rounding can take an exact fit past 1.
            determination = min(dot_product(b, ry), 1.0_dp)
            explained = determination*d(y)
            left = d(y) - explained
            freedom = n - k - 1
            variance = left/freedom
            b = b*std(y)/std(x)
            sb = [(sqrt(variance*rx(j, j)/d(x(j))), j=1, k)]
            t = b/sb
            ans = [xbar(y) - dot_product(b, xbar(x)), sqrt(determination), sqrt(variance), &
                   explained, real(k, dp), explained/k, left, freedom, variance, explained/k/variance]
        end associate
    end subroutine multr
end module tsfp_multr
