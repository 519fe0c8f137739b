!> Page 50. Both ends are among the N points.
subroutine lntp(x1, x2, y1, y2, n, yintp, xintp)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_lntp, only: port => lntp
    implicit none (type, external)
    real(wp), intent(in) :: x1, x2, y1, y2
    integer, intent(in) :: n
    real(wp), intent(out) :: yintp(n), xintp(n)

    real(dp) :: yintp_(max(n, 2)), xintp_(max(n, 2))

    call port(real(x1, dp), real(x2, dp), real(y1, dp), real(y2, dp), max(n, 2), yintp_, xintp_)
    yintp = real(yintp_(:n), wp)
    xintp = real(xintp_(:n), wp)
end subroutine lntp
