module hydro_precs
    use hydro_chain, only: chain_of, station
    use hydro_moments, only: moment_rates
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: precs

contains

    !> PRECS, reconstructed. The rates of the Station Precipitation model's mean and covariance.
    pure subroutine precs(ny, y, dy, xinps, np, parms, porin, dt, qu, n, q, a, outpm)
        integer, intent(in) :: ny, np, n
        real(dp), intent(in) :: y(ny), xinps(2, 3), parms(np), porin, dt, qu(3, 3)
        real(dp), intent(inout) :: q(n, n)
        real(dp), intent(out) :: dy(ny), a(n, n), outpm(2)

        call moment_rates(chain_of(station, parms), y, dy, xinps, parms, porin, dt*qu, q, a, outpm)
    end subroutine precs
end module hydro_precs
