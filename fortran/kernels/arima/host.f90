!> The Fortran side of host.c.
module tuned_host
    use, intrinsic :: iso_c_binding, only: c_int
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: processor_level, count_work

    !> Counts work, so as to look for Ctrl-C often enough for the user and too seldom to queue for the GIL.
    type, public :: poll_t
        real(dp) :: operations = 0.0_dp
        logical :: interrupted = .false.  !! once set, return at once: the results will be thrown away
    end type poll_t

    real(dp), parameter :: operations_between_polls = 2.0e7_dp  ! some hundredths of a second

    interface
        integer(c_int) function kalrec_processor_level() bind(c)
            import :: c_int
            implicit none (type, external)
        end function kalrec_processor_level

        integer(c_int) function kalrec_interrupted() bind(c)
            import :: c_int
            implicit none (type, external)
        end function kalrec_interrupted
    end interface

contains

    !> The widest instruction set at hand: 0 for the baseline, 1 for AVX2, 2 for AVX-512.
    subroutine processor_level(level)
        integer, intent(out) :: level

        level = kalrec_processor_level()
    end subroutine processor_level

    subroutine count_work(poll, operations)
        type(poll_t), intent(inout) :: poll
        integer, intent(in) :: operations

        poll%operations = poll%operations + operations
        if (poll%operations < operations_between_polls) return
        poll%operations = 0.0_dp
        poll%interrupted = kalrec_interrupted() /= 0
    end subroutine count_work
end module tuned_host
