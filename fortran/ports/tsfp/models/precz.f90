module hydro_precz
    use hydro_chain, only: chain_of, station
    use hydro_moments, only: residuals
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: precz

contains

    !> PRECZ, reconstructed. The Station Precipitation model's observation equation.
    pure subroutine precz(ny, x1, z, res, parz, xinps, np, parms, qu, n, rrr, h)
        integer, intent(in) :: ny, np, n
        real(dp), intent(in) :: x1(ny), z(1), parz, xinps(2, 3), parms(np), qu(3, 3)
        real(dp), intent(inout) :: rrr(1, 1)
        real(dp), intent(out) :: res(1), h(1, n)

        call residuals(chain_of(station, parms), x1, z, res, parz, xinps, parms, qu, rrr, h)
    end subroutine precz
end module hydro_precz
