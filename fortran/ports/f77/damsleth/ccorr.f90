!> As CORRCAL calls it (Appendix D.1).
subroutine ccorr(x, y, n, xmiss, xm, xv, ym, yv, cov, corr, np)
    use damsleth_ccorr, only: port => ccorr
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: n
    real(wp), intent(in) :: x(n), y(n), xmiss
    real(wp), intent(out) :: xm, xv, ym, yv, cov, corr
    integer, intent(out) :: np

    real(dp) :: xm_, xv_, ym_, yv_, cov_, corr_

    call port(real(x, dp), real(y, dp), n, real(xmiss, dp), xm_, xv_, ym_, yv_, cov_, corr_, np)
    xm = real(xm_, wp)
    xv = real(xv_, wp)
    ym = real(ym_, wp)
    yv = real(yv_, wp)
    cov = real(cov_, wp)
    corr = real(corr_, wp)
end subroutine ccorr
