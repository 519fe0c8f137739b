!> READ and WRITE on lines held in memory, so that the Fortran runtime interprets a FORMAT given at run time.
!>
!> The type of each item is known only at run time too. So every item appears in the list once for each type, inside
!> an implied DO that runs once if the item has that type and otherwise not at all.
!> Blocks of lines cross to and from Python as bytes, since f2py needs the length of an array's strings in advance.
module records
    use, intrinsic :: iso_fortran_env, only: int8, int64, iostat_end
    use kinds, only: dp, nan
    implicit none (type, external)
    private
    public :: read_fixed, read_free, write_fixed

    integer, parameter :: real_item = 0, integer_item = 1, text_item = 2
    integer, parameter :: out_of_lines = -1, refused = 1
    integer(int64), parameter :: unread = -huge(1_int64)

contains

    !> One READ of n items from each of nrows groups of lines, stopping at the first that fails.
    subroutine read_fixed(form, width, nlines, nrows, page, n, types, length, numbers, letters, done, status, message)
        character(*), intent(in) :: form
        integer, intent(in) :: width, nlines, nrows, n, types(n), length
        integer(int8), intent(in) :: page(width*nlines, nrows)
        real(dp), intent(out) :: numbers(n, nrows)       !! NaN for text, and for the items that were not reached
        integer(int8), intent(out) :: letters(length*n)  !! the text items of the last row
        integer, intent(out) :: done                     !! rows read without error
        integer, intent(out) :: status
        character(200), intent(out) :: message

        character(width), allocatable :: lines(:)
        character(length), allocatable :: texts(:)
        integer(int64), allocatable :: integers(:)
        integer :: i, once, iostat

        allocate (lines(nlines), texts(n), integers(n))
        numbers = nan
        texts = ""
        message = ""
        iostat = 0
        do done = 0, nrows - 1
            integers = unread
            lines(:) = transfer(page(:, done + 1), lines)
            read (lines, form, iostat=iostat, iomsg=message) ( &
                (numbers(i, done + 1), once=1, times(types(i), real_item)), &
                (integers(i), once=1, times(types(i), integer_item)), &
                (texts(i), once=1, times(types(i), text_item)), i=1, n)
            where (integers /= unread) numbers(:, done + 1) = real(integers, dp)
            if (iostat /= 0) exit
        end do
        letters = transfer(texts, letters)
        status = outcome(iostat)
    end subroutine read_fixed

    !> A list-directed READ. An item that the line leaves out, with two commas or a slash, is NaN.
    subroutine read_free(line, n, item_type, numbers, status)
        character(*), intent(in) :: line
        integer, intent(in) :: n, item_type
        real(dp), intent(out) :: numbers(n)
        integer, intent(out) :: status

        integer(int64) :: integers(n)
        integer :: iostat

        numbers = nan
        if (item_type == integer_item) then
            integers = unread
            read (line, *, iostat=iostat) integers
            where (integers /= unread) numbers = real(integers, dp)
        else
            read (line, *, iostat=iostat) numbers
        end if
        status = outcome(iostat)
    end subroutine read_free

    !> One WRITE of n numbers. The lines that it does not reach are filled with zero bytes.
    subroutine write_fixed(form, n, types, reals, integers, width, nlines, page, status, message)
        character(*), intent(in) :: form
        integer, intent(in) :: n, types(n), width, nlines
        real(dp), intent(in) :: reals(n)
        integer(int64), intent(in) :: integers(n)
        integer(int8), intent(out) :: page(width*nlines)
        integer, intent(out) :: status
        character(200), intent(out) :: message

        character(width), allocatable :: lines(:)
        integer :: i, once, iostat

        allocate (lines(nlines))
        lines(:) = repeat(achar(0), width)
        message = ""
        write (lines, form, iostat=iostat, iomsg=message) ( &
            (reals(i), once=1, times(types(i), real_item)), &
            (integers(i), once=1, times(types(i), integer_item)), i=1, n)
        page = transfer(lines, page)
        status = outcome(iostat)
    end subroutine write_fixed

    pure integer function times(item_type, wanted)
        integer, intent(in) :: item_type, wanted

        times = merge(1, 0, item_type == wanted)
    end function times

    pure integer function outcome(iostat)
        integer, intent(in) :: iostat

        outcome = merge(out_of_lines, merge(0, refused, iostat == 0), iostat == iostat_end)
    end function outcome
end module records
