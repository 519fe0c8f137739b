module tsfp_cnvl
    use kinds, only: dp
    use tsfp_sums, only: known
    implicit none (type, external)
    private
    public :: cnvl

contains

    !> The extremum of a function on a grid, and nine contour values that lead away from it.
    !>
    !> The contours divide evenly the geometric mean of the largest changes along the four axes from the extremum. If
    !> one change is over twice that mean, seven contours do so, and the last two cut the rest of that change in three.
    pure subroutine cnvl(y, is1, is2, opt, iopt1, iopt2, vl, imxmn)
        integer, intent(in) :: is1, is2
        real(dp), intent(in) :: y(is1, is2) !! at least one value must be known
        real(dp), intent(out) :: opt, vl(9)
        integer, intent(out) :: iopt1, iopt2
        integer, intent(in) :: imxmn !! 1 for a maximum, -1 for a minimum

        real(dp) :: changes(4), typical, distance(9)
        integer :: i, place(2)

        place = maxloc(imxmn*y, mask=known(y))
        iopt1 = place(1)
        iopt2 = place(2)
        opt = y(iopt1, iopt2)
        changes = [reach(y(:iopt1, iopt2)), reach(y(iopt1:, iopt2)), reach(y(iopt1, :iopt2)), reach(y(iopt1, iopt2:))]
        if (any(changes > 0)) then
            typical = exp(sum(log(pack(changes, changes > 0)))/count(changes > 0))
        else
            typical = reach([y])
        end if

        if (maxval(changes) > 2*typical) then
            distance = [(i*typical/7, i=1, 7), (typical + i*(maxval(changes) - typical)/3, i=1, 2)]
        else
            distance = [(i*typical/9, i=1, 9)]
        end if
        vl = opt - imxmn*distance

    contains

        pure real(dp) function reach(values)
            real(dp), intent(in) :: values(:)

            reach = maxval(abs(values - opt), mask=known(values))
        end function reach
    end subroutine cnvl
end module tsfp_cnvl
