module damsleth_setup
    use damsleth_stabtra, only: stabtra
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: setup

    integer, parameter, public :: packing = 0, unpacking = 1, transformed = 0, untransformed = 1

contains

    !> Reconstructed. Moves the noise's parameters into or out of par, which holds fi, tet, amy and r2 in that order.
    !> Transformed, fi and tet are held as STABTRA's u and r2 as its root, so that every par is a valid model.
    pure subroutine setup(nunpar, par, direction, space, ip, fi, iq, tet, iamy, amy, ir2, r2)
        integer, intent(in) :: direction  !! packing or unpacking
        integer, intent(in) :: space      !! transformed or untransformed
        integer, intent(in) :: ip, iq
        integer, intent(in) :: iamy, ir2  !! 1 if amy, or r2, is a parameter; if 0 it is unpacked as zero
        integer, intent(out) :: nunpar
        real(dp), intent(inout) :: par(ip + iq + iamy + ir2), fi(ip), tet(iq), amy, r2

        nunpar = size(par)
        if (space == transformed) then
            call stabtra(par(:ip), fi, ip, direction)
            call stabtra(par(ip + 1:ip + iq), tet, iq, direction)
        else if (direction == packing) then
            par(:ip + iq) = [fi, tet]
        else
            fi = par(:ip)
            tet = par(ip + 1:ip + iq)
        end if

        if (direction == packing) then
            if (iamy == 1) par(ip + iq + 1) = amy
            if (ir2 == 1) par(nunpar) = merge(sqrt(r2), r2, space == transformed)
        else
            amy = 0.0_dp
            r2 = 0.0_dp
            if (iamy == 1) amy = par(ip + iq + 1)
            if (ir2 == 1) r2 = merge(par(nunpar)**2, par(nunpar), space == transformed)
        end if
    end subroutine setup
end module damsleth_setup
