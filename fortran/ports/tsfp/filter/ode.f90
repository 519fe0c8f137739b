!> What DVER1 integrates. The manual's external routines FCT and OUTP are bindings here, so that they can carry the
!> data that it kept in COMMON.
module tsfp_ode
    use kinds, only: dp
    implicit none (type, external)
    private

    type, abstract, public :: ode_t
    contains
        procedure(right_side), deferred :: fct
        procedure(output), deferred :: outp
    end type ode_t

    abstract interface
        subroutine right_side(self, x, y, dery)
            import :: dp, ode_t
            implicit none (type, external)
            class(ode_t), intent(inout) :: self
            real(dp), intent(in) :: x
            real(dp), intent(in), contiguous :: y(:)
            real(dp), intent(out), contiguous :: dery(:)
        end subroutine right_side

        !> Sees every accepted point. It may change the error bound prmt(4), or set prmt(5) to stop.
        subroutine output(self, x, y, dery, ihlf, prmt)
            import :: dp, ode_t
            implicit none (type, external)
            class(ode_t), intent(inout) :: self
            real(dp), intent(in) :: x, y(:), dery(:)
            integer, intent(in) :: ihlf
            real(dp), intent(inout) :: prmt(5)
        end subroutine output
    end interface
end module tsfp_ode
