module damsleth_ccorr
    use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: ccorr

contains

    !> The moments of the pairs (x(t), y(t)) in which both values are present: equation 3, each side about its own mean.
    !> The caller makes a lag by shifting one series. What the pairs do not determine is NaN.
    !> Reconstructed from CORRCAL's calls (Appendix D.1).
    pure subroutine ccorr(x, y, n, xmiss, xm, xv, ym, yv, cov, corr, np)
        integer, intent(in) :: n
        real(dp), intent(in) :: x(n), y(n)
        real(dp), intent(in) :: xmiss            !! values up to this are missing, as NaN is
        real(dp), intent(out) :: xm, xv, ym, yv  !! each side's mean, and its variance with the divisor np
        real(dp), intent(out) :: cov, corr
        integer, intent(out) :: np               !! the number of pairs

        real(dp) :: x0, y0, dx, dy
        integer :: t, first

        corr = ieee_value(corr, ieee_quiet_nan)
        do first = 1, n
            if (paired(first)) exit
        end do
        np = 0
        if (first > n) then
            xm = corr
            xv = corr
            ym = corr
            yv = corr
            cov = corr
            return
        end if

        ! Measured from the first pair, a high level costs no digits and a constant has a variance of exactly zero.
        x0 = x(first)
        y0 = y(first)
        xm = 0
        ym = 0
        do t = first, n
            if (.not. paired(t)) cycle
            np = np + 1
            xm = xm + (x(t) - x0)
            ym = ym + (y(t) - y0)
        end do
        xm = xm/np
        ym = ym/np

        xv = 0
        yv = 0
        cov = 0
        do t = first, n
            if (.not. paired(t)) cycle
            dx = (x(t) - x0) - xm
            dy = (y(t) - y0) - ym
            xv = xv + dx*dx
            yv = yv + dy*dy
            cov = cov + dx*dy
        end do
        xm = x0 + xm
        ym = y0 + ym
        xv = xv/np
        yv = yv/np
        cov = cov/np
        if (xv > 0 .and. yv > 0) corr = max(-1.0_dp, min(1.0_dp, cov/(sqrt(xv)*sqrt(yv))))

    contains

        pure logical function paired(time)
            integer, intent(in) :: time

            paired = x(time) > xmiss .and. y(time) > xmiss
        end function paired
    end subroutine ccorr
end module damsleth_ccorr
