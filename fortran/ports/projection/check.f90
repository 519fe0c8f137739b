module projection_check
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: check

    integer, parameter :: inadmissible = 130  ! scanned as 139, under a line whose 0 is scanned as 9

contains

    !> Whether 1 - x(1) B - ... has no root inside the unit circle (section 4, model stability). Up to order 3 the
    !> inequalities bound that region exactly. The original stops there; a higher order is first stepped down to 3.
    pure subroutine check(n, x, ier)
        integer, intent(in) :: n
        real(dp), intent(in) :: x(n)
        integer, intent(out) :: ier

        real(dp) :: c(n), at_one, at_minus_one
        integer :: order, i

        ier = 0
        if (n == 0) return
        ier = inadmissible
        c = x
        do order = n, 4, -1
            if (.not. abs(c(order)) < 1.0_dp) return
            c(:order - 1) = (c(:order - 1) + c(order)*c(order - 1:1:-1))/(1.0_dp - c(order)**2)
        end do

        order = min(n, 3)
        if (.not. abs(c(order)) <= 1.0_dp) return
        at_one = 0.0_dp
        at_minus_one = 0.0_dp
        do i = 1, order
            at_one = at_one + c(i)
            at_minus_one = at_minus_one + c(i)*(-1)**i
        end do
        if (.not. (at_one <= 1.0_dp .and. at_minus_one <= 1.0_dp)) return
        if (order == 3) then
            if (c(3)*(c(3) - c(1)) - c(2) > 1.0_dp) return
        end if
        ier = 0
    end subroutine check
end module projection_check
