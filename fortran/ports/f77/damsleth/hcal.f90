!> The caller's function, as the port calls it. An internal procedure would do without the pointer, but it would need
!> an executable stack.
module f77_hcal
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: objective, current, evaluate

    abstract interface
        subroutine objective(n, p, fvalue)
            import :: wp
            implicit none (type, external)
            integer, intent(in) :: n
            real(wp), intent(inout) :: p(n)
            real(wp), intent(out) :: fvalue
        end subroutine objective
    end interface

    procedure(objective), pointer :: current => null()

contains

    subroutine evaluate(n, p, fvalue, istop)
        integer, intent(in) :: n
        real(dp), intent(in) :: p(n)
        real(dp), intent(out) :: fvalue
        integer, intent(out) :: istop

        real(wp) :: point(n), found

        point = real(p, wp)
        call current(n, point, found)
        fvalue = found
        istop = 0
    end subroutine evaluate
end module f77_hcal

!> Appendix D.2. FMIN is set to F at P, as in the listing.
subroutine hcal(f, n, p, h, fmin)
    use damsleth_hcal, only: port => hcal
    use f77_hcal, only: current, evaluate, objective
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    procedure(objective) :: f
    integer, intent(in) :: n
    real(wp), intent(in) :: p(n)
    real(wp), intent(out) :: h(n*(n + 1)/2), fmin

    procedure(objective), pointer :: outer
    real(dp) :: h_(size(h)), fmin_
    integer :: istop

    outer => current
    current => f
    call port(evaluate, n, real(p, dp), h_, fmin_, istop)
    current => outer
    h = real(h_, wp)
    fmin = real(fmin_, wp)
end subroutine hcal
