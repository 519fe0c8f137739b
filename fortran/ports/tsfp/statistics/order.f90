module tsfp_order
    use kinds, only: dp
    use tsfp_sums, only: packed
    implicit none (type, external)
    private
    public :: order

contains

    !> Picks from CORRE's correlations those that the regression of series ndep on series isave(1:k) needs.
    pure subroutine order(m, r, ndep, k, isave, rx, ry)
        integer, intent(in) :: m, ndep, k
        real(dp), intent(in) :: r(m*(m + 1)/2)
        integer, intent(inout) :: isave(k + 1) !! ndep is put last
        real(dp), intent(out) :: rx(k, k) !! among the regressors
        real(dp), intent(out) :: ry(k) !! between each of them and series ndep

        integer :: j

        do j = 1, k
            rx(:, j) = r(packed(isave(:k), isave(j)))
        end do
        ry = r(packed(isave(:k), ndep))
        isave(k + 1) = ndep
    end subroutine order
end module tsfp_order
