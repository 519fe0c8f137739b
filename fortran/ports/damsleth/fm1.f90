module damsleth_fm1
    use damsleth_cnoise, only: cnoise
    use damsleth_filter, only: filter, likelihood_sums
    use damsleth_setup, only: setup, unpacking, untransformed
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: fm1

contains

    !> Reconstructed. FM's function of the parameters as they are reported, the innovation variance among them, so that
    !> its Hessian is their information matrix.
    subroutine fm1(npar, par, fmin, ip, id, iq, iamy, ir2, nobs, nvar, y, xmiss, indout, ninp, indin, ib, np, &
                   sig2, vs, nonmis, x, a, v, ifault)
        integer, intent(in) :: npar, ip, id, iq, iamy, ir2, nobs, nvar, indout, ninp, indin(ninp), ib(ninp), np(ninp)
        real(dp), intent(in) :: par(npar)  !! SETUP's untransformed parameters, then CNOISE's weights, then sig2
        real(dp), intent(in) :: y(nobs, nvar), xmiss
        real(dp), intent(out) :: fmin, sig2, vs, x(nobs), a(nobs), v(nobs)
        integer, intent(out) :: nonmis, ifault

        real(dp) :: packed(npar), fi(ip), tet(iq), amy, r2, ssq
        integer :: nunpar

        packed = par
        call setup(nunpar, packed, unpacking, untransformed, ip, fi, iq, tet, iamy, amy, ir2, r2)
        call cnoise(par(nunpar + 1:), nobs, nvar, y, xmiss, indout, ninp, indin, ib, np, x)
        call filter(ip, fi, id, iq, tet, amy, r2, nobs, x, a, v, ifault)
        if (ifault /= 0) return
        call likelihood_sums(a, v, nonmis, ssq, vs)
        sig2 = par(npar)
        fmin = (nonmis*log(sig2) + vs + ssq/sig2)/2
    end subroutine fm1
end module damsleth_fm1
