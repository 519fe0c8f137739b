!> The caller's FCT and OUTP, as the system that the port integrates.
module f77_dver1
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_ode, only: ode_t
    implicit none (type, external)
    private
    public :: right_side, output

    abstract interface
        subroutine right_side(x, y, dery)
            import :: wp
            implicit none (type, external)
            real(wp), intent(in) :: x, y(*)
            real(wp), intent(inout) :: dery(*)
        end subroutine right_side

        subroutine output(x, y, dery, ihlf, ndim, prmt)
            import :: wp
            implicit none (type, external)
            integer, intent(in) :: ihlf, ndim
            real(wp), intent(in) :: x, y(ndim), dery(ndim)
            real(wp), intent(inout) :: prmt(*)
        end subroutine output
    end interface

    type, extends(ode_t), public :: external_system_t
        procedure(right_side), pointer, nopass :: right_side => null()
        procedure(output), pointer, nopass :: output => null()
        real(wp), pointer, contiguous :: prmt(:) => null()  !! the caller's own array: OUTP may use more than five
    contains
        procedure :: fct, outp
    end type external_system_t

contains

    subroutine fct(self, x, y, dery)
        class(external_system_t), intent(inout) :: self
        real(dp), intent(in) :: x
        real(dp), intent(in), contiguous :: y(:)
        real(dp), intent(out), contiguous :: dery(:)

        real(wp) :: slope(size(y))

        slope = 0.0_wp
        call self%right_side(real(x, wp), real(y, wp), slope)
        dery = slope
    end subroutine fct

    subroutine outp(self, x, y, dery, ihlf, prmt)
        class(external_system_t), intent(inout) :: self
        real(dp), intent(in) :: x, y(:), dery(:)
        integer, intent(in) :: ihlf
        real(dp), intent(inout) :: prmt(5)

        call self%output(real(x, wp), real(y, wp), real(dery, wp), ihlf, size(y), self%prmt)
        prmt(4:5) = self%prmt(4:5)
    end subroutine outp
end module f77_dver1

!> Page 41.
subroutine dver1(prmt, y, dery, ndim, ihlf, fct, outp, aux)
    use f77_dver1, only: external_system_t, output, right_side
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_dver1, only: port => dver1
    implicit none (type, external)
    integer, intent(in) :: ndim
    real(wp), intent(inout), target :: prmt(5)
    real(wp), intent(inout) :: y(ndim), dery(ndim)
    integer, intent(out) :: ihlf
    procedure(right_side) :: fct
    procedure(output) :: outp
    real(wp), intent(in) :: aux(16, ndim)  !! not used

    type(external_system_t) :: system
    real(dp) :: prmt_(5), y_(ndim), dery_(ndim)

    system%right_side => fct
    system%output => outp
    system%prmt => prmt
    prmt(5) = 0.0_wp
    prmt_ = prmt
    y_ = y
    dery_ = dery
    call port(prmt_, y_, dery_, ndim, ihlf, system)
    y = real(y_, wp)
    dery = real(dery_, wp)
end subroutine dver1
