!> AS 154.1.
subroutine karma(ip, iq, ir, np, phi, theta, a, p, v, n, w, resid, sumlog, ssq, iupd, delta, e, nit)
    use as154_karma, only: port => karma
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: ip, iq, ir, np, n, iupd
    real(wp), intent(in) :: phi(ir), theta(ir), v(np), w(n), delta
    real(wp), intent(inout) :: a(ir), p(np), sumlog, ssq
    real(wp), intent(out) :: resid(n), e(ir)
    integer, intent(inout) :: nit

    real(dp) :: a_(ir), p_(np), resid_(n), sumlog_, ssq_, e_(ir)

    a_ = a
    p_ = p
    sumlog_ = sumlog
    ssq_ = ssq
    call port(ip, iq, ir, np, real(phi, dp), real(theta, dp), a_, p_, real(v, dp), n, real(w, dp), resid_, &
              sumlog_, ssq_, iupd, real(delta, dp), e_, nit)
    a = real(a_, wp)
    p = real(p_, wp)
    resid = real(resid_, wp)
    sumlog = real(sumlog_, wp)
    ssq = real(ssq_, wp)
    e = real(e_, wp)
end subroutine karma
