!> ARIMA models in state-space form, several side by side, with their exact start:
!>
!>     y(t) = s(1, t) + m(t),        s(t + 1) = T s(t) + theta e(t + 1),        T = [phi | the shift up by one]
!>
!> The form is AS 154's, with the differences multiplied into the AR polynomial phi. Read as a polynomial, the state is
!> that AR polynomial times the series of forecasts. So differencing a series whose earlier levels are zero leaves
!> the state as it is, and the integrated model starts from the stationary covariance of its ARMA part. The unknown
!> levels are then left to the diffuse start, in diffuse.f90.
module tuned_model
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: lanes, state_space, single_model, diffuse_gain

    !> Models that share a pass over the data. The filter waits on one division per step, so eight cost little more
    !> than one; the lane is the first index everywhere, and each statement on it compiles to vector instructions.
    integer, parameter :: lanes = 8

    !> Past this variance of the AR part, rounding in the stationary covariance shows in the log-likelihood.
    real(dp), parameter :: largest_variance = 1.0e12_dp

contains

    pure subroutine state_space(p, q, r, coefs, delta, phi, theta, start, stationary, scratch)
        integer, intent(in) :: p, q, r                   !! r is the state's length, max(p + size(delta), q + 1)
        real(dp), intent(in) :: coefs(lanes, p + q)      !! AR, then MA
        real(dp), intent(in) :: delta(:)                 !! the differences as 1 - delta(1) B - ...
        real(dp), intent(out) :: phi(lanes, r)           !! AR coefficients, the differences included
        real(dp), intent(out) :: theta(lanes, r)         !! 1, then the MA coefficients
        real(dp), intent(out) :: start(lanes, r, r)      !! the first prediction's covariance, as a lower triangle
        logical, intent(out) :: stationary(lanes)        !! where false, the lane means nothing
        real(dp), intent(out) :: scratch(lanes, r + 1, 5)

        integer :: j

        phi = 0.0_dp
        phi(:, :p) = coefs(:, :p)
        theta = 0.0_dp
        theta(:, 1) = 1.0_dp
        theta(:, 2:q + 1) = coefs(:, p + 1:)
        call ar_autocovariances(p, p + q, phi, scratch(:, :, 1:2), stationary, predictor=start)
        call stationary_covariance(p, q, r, phi, theta, scratch(:, :, 1:2), start, scratch(:, :, 3), scratch(:, :, 4), &
                                   scratch(:, :, 5))
        do j = 1, size(delta)
            if (delta(j) == 0.0_dp) cycle
            phi(:, j) = phi(:, j) + delta(j)
            phi(:, j + 1:j + p) = phi(:, j + 1:j + p) - delta(j)*coefs(:, :p)
        end do
    end subroutine state_space

    !> STATE_SPACE for one model, as structure.f90 gives it. cov has a last row and column of zeros.
    pure subroutine single_model(p, r, coefs, delta, phi, theta, cov, ratio)
        integer, intent(in) :: p, r                 !! the AR degree, and the state's length
        real(dp), intent(in) :: coefs(:), delta(:)  !! the model, and its differences
        real(dp), intent(out) :: phi(r), theta(r), cov(r + 1, r + 1)
        real(dp), intent(out) :: ratio  !! the measurement variance over the innovation variance

        real(dp) :: phis(lanes, r), thetas(lanes, r), starts(lanes, r, r), scratch(lanes, r + 1, 5)
        logical :: stationary(lanes)
        integer :: j

        call state_space(p, size(coefs) - p - 2, r, spread(coefs, 1, lanes), delta, phis, thetas, starts, stationary, &
                         scratch)
        phi = phis(1, :)
        theta = thetas(1, :)
        cov = 0.0_dp
        do j = 1, r
            cov(j:r, j) = starts(1, j:, j)
        end do
        ratio = coefs(size(coefs) - 1)
    end subroutine single_model

    !> The autocovariances of the pure AR process, by Durbin-Levinson run backwards. Unlike a linear solve it needs no
    !> pivoting, so the lanes stay in step.
    pure subroutine ar_autocovariances(p, last_lag, ar, covariance, stationary, predictor)
        integer, intent(in) :: p, last_lag
        real(dp), intent(in) :: ar(lanes, p)
        real(dp), intent(out) :: covariance(lanes, 0:last_lag)
        logical, intent(out) :: stationary(lanes)
        real(dp), intent(out) :: predictor(lanes, p, p)  !! (:, :k, k) is the best predictor from k past values

        real(dp) :: partial(lanes), inflation(lanes)
        integer :: j, k

        stationary = .true.
        covariance = 0.0_dp
        covariance(:, 0) = 1.0_dp
        if (p == 0) return
        predictor(:, :, p) = ar
        do k = p, 1, -1
            partial = predictor(:, k, k)
            stationary = stationary .and. abs(partial) < 1.0_dp
            inflation = 1.0_dp/((1.0_dp - partial)*(1.0_dp + partial))
            covariance(:, 0) = covariance(:, 0)*inflation
            do j = 1, k - 1
                predictor(:, j, k - 1) = (predictor(:, j, k) + partial*predictor(:, k - j, k))*inflation
            end do
        end do
        stationary = stationary .and. covariance(:, 0) < largest_variance
        do k = 1, last_lag
            do j = 1, min(k, p)
                covariance(:, k) = covariance(:, k) + predictor(:, j, min(k, p))*covariance(:, k - j)
            end do
        end do
    end subroutine ar_autocovariances

    !> Solves P = T P T' + theta theta' in r^2 operations, against STARMA's r^6: the first column follows from the
    !> autocovariances, and every other element from that column and the next element down its diagonal.
    pure subroutine stationary_covariance(p, q, r, phi, theta, ar_covariance, cov, autocovariance, psi, first)
        integer, intent(in) :: p, q, r
        real(dp), intent(in) :: phi(lanes, r), theta(lanes, r), ar_covariance(lanes, 0:p + q)
        real(dp), intent(out) :: cov(lanes, r, r)
        real(dp), intent(out) :: autocovariance(lanes, 0:p), psi(lanes, q + 1), first(lanes, r + 1)

        real(dp) :: ma_covariance(lanes)
        integer :: i, j, k

        autocovariance = 0.0_dp
        do k = -q, q
            ma_covariance = 0.0_dp
            do i = 1, q + 1 - abs(k)
                ma_covariance = ma_covariance + theta(:, i)*theta(:, i + abs(k))
            end do
            do j = 0, p
                autocovariance(:, j) = autocovariance(:, j) + ma_covariance*ar_covariance(:, abs(j - k))
            end do
        end do

        psi = theta(:, :q + 1)
        do i = 2, q + 1
            do j = 1, min(p, i - 1)
                psi(:, i) = psi(:, i) + phi(:, j)*psi(:, i - j)
            end do
        end do

        first = 0.0_dp
        first(:, 1) = autocovariance(:, 0)
        do j = 2, r
            do i = j, p
                first(:, j) = first(:, j) + phi(:, i)*autocovariance(:, i - j + 1)
            end do
            do i = j, q + 1
                first(:, j) = first(:, j) + theta(:, i)*psi(:, i - j + 1)
            end do
        end do

        cov(:, :, 1) = first(:, :r)
        do j = r, 2, -1
            do i = j, r
                cov(:, i, j) = theta(:, i)*theta(:, j) + phi(:, i)*(phi(:, j)*first(:, 1) + first(:, j + 1)) &
                               + phi(:, j)*first(:, i + 1)
                if (i < r) cov(:, i, j) = cov(:, i, j) + cov(:, i + 1, j + 1)
            end do
        end do
    end subroutine stationary_covariance

    !> For each of m models, the gain on elements 2 to r + 1 of the state at a diffuse row.
    pure subroutine diffuse_gain(m, p, r, ar, direction, gain)
        integer, intent(in) :: m, p, r
        real(dp), intent(in) :: ar(m, p)
        real(dp), intent(in) :: direction(:)  !! from DIFFUSE_START
        real(dp), intent(out) :: gain(m, r)

        integer :: i

        gain = 0.0_dp
        do i = 0, size(direction) - 1
            if (direction(i + 1) == 0.0_dp) cycle
            if (i > 0) gain(:, i) = gain(:, i) + direction(i + 1)
            gain(:, i + 1:i + p) = gain(:, i + 1:i + p) - direction(i + 1)*ar
        end do
    end subroutine diffuse_gain
end module tuned_model
