!> Where AS 154 keeps the elements of its triangular matrices.
module as154_storage
    implicit none (type, external)
    private
    public :: lower, strictly_upper

contains

    !> The place of element (i, j), i >= j, of an n x n lower triangle stored column by column.
    pure integer function lower(i, j, n)
        integer, intent(in) :: i, j, n

        lower = (j - 1)*(2*n - j)/2 + i
    end function lower

    !> The place of element (i, j), i < j, of an n x n upper triangle stored row by row without its diagonal.
    pure integer function strictly_upper(i, j, n)
        integer, intent(in) :: i, j, n

        strictly_upper = lower(j - 1, i, n - 1)
    end function strictly_upper
end module as154_storage
