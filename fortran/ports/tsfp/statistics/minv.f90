module tsfp_minv
    use kinds, only: dp, nan
    implicit none (type, external)
    private
    public :: minv

contains

    !> Inverts a in place by Gauss-Jordan elimination with full pivoting, and gives its determinant d.
    !>
    !> Only a pivot of exactly zero counts as singular: then d is 0 and a is NaN.
    pure subroutine minv(a, n, d, l, m)
        integer, intent(in) :: n
        real(dp), intent(inout) :: a(n, n)
        real(dp), intent(out) :: d
        integer, intent(out) :: l(n), m(n) !! the row and the column of each pivot

        real(dp) :: pivot, column(n)
        integer :: j, k, place(2)

        d = 1
        do k = 1, n
            place = maxloc(abs(a(k:, k:))) + k - 1
            l(k) = place(1)
            m(k) = place(2)
            pivot = a(l(k), m(k))
            if (pivot == 0) then
                d = 0
                a = nan
                return
            end if
            if (l(k) /= k) call swap(a(k, :), a(l(k), :))
            if (m(k) /= k) call swap(a(:, k), a(:, m(k)))
            d = d*merge(pivot, -pivot, (l(k) == k) .eqv. (m(k) == k))

            ! The column that is eliminated makes room for the identity's.
            column = a(:, k)
            column(k) = 0
            a(:, k) = 0
            a(k, k) = 1
            a(k, :) = a(k, :)/pivot
            do j = 1, n
                a(:, j) = a(:, j) - column*a(k, j)
            end do
        end do

        ! Exchanging rows of a matrix exchanges columns of its inverse, and the other way round.
        do k = n, 1, -1
            if (l(k) /= k) call swap(a(:, k), a(:, l(k)))
            if (m(k) /= k) call swap(a(k, :), a(m(k), :))
        end do
    end subroutine minv

    elemental subroutine swap(x, y)
        real(dp), intent(inout) :: x, y

        real(dp) :: held

        held = x
        x = y
        y = held
    end subroutine swap
end module tsfp_minv
