module projection_identn
    use kinds, only: dp
    use projection_findd, only: findd
    use projection_gtsimp, only: gtsimp
    use projection_imsl, only: ar_estimates, autocovariances, chi_square, differences, forecasts, ma_estimates, &
                               simulations, t_deviates
    implicit none (type, external)
    private
    public :: identn

    integer, parameter, public :: candidates = 14, kept = 5, decay_lags = 24

    ! The orders that are tried, the most complex first.
    integer, parameter :: np(candidates) = [2, 3, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 0, 1]
    integer, parameter :: nq(candidates) = [3, 2, 3, 2, 1, 3, 2, 1, 0, 2, 1, 0, 1, 0]

    integer, parameter :: unreasonable = -6  ! follows GTSIMP's codes
    real(dp), parameter :: outside_limits = 0.05_dp

contains

    !> Chooses d by FINDD, fits each candidate by GTSIMP, drops those that fail or whose simulations range too far, and
    !> ranks the rest by their significance level times (1 - discon)**(p + q - 1) (section 4). A tie goes to the later,
    !> simpler model. The original's LOGX and NPRINT only govern its printing.
    subroutine identn(z, ind, rlimit, discon, arf, iparm, epson, least, first_seed, guess, &
                      orders, level, rangep, alfa, ier, ftrdif, ftauto, ftarps, ftmaps, mdch, ftcast, student, ftgen1)
        integer, intent(in) :: ind(3)  !! the lengths of z and of a simulation, and the number of simulations
        real(dp), intent(in) :: z(ind(1))
        real(dp), intent(in) :: rlimit          !! the widest span of the simulations to accept
        real(dp), intent(in) :: discon
        real(dp), intent(out) :: arf(kept)      !! the highest of alfa; negative once the models that passed run out
        integer, intent(out) :: iparm(kept, 3)  !! their p, d and q
        real(dp), intent(in) :: epson           !! for FINDD
        real(dp), intent(in) :: least, first_seed, guess(5)  !! for GTSIMP
        integer, intent(out) :: orders(candidates, 3)
        real(dp), intent(out) :: level(candidates), rangep(candidates)  !! negative where they were not reached
        real(dp), intent(out) :: alfa(candidates)  !! the discounted level, or a failure's code
        integer, intent(out) :: ier                !! FINDD's, or negative if a routine asked for a return
        procedure(differences) :: ftrdif
        procedure(autocovariances) :: ftauto
        procedure(ar_estimates) :: ftarps
        procedure(ma_estimates) :: ftmaps
        procedure(chi_square) :: mdch
        procedure(forecasts) :: ftcast
        procedure(t_deviates) :: student
        procedure(simulations) :: ftgen1

        real(dp), allocatable :: fcst(:, :), sim(:, :)
        real(dp) :: chi(0:2), seed, alpha(2), arps(maxval(np)), darps(maxval(np) + 2), pmas(maxval(nq)), pmac, wnv
        logical :: unranked(candidates)
        integer :: ndd, i, place

        call findd(z, ind(1), decay_lags, ndd, epson, chi, ier, ftauto)
        if (ier /= 0) return

        allocate (fcst(3, ind(2)), sim(ind(2), ind(3)))
        rangep = -1.0_dp
        do i = 1, candidates
            orders(i, :) = [np(i), ndd, nq(i)]
            seed = first_seed
            alpha = [least, outside_limits]
            call gtsimp(z, [1, ind(1), np(i), nq(i), ndd, ind(2), ind(3)], seed, alpha, darps, pmas, pmac, wnv, fcst, &
                        sim, ind(2), ier, guess, arps, level(i), &
                        ftrdif, ftauto, ftarps, ftmaps, mdch, ftcast, student, ftgen1)
            if (ier < 0) return
            alfa(i) = alpha(1)
            if (alfa(i) < 0.0_dp) cycle
            alfa(i) = unreasonable
            if (ier > 0) cycle  ! it could not be projected
            rangep(i) = maxval(sim) - minval(sim)
            if (rangep(i) <= rlimit) alfa(i) = alpha(1)*(1.0_dp - discon)**(np(i) + nq(i) - 1)
        end do
        ier = 0

        unranked = .true.
        do place = 1, kept
            i = maxloc(alfa, dim=1, mask=unranked, back=.true.)
            unranked(i) = .false.
            arf(place) = alfa(i)
            iparm(place, :) = orders(i, :)
        end do
    end subroutine identn
end module projection_identn
