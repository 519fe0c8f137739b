module hydro_flowz
    use hydro_chain, only: chain_of, hydrometeorological
    use hydro_moments, only: residuals
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: flowz

contains

    !> FLOWZ, reconstructed. The Integrated Hydrometeorological model's observation equation.
    pure subroutine flowz(ny, x1, z, res, parz, xinps, np, parms, qu, n, rrr, h)
        integer, intent(in) :: ny, np, n
        real(dp), intent(in) :: x1(ny), z(2), parz, xinps(2, 4), parms(np), qu(4, 4)
        real(dp), intent(inout) :: rrr(2, 2)
        real(dp), intent(out) :: res(2), h(2, n)

        call residuals(chain_of(hydrometeorological, parms), x1, z, res, parz, xinps, parms, qu, rrr, h)
    end subroutine flowz
end module hydro_flowz
