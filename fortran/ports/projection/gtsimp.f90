!> GTSIMP, between the estimates and the forecasts: the goodness of fit (section 4).
module projection_gtsimp
    use kinds, only: dp
    use projection_findd, only: sum_of_squares
    implicit none (type, external)
    private
    public :: portmanteau, residuals

contains

    !> The one-step errors (equations 4.5 to 4.8). The first ip are zero, and stay in the series. As in the listing,
    !> the mean is taken out only if nothing was differenced, so a trend remains in the errors.
    pure subroutine residuals(n, w, wbar, id, ip, arps, iq, pmas, a)
        integer, intent(in) :: n, id, ip, iq
        real(dp), intent(in) :: w(n), wbar, arps(ip), pmas(iq)
        real(dp), intent(out) :: a(n)

        real(dp) :: level
        integer :: t, j

        level = merge(0.0_dp, wbar, id > 0)
        a = 0.0_dp
        do t = ip + 1, n
            a(t) = w(t) - level
            do j = 1, ip
                a(t) = a(t) - arps(j)*(w(t - j) - level)
            end do
            do j = 1, min(iq, t - 1)
                a(t) = a(t) + pmas(j)*a(t - j)
            end do
        end do
    end subroutine residuals

    !> Equation 4.4, from the first m autocorrelations of n errors.
    pure subroutine portmanteau(m, ac, n, statistic)
        integer, intent(in) :: m, n
        real(dp), intent(in) :: ac(m)
        real(dp), intent(out) :: statistic

        call sum_of_squares(m, ac, statistic)
        statistic = statistic*n
    end subroutine portmanteau
end module projection_gtsimp
