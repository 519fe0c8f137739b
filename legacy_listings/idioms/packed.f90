! A function finds each place, so the loops may run in any order: here, by rows.
program packed
    implicit none
    integer, parameter :: n = 3
    integer :: triangle(n*(n + 1)/2), i, j

    do i = 1, n
        do j = 1, i
            triangle(place(i, j)) = 10*i + j
        end do
    end do
    print '(*(i3))', triangle
contains
    pure integer function place(row, column)
        integer, intent(in) :: row, column

        place = (column - 1)*(2*n - column)/2 + row
    end function place
end program packed
