!> SVPROJ's Appendix A. It calls the program's IMSL routines, and prints nothing. If FINDD cannot choose d, or IND asks
!> for no simulation, ARF and IPARM are -1 throughout.
subroutine identn(z, ind, rlimit, discon, arf, iparm, logx, nprint)
    use f77_imsl, only: call_ftarps, call_ftcast, call_ftgen1, call_ftmaps, call_ftrdif, call_mdch, guess, t_by_ggnor
    use f77_kind, only: wp
    use f77_moments, only: call_ftauto
    use kinds, only: dp
    use projection_identn, only: candidates, decay_lags, kept, port => identn
    implicit none (type, external)
    integer, intent(in) :: ind(3)
    real(wp), intent(in) :: z(ind(1)), rlimit, discon
    real(wp), intent(out) :: arf(kept)
    integer, intent(out) :: iparm(kept, 3)
    integer, intent(in) :: logx, nprint  !! not used

    real(dp), parameter :: epson = 0.4_dp, least = 0.01_dp, seed = 0.15678943256708_dp  ! the listing's
    real(dp) :: arf_(kept), level(candidates), rangep(candidates), alfa(candidates)
    integer :: iparm_(kept, 3), orders(candidates, 3), ier

    arf = -1.0_wp
    iparm = -1
    if (ind(1) < decay_lags + 3 .or. any(ind(2:) < 1)) return
    call port(real(z, dp), ind, real(rlimit, dp), real(discon, dp), arf_, iparm_, epson, least, seed, guess, &
              orders, level, rangep, alfa, ier, &
              call_ftrdif, call_ftauto, call_ftarps, call_ftmaps, call_mdch, call_ftcast, t_by_ggnor, call_ftgen1)
    if (ier /= 0) return
    arf = real(arf_, wp)
    iparm = iparm_
end subroutine identn
