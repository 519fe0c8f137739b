module tsfp_lntp
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: lntp

contains

    !> n evenly spaced points on the line from (x1, y1) to (x2, y2), both ends included.
    pure subroutine lntp(x1, x2, y1, y2, n, yintp, xintp)
        real(dp), intent(in) :: x1, x2, y1, y2
        integer, intent(in) :: n
        real(dp), intent(out) :: yintp(n), xintp(n)

        integer :: i

        ! The ends are copied, so each survives a NaN at the other.
        xintp = [x1, (x1 + (x2 - x1)*i/(n - 1), i=1, n - 2), x2]
        yintp = [y1, (y1 + (y2 - y1)*i/(n - 1), i=1, n - 2), y2]
    end subroutine lntp
end module tsfp_lntp
