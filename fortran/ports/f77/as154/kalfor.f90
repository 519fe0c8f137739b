!> AS 154.2.
subroutine kalfor(m, ip, ir, np, phi, a, p, v, work)
    use as154_kalfor, only: port => kalfor
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: m, ip, ir, np
    real(wp), intent(in) :: phi(ir), v(np)
    real(wp), intent(inout) :: a(ir), p(np)
    real(wp), intent(in) :: work(ir)  !! not used

    real(dp) :: a_(ir), p_(np), work_(ir)

    a_ = a
    p_ = p
    call port(m, ip, ir, np, real(phi, dp), a_, p_, real(v, dp), work_)
    a = real(a_, wp)
    p = real(p_, wp)
end subroutine kalfor
