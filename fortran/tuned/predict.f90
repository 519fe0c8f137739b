!> One-step predictions for a single model. Forecasts are the predictions over a gap at the end.
module tuned_predict
    use kinds, only: dp
    use tuned_model, only: fixing_gain, lanes, model_t, new_model
    implicit none (type, external)
    private
    public :: predict

contains

    !> The mean and variance of each value of a zero-mean series, given those before it. The variance is in units of
    !> the innovation's, and is -1 until d values have been seen.
    pure subroutine predict(p, d, q, coefs, n, series, mean, variance)
        integer, intent(in) :: p, d, q, n
        real(dp), intent(in) :: coefs(p + q), series(n)  !! NaN is missing
        real(dp), intent(out) :: mean(n), variance(n)

        type(model_t) :: model
        real(dp), allocatable :: phi(:), theta(:), state(:), cov(:, :), gain(:), fixing(:, :)
        integer :: fixed_at(d), seen, r, t

        call new_model(p, d, q, spread(coefs(:p), 1, lanes), spread(coefs(p + 1:), 1, lanes), model)
        r = model%r
        phi = model%phi(1, :)
        theta = model%theta(1, :)
        ! The state has a last element that is always zero, for the shift to bring in.
        allocate (state(r + 1), cov(r + 1, r + 1), gain(r), fixing(lanes, r), source=0.0_dp)
        cov(:r, :r) = model%start(1, :, :)
        seen = 0
        do t = 1, n
            mean(t) = state(1)
            variance(t) = merge(cov(1, 1), -1.0_dp, seen >= d)
            if (series(t) /= series(t)) then
                if (seen == 0) cycle  ! nothing is known yet, so the start still holds
                state(:r) = state(2:) + phi*mean(t)
                call advance(r, phi, theta, cov)
                cycle
            end if
            seen = seen + 1
            if (seen <= d) then
                fixed_at(seen) = t
                call fixing_gain(model, fixed_at(:seen - 1), t, fixing)
                gain(:) = fixing(1, :)
            else
                gain(:) = cov(2:, 1)/cov(1, 1)
            end if
            state(:r) = state(2:) + phi*series(t) + gain*(series(t) - mean(t))
            gain(:) = -gain
            call advance(r, gain, theta, cov)
        end do
    end subroutine predict

    !> cov = T cov T' + theta theta', for a T that shifts the state up and has `lead` as its first column.
    pure subroutine advance(r, lead, theta, cov)
        integer, intent(in) :: r
        real(dp), intent(in) :: lead(r), theta(r)
        real(dp), intent(inout) :: cov(r + 1, r + 1)

        real(dp) :: mixed(r)
        integer :: j

        mixed = cov(2:, 1) + lead*(0.5_dp*cov(1, 1))
        do j = 1, r
            cov(j:r, j) = theta(j:)*theta(j) + cov(j + 1:, j + 1) + lead(j:)*mixed(j) + lead(j)*mixed(j:)
        end do
    end subroutine advance
end module tuned_predict
