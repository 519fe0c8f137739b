module tsfp_bemmi
    use kinds, only: dp
    use tsfp_misr, only: misr
    implicit none (type, external)
    private
    public :: bemmi

    real(dp), parameter :: missing = -999999.0_dp

contains

    !> MISR's moments and correlations, for series in which -999999 marks a gap.
    pure subroutine bemmi(xx, n, m, xmean, v, a, incd, ier)
        integer, intent(in) :: n, m
        real(dp), intent(in) :: xx(n, m)
        real(dp), intent(out) :: xmean(m)
        real(dp), intent(out) :: v(3, m) !! standard deviation, skewness and excess kurtosis
        real(dp), intent(out) :: a(m*(m + 1)/2) !! correlations: the upper triangle, by columns
        integer, intent(out) :: incd(m*(m + 1)/2), ier

        real(dp), allocatable :: lines(:, :, :)

        allocate (lines(m, m, 3))
        call misr(n, m, xx, spread(missing, 1, m), xmean, v(1, :), v(2, :), v(3, :), a, incd, &
                  lines(:, :, 1), lines(:, :, 2), lines(:, :, 3), ier)
    end subroutine bemmi
end module tsfp_bemmi
