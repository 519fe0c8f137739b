!> The four models as compiled functions. A function's only arguments are t, x, u and p, so each model needs its own.
!>
!> Each is a water balance dx/dt = f(x, u), z = h(x, u) for a stretch of the chain cloud, soil, channel: a store x gains
!> its inflow and loses its outflow. ports/tsfp/models computes the flows, and docs/hydrology.md states them.
module hydro_station
    use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_intptr_t
    use, intrinsic :: iso_fortran_env, only: int64
    use hydro_chain, only: model => station, chain_of, input_gradients, output_gradients, &
        output_input_gradients, outputs, quantities, rates, state_gradients
    implicit none (type, external)
    private
    public :: list_addresses
    include "entries.inc"
end module hydro_station

module hydro_hydrometeorological
    use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_intptr_t
    use, intrinsic :: iso_fortran_env, only: int64
    use hydro_chain, only: model => hydrometeorological, chain_of, input_gradients, output_gradients, &
        output_input_gradients, outputs, quantities, rates, state_gradients
    implicit none (type, external)
    private
    public :: list_addresses
    include "entries.inc"
end module hydro_hydrometeorological

module hydro_rainfall_runoff
    use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_intptr_t
    use, intrinsic :: iso_fortran_env, only: int64
    use hydro_chain, only: model => rainfall_runoff, chain_of, input_gradients, output_gradients, &
        output_input_gradients, outputs, quantities, rates, state_gradients
    implicit none (type, external)
    private
    public :: list_addresses
    include "entries.inc"
end module hydro_rainfall_runoff

module hydro_cascade
    use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_intptr_t
    use, intrinsic :: iso_fortran_env, only: int64
    use hydro_chain, only: model => cascade, chain_of, input_gradients, output_gradients, &
        output_input_gradients, outputs, quantities, rates, state_gradients
    implicit none (type, external)
    private
    public :: list_addresses
    include "entries.inc"
end module hydro_cascade
