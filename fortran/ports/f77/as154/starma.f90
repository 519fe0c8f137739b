!> AS 154. After a fault, only IFAULT has changed.
subroutine starma(ip, iq, ir, np, phi, theta, a, p, v, thetab, xnext, xrow, rbar, nrbar, ifault)
    use as154_starma, only: port => starma
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: ip, iq, ir, np, nrbar
    real(wp), intent(inout) :: phi(ir), a(ir), p(np), v(np)
    real(wp), intent(in) :: theta(ir)
    real(wp), intent(in) :: thetab(np), xnext(np), xrow(np), rbar(nrbar)  !! not used
    integer, intent(out) :: ifault

    real(dp) :: phi_(ir), theta_(ir), a_(ir), p_(np), v_(np), work(np, 3), rbar_(nrbar)

    phi_(:min(ip, ir)) = phi(:min(ip, ir))
    theta_(:min(iq, ir)) = theta(:min(iq, ir))
    call port(ip, iq, ir, np, phi_, theta_, a_, p_, v_, work(:, 1), work(:, 2), work(:, 3), rbar_, nrbar, ifault)
    if (ifault /= 0) return
    phi = real(phi_, wp)
    a = real(a_, wp)
    p = real(p_, wp)
    v = real(v_, wp)
end subroutine starma
