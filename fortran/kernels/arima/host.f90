!> The Fortran side of host.c.
module tuned_host
    use, intrinsic :: iso_c_binding, only: c_int
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: processor_level, spend

    !> Counts work, so as to look for Ctrl-C often enough for the user and too seldom to queue for the GIL.
    type, public :: watch_t
        real(dp) :: operations = 0.0_dp
        logical :: interrupted = .false.  !! once set, return at once: the results will be thrown away
    end type watch_t

    real(dp), parameter :: operations_between_looks = 2.0e7_dp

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

    subroutine spend(watch, operations)
        type(watch_t), intent(inout) :: watch
        integer, intent(in) :: operations

        watch%operations = watch%operations + operations
        if (watch%operations < operations_between_looks) return
        watch%operations = 0.0_dp
        watch%interrupted = kalrec_interrupted() /= 0
    end subroutine spend
end module tuned_host
