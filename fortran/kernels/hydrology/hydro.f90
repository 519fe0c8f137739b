!> The hydrological models of Georgakakos (1984), Time Series Fitting and Prediction. The manual describes their
!> routines but prints neither code nor equations: docs/hydrology.md gives the equations and their sources.
module hydro
    use, intrinsic :: iso_fortran_env, only: int64
    use hydro_cascade, only: of_cascade => list_addresses
    use hydro_chain, only: cascade, hydrometeorological, rainfall_runoff, station
    use hydro_cloud, only: cloud_table
    use hydro_flows, only: flows
    use hydro_flowz, only: flowz
    use hydro_hydrometeorological, only: of_hydrometeorological => list_addresses
    use hydro_precs, only: precs
    use hydro_precz, only: precz
    use hydro_rainfall_runoff, only: of_rainfall_runoff => list_addresses
    use hydro_station, only: of_station => list_addresses
    implicit none (type, external)
    private
    public :: cloud_table, flows, flowz, function_addresses, precs, precz

contains

    !> A column for each model, in the order of entries.inc.
    subroutine function_addresses(addresses)
        integer(int64), intent(out) :: addresses(7, 4)  !! of each function, by model

        call of_station(addresses(:, station))
        call of_hydrometeorological(addresses(:, hydrometeorological))
        call of_rainfall_runoff(addresses(:, rainfall_runoff))
        call of_cascade(addresses(:, cascade))
    end subroutine function_addresses
end module hydro
