!> The futures of a record with gaps under many ARIMA models at once, on KALMAN's INIT and KALREC and in their signs.
!>
!> The record is x = b trend + noise. The filter is linear, so it is run on x and on the trend alike; the state of the
!> noise is then the difference of the two states, for whatever b is drawn afterwards.
!>
!> The state z holds the noise and its next m - 1 forecasts. With fid the coefficients of the differenced AR operator,
!> g the impulse response and a the shock, one step is
!>     z(j) <- z(j+1) + g(j) a  for j < m,    z(m) <- sum_i fid(i) z(m+1-i) + g(m) a,    x = z(1) + b trend.
module futures
    use damsleth_init, only: init
    use damsleth_kalrec, only: kalrec
    use kinds, only: dp
    use projection_check, only: check
    implicit none (type, external)
    private
    public :: condition, simulate

contains

    !> For each model: what the record says of b and of the variance, and the state at the record's last time.
    subroutine condition(models, ip, fi, id, iq, tet, m, n, x, trend, sums, states, p, fid, g, ifault)
        integer, intent(in) :: models, ip, id, iq, m, n
        real(dp), intent(in) :: fi(ip, models), tet(iq, models)
        real(dp), intent(in) :: x(n), trend(n)  !! NaN at the same times
        real(dp), intent(out) :: sums(4, models)  !! of log variances, and of x x, x trend and trend trend, whitened
        real(dp), intent(out) :: states(m, 2, models), p(m, m, models), fid(m, models), g(m, models)
        integer, intent(out) :: ifault(models)  !! CHECK's or INIT's; unless it is 0, the results mean nothing

        real(dp), parameter :: amy = 0.0_dp, r2 = 0.0_dp  ! no mean beside the trend, and no measurement error
        real(dp) :: p_again(m, m), work(m), a, a_trend, v
        integer :: k, first, t

        sums = 0.0_dp
        do k = 1, models
            call check(ip, fi(:, k), ifault(k))
            if (ifault(k) == 0) call check(iq, tet(:, k), ifault(k))
            if (ifault(k) /= 0) cycle
            call init(states(:, 2, k), p_again, g(:, k), first, m, ip, fi(:, k), id, iq, tet(:, k), amy, r2, &
                      n, trend, fid(:, k), ifault(k))
            call init(states(:, 1, k), p(:, :, k), g(:, k), first, m, ip, fi(:, k), id, iq, tet(:, k), amy, r2, &
                      n, x, fid(:, k), ifault(k))
            if (ifault(k) /= 0) cycle
            do t = first, n
                call kalrec(t, states(:, 2, k), p_again, a_trend, v, g(:, k), m, fid(:, k), amy, r2, n, trend, work)
                call kalrec(t, states(:, 1, k), p(:, :, k), a, v, g(:, k), m, fid(:, k), amy, r2, n, x, work)
                if (v > 0.0_dp) sums(:, k) = sums(:, k) + [log(v), a*a/v, a*a_trend/v, a_trend*a_trend/v]
            end do
        end do
    end subroutine condition

    !> Turns standard normal shocks into paths, each with its own model, state, b and standard deviation.
    pure subroutine simulate(steps, count, paths, models, m, fid, g, model, state, b, sd, trend)
        integer, intent(in) :: steps, count, models, m
        real(dp), intent(inout) :: paths(steps, count)
        real(dp), intent(in) :: fid(m, models), g(m, models)
        integer, intent(in) :: model(count)  !! counted from 0
        real(dp), intent(in) :: state(m, count), b(count), sd(count), trend(steps)

        real(dp) :: z(m), last, shock
        integer :: path, k, t, j

        do path = 1, count
            k = model(path) + 1
            z = state(:, path)
            do t = 1, steps
                shock = sd(path)*paths(t, path)
                last = dot_product(fid(m:1:-1, k), z)
                do j = 1, m - 1
                    z(j) = z(j + 1) + g(j, k)*shock
                end do
                z(m) = last + g(m, k)*shock
                paths(t, path) = z(1) + b(path)*trend(t)
            end do
        end do
    end subroutine simulate
end module futures
