!> Page 58.
subroutine order(m, r, ndep, k, isave, rx, ry)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_order, only: port => order
    implicit none (type, external)
    integer, intent(in) :: m, ndep, k
    real(wp), intent(in) :: r(m*(m + 1)/2)
    integer, intent(inout) :: isave(k + 1)
    real(wp), intent(out) :: rx(k, k), ry(k)

    real(dp) :: rx_(k, k), ry_(k)

    call port(m, real(r, dp), ndep, k, isave, rx_, ry_)
    rx = real(rx_, wp)
    ry = real(ry_, wp)
end subroutine order
