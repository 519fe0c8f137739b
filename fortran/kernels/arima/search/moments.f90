!> A start from the autocovariances, after Hannan and Rissanen (1982): least squares in
!>
!>     w(t) = ar(1) w(t - 1) + ... + ar(p) w(t - p) + ma(1) e(t - 1) + ... + ma(q) e(t - q) + e(t)
!>
!> where w is the differenced series and e the shocks of a long autoregression. It saves a long record about half of
!> its Newton steps, and is only ever one candidate among others, so it need not always be good.
module tuned_moments
    use kinds, only: dp
    use tuned_cholesky, only: backward_solve, factorise, forward_solve
    use tuned_dot, only: dot
    implicit none (type, external)
    private
    public :: moment_start

    !> These limits are empirical. The first bounds the cost: further times would hardly improve a start.
    integer, parameter :: longest_span = 20000
    !> With fewer of the times present, or fewer values for each lag, the autocovariances are too rough to help.
    real(dp), parameter :: least_coverage = 0.7_dp, least_values_per_lag = 6.0_dp
    !> The long autoregression has more lags than the model, and more again for each of the first few MA terms.
    integer, parameter :: extra_lags = 8, lags_per_ma_term = 4, most_ma_terms = 4
    !> Nearer to 1, a partial autocorrelation's coordinate lies where the likelihood is too flat to search from.
    real(dp), parameter :: largest_partial = 0.9999_dp

contains

    !> Regresses the series on its own past and on the past shocks of a long autoregression, using covariances alone.
    pure subroutine moment_start(p, q, delta, values, times, point, found)
        integer, intent(in) :: p, q
        real(dp), intent(in) :: delta(:)       !! the differences as 1 - delta(1) B - ...
        real(dp), intent(in) :: values(:)      !! the observed ones
        integer, intent(in) :: times(:)        !! their times
        real(dp), intent(out) :: point(p + q)  !! in the coordinates of structure.f90
        logical, intent(out) :: found          !! if not, the point means nothing

        real(dp) :: covariance(0:p + q + extra_lags + lags_per_ma_term*min(q, most_ma_terms))
        real(dp) :: psi(0:q), normal(p + q, p + q), shock_variance
        integer :: i, j

        point = 0.0_dp
        call autocovariances(delta, values, times, covariance, found)
        if (found) call long_autoregression(covariance, psi, shock_variance, found)
        if (.not. found) return

        normal = 0.0_dp
        do j = 1, p
            normal(j:p, j) = covariance(:p - j)
            normal(p + j:, j) = shock_variance*psi(:q - j)
        end do
        do j = p + 1, p + q
            normal(j, j) = shock_variance
        end do
        point = [covariance(1:p), shock_variance*psi(1:)]
        call factorise(p + q, normal, found)
        if (.not. found) return
        call forward_solve(normal, point)
        call backward_solve(normal, point)

        do i = p, 1, -1
            found = abs(point(i)) < largest_partial
            if (.not. found) return
            point(:i - 1) = (point(:i - 1) + point(i)*point(i - 1:1:-1))/(1.0_dp - point(i)**2)
            point(i) = atanh(point(i))
        end do
    end subroutine moment_start

    !> Of the differenced series, with gaps as zeros. Not found if the record is too short or too sparse to be of use.
    pure subroutine autocovariances(delta, values, times, covariance, found)
        real(dp), intent(in) :: delta(:), values(:)
        integer, intent(in) :: times(:)
        real(dp), intent(out) :: covariance(0:)
        logical, intent(out) :: found

        real(dp) :: w(min(times(size(times)) - times(1) + 1, longest_span) + size(covariance)), change
        integer :: span, degree, counted, row, t, lag

        span = size(w) - size(covariance)
        degree = size(delta)
        w = 0.0_dp
        counted = 0
        if (times(size(times)) - times(1) < size(times)) then  ! without gaps, whole vectors can be differenced
            w(degree + 1:span) = values(degree + 1:span)
            do lag = 1, degree
                w(degree + 1:span) = w(degree + 1:span) - delta(lag)*values(degree + 1 - lag:span - lag)
            end do
            counted = span - degree
        else
            do row = degree + 1, size(times)
                t = times(row) - times(1) + 1
                if (t > span) exit
                if (times(row) - times(row - degree) /= degree) cycle
                change = values(row)
                do lag = 1, degree
                    change = change - delta(lag)*values(row - lag)
                end do
                w(t) = change
                counted = counted + 1
            end do
        end if
        covariance = 0.0_dp
        found = counted > max(least_coverage*span, least_values_per_lag*size(covariance))
        if (.not. found) return
        do lag = 0, ubound(covariance, 1)
            covariance(lag) = dot(span, w, w(1 + lag:))
        end do
        covariance(0) = covariance(0)*counted/span  ! a pair is missing more often than a single value
    end subroutine autocovariances

    !> Durbin-Levinson to the last lag, and that model's first impulse responses.
    pure subroutine long_autoregression(covariance, psi, shock_variance, found)
        real(dp), intent(in) :: covariance(0:)
        real(dp), intent(out) :: psi(0:), shock_variance
        logical, intent(out) :: found

        real(dp) :: ar(ubound(covariance, 1)), before(ubound(covariance, 1))
        integer :: k

        psi = 1.0_dp
        shock_variance = covariance(0)
        do k = 1, size(ar)
            ar(k) = (covariance(k) - dot_product(ar(:k - 1), covariance(k - 1:1:-1)))/shock_variance
            found = abs(ar(k)) < 1.0_dp
            if (.not. found) return
            before(:k - 1) = ar(:k - 1)
            ar(:k - 1) = before(:k - 1) - ar(k)*before(k - 1:1:-1)
            shock_variance = shock_variance*(1.0_dp - ar(k)**2)
        end do
        do k = 1, ubound(psi, 1)
            psi(k) = dot_product(ar(:k), psi(k - 1:0:-1))
        end do
    end subroutine long_autoregression
end module tuned_moments
