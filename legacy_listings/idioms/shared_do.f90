! Each loop has its own end, and cycle takes the next j.
program pairs
    implicit none
    integer :: i, j, total

    total = 0
    do i = 1, 3
        do j = 1, 3
            if (j == i) cycle
            total = total + i*j
        end do
    end do
    print '(i4)', total
end program pairs
