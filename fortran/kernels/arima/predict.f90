!> One-step predictions for a single model. Forecasts are the predictions over a gap at the end.
!>
!>     mean = a(1),        variance = F = P(1, 1) + ratio
!>     a <- T a + K (y - mean),        P <- L P L' + theta theta' + ratio K K',        L = T - K e1'
!>
!> K is T P e1/F at an ordinary row, the diffuse gain at a diffuse one, and 0 where y is missing.
module tuned_predict
    use kinds, only: dp
    use tuned_host, only: count_work, poll_t
    use tuned_diffuse, only: diffuse_start
    use tuned_model, only: diffuse_gain, single_model
    implicit none (type, external)
    private
    public :: predict, advance

contains

    !> The mean and variance of each value of a zero-mean series, given those before it. The variance is in units of
    !> the innovation's, and is -1 where the level is still diffuse.
    subroutine predict(p, ncoef, coefs, degree, delta, n, series, r, mean, variance, next_state, next_cov)
        integer, intent(in) :: p, ncoef, degree, n              !! p is the AR degree
        integer, intent(in) :: r                                !! max(p + degree, q + 1)
        real(dp), intent(in) :: coefs(ncoef)                    !! as structure.f90 gives them
        real(dp), intent(in) :: delta(degree)                   !! the differences as 1 - delta(1) B - ...
        real(dp), intent(in) :: series(n)                       !! NaN is missing
        real(dp), intent(out) :: mean(n), variance(n)
        real(dp), intent(out) :: next_state(r), next_cov(r, r)  !! for time n + 1; a lower triangle

        type(poll_t) :: poll
        ! The state has a last element that is always zero, for the shift to bring in.
        real(dp) :: phi(r), theta(r), state(r + 1), cov(r + 1, r + 1), gain(r), lead(r), scratch(r), ratio, error
        real(dp) :: directions(degree, degree)
        integer :: diffuse_rows(degree), ndiffuse, absorbed, t
        logical :: determined(n), started

        call single_model(p, r, coefs, delta, phi, theta, cov, ratio)
        state = 0.0_dp
        determined = degree == 0
        if (degree > 0 .and. any(series == series)) then
            call diffuse_start(delta, pack([(t, t=1, n)], series == series), ndiffuse, diffuse_rows, directions, &
                               determined)
        end if

        absorbed = 0
        started = .false.
        do t = 1, n
            call count_work(poll, r*r)
            if (poll%interrupted) return
            mean(t) = state(1)
            variance(t) = merge(cov(1, 1) + ratio, -1.0_dp, determined(t))
            if (series(t) /= series(t)) then
                if (.not. started) cycle  ! nothing is known yet, so the start still holds
                state(:r) = state(2:) + phi*mean(t)
                call advance(r, phi, phi, theta, ratio, cov, scratch)
                cycle
            end if
            started = .true.
            if (determined(t)) then
                gain = (cov(2:, 1) - ratio*phi)*(1/variance(t))
            else
                absorbed = absorbed + 1
                call diffuse_gain(1, p, r, coefs, directions(:, absorbed), gain)
            end if
            error = series(t) - mean(t)
            state(:r) = state(2:) + phi*series(t) + gain*error
            lead = -gain
            call advance(r, lead, phi, theta, ratio, cov, scratch)
        end do
        next_state = state(:r)
        next_cov = cov(:r, :r)
    end subroutine predict

    !> cov = L cov L' + theta theta' + ratio K K', which holds for any gain K. L = T - K e1' shifts the state up and has
    !> `lead`, which is phi - K, as its first column.
    pure subroutine advance(r, lead, phi, theta, ratio, cov, scratch)
        integer, intent(in) :: r
        real(dp), intent(in) :: lead(r), phi(r), theta(r), ratio
        real(dp), intent(inout) :: cov(r + 1, r + 1)
        real(dp), intent(out) :: scratch(r)

        integer :: i, j

        scratch = cov(2:, 1) + lead*(0.5_dp*cov(1, 1))
        do j = 1, r
            do i = j, r
                cov(i, j) = theta(i)*theta(j) + cov(i + 1, j + 1) + lead(i)*scratch(j) + lead(j)*scratch(i)
            end do
            if (ratio > 0.0_dp) cov(j:r, j) = cov(j:r, j) + ratio*(phi(j:) - lead(j:))*(phi(j) - lead(j))
        end do
    end subroutine advance
end module tuned_predict
