! Each branch stands under its condition.
program days
    implicit none
    real, parameter :: rain(*) = [2.5, 0.0, -1.0, 0.0, 7.0, 0.5]
    integer :: i, missed = 0, dry = 0, wet = 0

    do i = 1, size(rain)
        if (rain(i) < 0) then
            missed = missed + 1
        else if (rain(i) > 0) then
            wet = wet + 1
        else
            dry = dry + 1
        end if
    end do
    print '(3i3)', missed, dry, wet
end program days
