!> The Fortran side of bridge.c. Python objects are passed as their addresses.
module tsfp_bridge
    use, intrinsic :: iso_c_binding, only: c_double, c_int, c_intptr_t
    implicit none (type, external)
    private
    public :: call_python, check_signals

    interface
        integer(c_int) function call_python(callback, raised, t, n, x, k, u, rows, columns, values) &
            bind(c, name="kalrec_call_python")
            import :: c_double, c_int, c_intptr_t
            implicit none (type, external)
            integer(c_intptr_t), intent(in), value :: callback, raised
            real(c_double), intent(in), value :: t
            integer(c_int), intent(in), value :: n, k, rows, columns
            real(c_double), intent(in) :: x(n), u(k)
            real(c_double), intent(out) :: values(rows*max(columns, 1))
        end function call_python

        integer(c_int) function check_signals(raised) bind(c, name="kalrec_check_signals")
            import :: c_int, c_intptr_t
            implicit none (type, external)
            integer(c_intptr_t), intent(in), value :: raised
        end function check_signals
    end interface
end module tsfp_bridge
