! The body of a module that gives one model's functions in the form that the filter calls: f(t, x, u, p, out).
! The including module defines `model`. The functions have no C names: they are reached by address.
! x holds the stores, u the inputs and the columns derived from them, and p the parameters and constants. out receives
! f, h, df/dx, dh/dx, df/du, dh/du or the quantities, a matrix row by row. No model depends on the time t.

contains

    subroutine list_addresses(addresses)
        integer(int64), intent(out) :: addresses(7)

        addresses = transfer([c_funloc(drift), c_funloc(observe), c_funloc(drift_jacobian), &
            c_funloc(observe_jacobian), c_funloc(drift_input_jacobian), c_funloc(observe_input_jacobian), &
            c_funloc(physical_quantities)], [0_c_intptr_t])
    end subroutine list_addresses

    subroutine drift(t, x, u, p, out) bind(c, name="")
        real(c_double), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: out(*)

        call rates(chain_of(model, p), x, u, p, out)
    end subroutine drift

    subroutine observe(t, x, u, p, out) bind(c, name="")
        real(c_double), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: out(*)

        call outputs(chain_of(model, p), x, u, p, out)
    end subroutine observe

    subroutine drift_jacobian(t, x, u, p, out) bind(c, name="")
        real(c_double), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: out(*)

        call state_gradients(chain_of(model, p), x, u, p, out)
    end subroutine drift_jacobian

    subroutine observe_jacobian(t, x, u, p, out) bind(c, name="")
        real(c_double), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: out(*)

        call output_gradients(chain_of(model, p), x, u, p, out)
    end subroutine observe_jacobian

    subroutine drift_input_jacobian(t, x, u, p, out) bind(c, name="")
        real(c_double), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: out(*)

        call input_gradients(chain_of(model, p), x, u, p, out)
    end subroutine drift_input_jacobian

    subroutine observe_input_jacobian(t, x, u, p, out) bind(c, name="")
        real(c_double), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: out(*)

        call output_input_gradients(chain_of(model, p), x, u, out)
    end subroutine observe_input_jacobian

    subroutine physical_quantities(t, x, u, p, out) bind(c, name="")
        real(c_double), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: out(*)

        call quantities(chain_of(model, p), x, u, p, out)
    end subroutine physical_quantities
