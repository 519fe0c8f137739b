module tsfp_coff
    use kinds, only: dp, nan
    use tsfp_sums, only: fitted_line, known, line, quotient
    implicit none (type, external)
    private
    public :: coff

contains

    !> The least-squares indices of forecasts made lag steps ahead, and the line of obs on pred.
    !>
    !> Efficiency, persistence and extrapolation are 1 - (squared error of pred)/(that of a rival): the mean, the latest
    !> observation, and the line through the latest two. Determination is the efficiency of the fitted line.
    !> Each takes the times at which both pred and its rival can be scored, and is NaN if the rival is perfect.
    pure subroutine coff(n, lag, obs, pred, coe1, coe2, coe3, coe4, prm, stprm, period)
        integer, intent(in) :: n, lag
        real(dp), intent(in) :: obs(n), pred(n)
        real(dp), intent(out) :: coe1, coe2, coe3, coe4
        real(dp), intent(out) :: prm(2), stprm(2) !! slope and intercept, and their standard errors
        integer, intent(in) :: period(n) !! a rival looks back only within one period of record

        logical, allocatable :: scored(:)
        real(dp), allocatable :: latest(:)
        type(line) :: fit

        allocate (scored, source=known(obs) .and. known(pred))
        fit = fitted_line(pack(pred, scored), pack(obs, scored))
        prm = [fit%slope, fit%intercept]
        stprm = [fit%slope_error, fit%intercept_error]
        coe1 = 1 - quotient(sum((obs - pred)**2, mask=scored), fit%syy)
        ! A constant forecast has no line, and explains nothing.
        coe2 = 1 - quotient(merge(fit%sse, fit%syy, fit%sxx > 0), fit%syy)
        latest = earlier(lag)
        coe3 = gain_over(latest)
        coe4 = gain_over(latest + lag*(latest - earlier(lag + 1)))

    contains

        pure function earlier(steps)
            integer, intent(in) :: steps
            real(dp) :: earlier(n)

            integer :: i

            earlier = nan
            do i = steps + 1, n
                if (period(i - steps) == period(i)) earlier(i) = obs(i - steps)
            end do
        end function earlier

        pure real(dp) function gain_over(rival)
            real(dp), intent(in) :: rival(n)

            associate (both => scored .and. known(rival))
                gain_over = 1 - quotient(sum((obs - pred)**2, mask=both), sum((obs - rival)**2, mask=both))
            end associate
        end function gain_over
    end subroutine coff
end module tsfp_coff
