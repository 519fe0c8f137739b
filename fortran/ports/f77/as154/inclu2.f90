!> AS 154.3.
subroutine inclu2(np, nrbar, weight, xnext, xrow, ynext, d, rbar, thetab, ssqerr, recres, irank, ifault)
    use as154_inclu2, only: port => inclu2
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: np, nrbar
    real(wp), intent(in) :: weight, xnext(np), ynext
    real(wp), intent(in) :: xrow(np)  !! not used
    real(wp), intent(inout) :: d(np), rbar(nrbar), thetab(np), ssqerr
    real(wp), intent(out) :: recres
    integer, intent(inout) :: irank
    integer, intent(out) :: ifault

    real(dp) :: xrow_(np), d_(np), rbar_(nrbar), thetab_(np), ssqerr_, recres_

    d_ = d
    rbar_ = rbar
    thetab_ = thetab
    ssqerr_ = ssqerr
    call port(np, nrbar, real(weight, dp), real(xnext, dp), xrow_, real(ynext, dp), d_, rbar_, thetab_, ssqerr_, &
              recres_, irank, ifault)
    d = real(d_, wp)
    rbar = real(rbar_, wp)
    thetab = real(thetab_, wp)
    ssqerr = real(ssqerr_, wp)
    recres = real(recres_, wp)
end subroutine inclu2
