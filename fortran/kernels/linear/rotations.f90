!> Givens rotations of the columns of a square root W of a covariance, which leave W W' as it was.
!> Zeros are skipped, so that a banded or companion matrix costs an order less than a full one.
module linear_rotations
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: givens, rotate, rotate_diffuse, triangularise, unless_cancelled

    !> Below this a square underflows, and the entry counts as zero.
    real(dp), parameter, public :: negligible = 1.0e-150_dp
    !> A sum that is this small a share of its terms is a zero with rounding errors. The threshold is empirical.
    real(dp), parameter, public :: cancelled = 1.0e-10_dp

contains

    !> The rotation that takes (a, b) to (r, 0), with r left in a.
    pure subroutine givens(a, b, c, s)
        real(dp), intent(inout) :: a
        real(dp), intent(in) :: b  !! not negligible
        real(dp), intent(out) :: c, s

        real(dp) :: r

        r = sqrt(a*a + b*b)
        c = a/r
        s = b/r
        a = r
    end subroutine givens

    pure subroutine rotate(n, c, s, x, y)
        integer, intent(in) :: n
        real(dp), intent(in) :: c, s
        real(dp), intent(inout) :: x(n), y(n)

        real(dp) :: kept
        integer :: i

        do i = 1, n
            kept = x(i)
            x(i) = c*kept + s*y(i)
            y(i) = c*y(i) - s*kept
        end do
    end subroutine rotate

    !> The same for columns of infinite variance, in which a rounding error must not pass for a small number.
    elemental subroutine rotate_diffuse(c, s, x, y)
        real(dp), intent(in) :: c, s
        real(dp), intent(inout) :: x, y

        real(dp) :: kept

        kept = x
        x = unless_cancelled(c*kept + s*y, abs(c*kept) + abs(s*y))
        y = unless_cancelled(c*y - s*kept, abs(c*y) + abs(s*kept))
    end subroutine rotate_diffuse

    elemental real(dp) function unless_cancelled(total, terms)
        real(dp), intent(in) :: total, terms  !! a sum, and the sum of its terms' sizes

        unless_cancelled = merge(0.0_dp, total, abs(total) <= max(cancelled*terms, negligible))
    end function unless_cancelled

    !> Makes the first rows of w lower triangular. The other rows turn with them.
    pure subroutine triangularise(first, rows, columns, w)
        integer, intent(in) :: first, rows, columns
        real(dp), intent(inout) :: w(rows, columns)

        real(dp) :: c, s
        integer :: i, j

        do i = 1, first
            do j = i + 1, columns
                if (.not. abs(w(i, j)) <= negligible) then
                    call givens(w(i, i), w(i, j), c, s)
                    call rotate(rows - i, c, s, w(i + 1:, i), w(i + 1:, j))
                end if
                w(i, j) = 0.0_dp
            end do
        end do
    end subroutine triangularise
end module linear_rotations
