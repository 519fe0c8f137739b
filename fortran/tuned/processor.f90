module tuned_processor
    use, intrinsic :: iso_c_binding, only: c_int
    implicit none (type, external)
    private
    public :: processor_level

    interface
        integer(c_int) function kalrec_processor_level() bind(c)
            import :: c_int
            implicit none (type, external)
        end function kalrec_processor_level
    end interface

contains

    !> The widest instruction set at hand: 0 for the baseline, 1 for AVX2, 2 for AVX-512.
    subroutine processor_level(level)
        integer, intent(out) :: level

        level = kalrec_processor_level()
    end subroutine processor_level
end module tuned_processor
