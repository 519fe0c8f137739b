module tsfp_corre
    use kinds, only: dp
    use tsfp_sums, only: average, packed
    implicit none (type, external)
    private
    public :: corre

contains

    !> Means, standard deviations, products about the means, and correlations of m complete series.
    pure subroutine corre(n, m, x, xbar, std, rx, r, b)
        integer, intent(in) :: n, m
        real(dp), intent(in) :: x(n, m)
        real(dp), intent(out) :: xbar(m), std(m), rx(m, m)
        real(dp), intent(out) :: r(m*(m + 1)/2) !! the upper triangle, by columns; 0 for a constant series
        real(dp), intent(out) :: b(m) !! the diagonal of rx

        integer :: i, j

        r = 0
        do j = 1, m
            xbar(j) = average(x(:, j))
            do i = 1, j
                rx(i, j) = sum((x(:, i) - xbar(i))*(x(:, j) - xbar(j)))
                rx(j, i) = rx(i, j)
            end do
            b(j) = rx(j, j)
            do i = 1, j
                if (min(b(i), b(j)) > 0) r(packed(i, j)) = rx(i, j)/(sqrt(b(i))*sqrt(b(j)))
            end do
        end do
        std = sqrt(b/(n - 1))
    end subroutine corre
end module tsfp_corre
