!> Page 56.
subroutine multr(n, k, xbar, std, d, rx, ry, isave, b, sb, t, ans)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_multr, only: port => multr
    implicit none (type, external)
    integer, intent(in) :: n, k, isave(k + 1)
    real(wp), intent(in) :: xbar(maxval(isave)), std(maxval(isave)), d(maxval(isave)), rx(k, k), ry(k)
    real(wp), intent(out) :: b(k), sb(k), t(k), ans(10)

    real(dp) :: b_(k), sb_(k), t_(k), ans_(10)

    call port(n, k, real(xbar, dp), real(std, dp), real(d, dp), real(rx, dp), real(ry, dp), isave, b_, sb_, t_, ans_)
    b = real(b_, wp)
    sb = real(sb_, wp)
    t = real(t_, wp)
    ans = real(ans_, wp)
end subroutine multr
