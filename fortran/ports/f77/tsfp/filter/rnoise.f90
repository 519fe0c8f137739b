!> Page 71. The manual does not lay PARZ out. Here it holds the values of cards 22 to 25, in their order.
subroutine rnoise(z, idmobs, parz, a, idimtp, m, r)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_rnoise, only: port => rnoise
    implicit none (type, external)
    integer, intent(in) :: idmobs, idimtp, m
    real(wp), intent(in) :: z(m), parz(2 + m*m + m)
    real(wp), intent(in) :: a(idimtp, idimtp)  !! not used
    real(wp), intent(inout) :: r(idmobs, m)

    real(dp) :: sd(m), w(m, m), r_(m, m)
    integer :: indrp, ifault

    if (parz(1) > 0) then
        indrp = nint(parz(2))
        w = transpose(reshape(parz(3:2 + m*m), [m, m]))
        sd = parz(3 + m*m:)
    else
        indrp = 0
        w = 0.0_dp
        sd = parz(2:1 + m)
    end if
    call port(real(z, dp), m, sd, w, indrp, r_, ifault)
    r(:m, :) = real(r_, wp)
end subroutine rnoise
