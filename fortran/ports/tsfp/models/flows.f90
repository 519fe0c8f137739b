module hydro_flows
    use hydro_chain, only: chain_of, hydrometeorological
    use hydro_moments, only: moment_rates
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: flows

contains

    !> FLOWS, reconstructed. The rates of the Integrated Hydrometeorological model's mean and covariance.
    pure subroutine flows(ny, y, dy, xinps, np, parms, porin, dt, qu, n, q, a, outpm)
        integer, intent(in) :: ny, np, n
        real(dp), intent(in) :: y(ny), xinps(2, 4), parms(np), porin, dt, qu(4, 4)
        real(dp), intent(inout) :: q(n, n)
        real(dp), intent(out) :: dy(ny), a(n, n), outpm(5)

        call moment_rates(chain_of(hydrometeorological, parms), y, dy, xinps, parms, porin, dt*qu, q, a, outpm)
    end subroutine flows
end module hydro_flows
