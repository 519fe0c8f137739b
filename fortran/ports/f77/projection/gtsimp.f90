!> SVPROJ's Appendix A. It calls the program's IMSL routines. If the model fails, only ALPHA(1) and IER are set.
subroutine gtsimp(z, ipdq, seed, alpha, darps, pmas, pmac, wnv, fcst, sim, is, wk, ier)
    use f77_imsl, only: call_ftarps, call_ftcast, call_ftgen1, call_ftmaps, call_ftrdif, call_mdch, guess, t_by_ggnor
    use f77_kind, only: wp
    use f77_moments, only: call_ftauto, unfit_input
    use kinds, only: dp
    use projection_gtsimp, only: fit_lags, port => gtsimp
    implicit none (type, external)
    integer, intent(in) :: ipdq(7), is
    real(wp), intent(in) :: z(ipdq(2))
    real(dp), intent(inout) :: seed
    real(wp), intent(inout) :: alpha(2), darps(ipdq(3) + ipdq(5)), pmas(ipdq(4)), pmac, wnv, fcst(3, ipdq(6))
    real(wp), intent(inout) :: sim(is, ipdq(7))
    real(wp), intent(in) :: wk(*)  !! not used
    integer, intent(out) :: ier

    real(dp), allocatable :: fcst_(:, :), sim_(:, :)
    real(dp) :: alpha_(2), darps_(size(darps)), pmas_(size(pmas)), pmac_, wnv_, arps(ipdq(3)), level

    alpha_ = alpha
    alpha(1) = -1.0_wp
    ier = unfit_input
    if (any(ipdq(3:5) < 0) .or. ipdq(3) + ipdq(4) >= fit_lags .or. ipdq(2) <= fit_lags + ipdq(5)) return
    if (ipdq(6) < 1 .or. (ipdq(7) > 0 .and. is < ipdq(6))) return

    allocate (fcst_(3, ipdq(6)), sim_(ipdq(6), ipdq(7)))
    call port(real(z, dp), ipdq, seed, alpha_, darps_, pmas_, pmac_, wnv_, fcst_, sim_, ipdq(6), ier, guess, arps, &
              level, call_ftrdif, call_ftauto, call_ftarps, call_ftmaps, call_mdch, call_ftcast, t_by_ggnor, &
              call_ftgen1)
    alpha(1) = real(alpha_(1), wp)
    if (ier /= 0 .or. alpha_(1) < 0.0_dp) return
    darps = real(darps_, wp)
    pmas = real(pmas_, wp)
    pmac = real(pmac_, wp)
    wnv = real(wnv_, wp)
    fcst = real(fcst_, wp)
    if (ipdq(7) > 0) sim(:ipdq(6), :) = real(sim_, wp)
end subroutine gtsimp
