!> AS 154.4.
subroutine regres(np, nrbar, rbar, thetab, beta)
    use as154_regres, only: port => regres
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: np, nrbar
    real(wp), intent(in) :: rbar(nrbar), thetab(np)
    real(wp), intent(out) :: beta(np)

    real(dp) :: beta_(np)

    call port(np, nrbar, real(rbar, dp), real(thetab, dp), beta_)
    beta = real(beta_, wp)
end subroutine regres
