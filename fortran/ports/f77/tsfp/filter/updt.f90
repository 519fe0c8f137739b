!> Page 76. It has no fault code: if CINOV is singular it says so on unit NU, sets DET to 0 and makes no update.
subroutine updt(idmsta, idmobs, n, m, x, cx, x1, cx1, z, r, gain, cinov, h, temp2, det, nu)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_updt, only: port => updt
    implicit none (type, external)
    integer, intent(in) :: idmsta, idmobs, n, m, nu
    real(wp), intent(inout) :: x(n), cx(idmsta, n), gain(idmsta, m), cinov(idmobs, m), temp2(idmobs, m)
    real(wp), intent(in) :: x1(n), cx1(idmsta, n), z(m), r(idmobs, m), h(idmobs, n)
    real(wp), intent(out) :: det

    real(dp) :: x_(n), cx_(n, n), gain_(n, m), cinov_(m, m), temp2_(m, m), det_
    integer :: ifault

    call port(n, m, x_, cx_, real(x1, dp), real(cx1(:n, :), dp), real(z, dp), real(r(:m, :), dp), gain_, cinov_, &
              real(h(:m, :), dp), temp2_, det_, ifault)
    if (ifault /= 0) then
        write (nu, "(a)") " UPDT: THE INNOVATIONS COVARIANCE IS SINGULAR, SO THE STATE IS NOT UPDATED"
        temp2_ = 0.0_dp
        det_ = 0.0_dp
    end if
    x = real(x_, wp)
    det = real(det_, wp)
    cx(:n, :) = real(cx_, wp)
    gain(:n, :) = real(gain_, wp)
    cinov(:m, :) = real(cinov_, wp)
    temp2(:m, :) = real(temp2_, wp)
end subroutine updt
