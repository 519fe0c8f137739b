module projection_gtsimp
    use kinds, only: dp
    use projection_check, only: check
    use projection_imsl, only: ar_estimates, autocovariances, chi_square, differences, forecasts, ma_estimates, &
                               simulations, t_deviates
    implicit none (type, external)
    private
    public :: gtsimp

    integer, parameter, public :: fit_lags = 20

    ! What replaces alpha(1) when a model fails.
    integer, parameter :: ar_singular = -1, ar_unstable = -2, ma_unsolved = -3, ma_unstable = -4, poor_fit = -5

    ! The places in `guess` of what the listing does not settle.
    integer, parameter :: decay_start = 1, decay_rate = 2  ! if d > 0 the trend's factor is start - rate lead / length
    integer, parameter :: trend_scale = 3   ! a simulation's mean is off by this many standard errors times Student's t
    integer, parameter :: trend_df = 4      ! that t's degrees of freedom, or 0 for one less than the differenced length
    integer, parameter :: fresh_shocks = 5  ! 1 to draw the q shocks before the origin, or 0 to take the residuals

contains

    !> Fits an ARIMA model by moments, tests its residuals for whiteness (equation 4.4), and forecasts and simulates it
    !> (section 4). Unless the model passes, only alpha, ier and level are defined.
    subroutine gtsimp(z, ipdq, seed, alpha, darps, pmas, pmac, wnv, fcst, sim, is, ier, guess, arps, level, &
                      ftrdif, ftauto, ftarps, ftmaps, mdch, ftcast, student, ftgen1)
        integer, intent(in) :: ipdq(7)  !! 1, the length of z, p, q, d, the lead, and the number of simulations
        integer, intent(in) :: is       !! the rows of sim, at least the lead
        real(dp), intent(in) :: z(ipdq(2))
        real(dp), intent(inout) :: seed
        real(dp), intent(inout) :: alpha(2)  !! the least level to accept, which the level reached or a failure's code
                                             !! replaces; and the probability outside the forecasts' limits
        real(dp), intent(out) :: darps(ipdq(3) + ipdq(5))  !! arps with the differences multiplied in
        real(dp), intent(out) :: pmas(ipdq(4))
        real(dp), intent(out) :: pmac, wnv         !! the trend after its decay, and the variance of the noise
        real(dp), intent(out) :: fcst(3, ipdq(6))  !! psi weights, forecasts, and the half-widths of their limits
        real(dp), intent(inout) :: sim(is, ipdq(7))
        integer, intent(out) :: ier                !! that of the last routine called
        real(dp), intent(in) :: guess(5)
        real(dp), intent(out) :: arps(ipdq(3))
        real(dp), intent(out) :: level             !! the level reached, even if too low; negative if there was no test
        procedure(differences) :: ftrdif
        procedure(autocovariances) :: ftauto
        procedure(ar_estimates) :: ftarps
        procedure(ma_estimates) :: ftmaps
        procedure(chi_square) :: mdch
        procedure(forecasts) :: ftcast
        procedure(t_deviates) :: student
        procedure(simulations) :: ftgen1

        real(dp), allocatable :: w(:), a(:), shocks(:), t(:)
        real(dp) :: acv(0:ipdq(3) + ipdq(4)), error_acv(0:fit_lags), ar(0:ipdq(3) + ipdq(5))
        real(dp) :: wbar, error_mean, least, below, per_mean, df, next_seed
        integer :: lz, ip, iq, id, lproj, nset, n

        lz = ipdq(2)
        ip = ipdq(3)
        iq = ipdq(4)
        id = ipdq(5)
        lproj = ipdq(6)
        nset = ipdq(7)
        n = lz - id
        least = alpha(1)
        level = -1.0_dp
        allocate (w(n), a(n), shocks(lz))

        ! The estimates. Before each stage, alpha(1) takes the code that a return from that stage leaves.
        alpha(1) = ar_singular
        call ftrdif(lz, z, id, ier, w)
        if (ier == 0) call ftauto(n, w, ip + iq, ier, wbar, acv)
        if (ier == 0 .and. ip > 0) call ftarps(ip, iq, acv, wbar, ier, arps)
        if (ier /= 0) return
        alpha(1) = ar_unstable
        call check(ip, arps, ier)
        if (ier /= 0) return
        alpha(1) = ma_unsolved
        if (iq > 0) call ftmaps(ip, iq, acv, arps, ier, pmas)
        if (ier /= 0) return
        alpha(1) = ma_unstable
        call check(iq, pmas, ier)
        if (ier /= 0) return

        ! The test of fit. The listing takes d from a length that is already the differenced one, and takes out the
        ! mean only if nothing was differenced, so that a trend remains in the errors.
        alpha(1) = poor_fit
        if (id == 0) w = w - wbar
        call one_step_errors(w, arps, pmas, a)
        call ftauto(n, a, fit_lags, ier, error_mean, error_acv)
        if (ier /= 0) return
        call mdch(sum((error_acv(1:)/error_acv(0))**2)*(n - id), real(fit_lags - ip - iq, dp), ier, below)
        if (ier /= 0) return
        level = 1.0_dp - below
        if (.not. level >= least) return
        alpha(1) = level

        ! The forecasts.
        per_mean = 1.0_dp - sum(arps)
        if (id > 0) per_mean = per_mean*(guess(decay_start) - guess(decay_rate)*lproj/lz)
        pmac = per_mean*wbar
        call ftcast(lz, ip, iq, z, arps, pmas, pmac, alpha(2), id, lproj, ier, ar, fcst, wnv, shocks)
        if (ier /= 0) return
        darps = ar(1:)
        if (nset <= 0) return

        ! The simulations, each with a trend of its own.
        allocate (t(nset))
        df = merge(guess(trend_df), real(n - 1, dp), guess(trend_df) > 0.0_dp)
        call student(seed, df, nset, ier, next_seed, t)
        if (ier /= 0) return
        t = per_mean*(wbar + guess(trend_scale)*sqrt(acv(0)/(n - 1))*t)
        call ftgen1(ip + id, iq, nset, merge(0, iq, guess(fresh_shocks) > 0.0_dp), darps, pmas, t, &
                    z(lz - ip - id + 1:), wnv, next_seed, lproj, shocks(lz - iq + 1:), ier, seed, sim(:lproj, :))
    end subroutine gtsimp

    !> Equations 4.5 to 4.8. The first max(p, q) errors are zero, and stay in the series.
    pure subroutine one_step_errors(w, arps, pmas, a)
        real(dp), intent(in) :: w(:), arps(:), pmas(:)
        real(dp), intent(out) :: a(:)

        integer :: t, j

        a = 0.0_dp
        do t = max(size(arps), size(pmas)) + 1, size(w)
            a(t) = w(t)
            do j = 1, size(arps)
                a(t) = a(t) - arps(j)*w(t - j)
            end do
            do j = 1, size(pmas)
                a(t) = a(t) + pmas(j)*a(t - j)
            end do
        end do
    end subroutine one_step_errors
end module projection_gtsimp
