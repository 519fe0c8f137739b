module testing
    use f77_kind, only: wp
    implicit none
    private
    public :: wp, expect, require

contains

    !> The tolerance is a few dozen roundings of the largest value wanted, unless the method has an error of its own.
    subroutine expect(what, found, wanted, tolerance)
        character(*), intent(in) :: what
        real(wp), intent(in) :: found(:), wanted(:)
        real(wp), intent(in), optional :: tolerance

        real(wp) :: allowed

        allowed = 64*epsilon(allowed)*maxval(abs(wanted))
        if (present(tolerance)) allowed = tolerance
        call require(what//": the size", size(found) == size(wanted))
        if (all(abs(found - wanted) <= allowed)) return
        print *, "found", found, "and wanted", wanted
        call require(what, .false.)
    end subroutine expect

    subroutine require(what, holds)
        character(*), intent(in) :: what
        logical, intent(in) :: holds

        if (holds) return
        print *, "Wrong: ", what
        error stop 1
    end subroutine require
end module testing
