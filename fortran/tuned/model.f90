!> ARIMA models in state-space form, several side by side, with their exact start.
!>
!> The form is AS 154's, with the differences multiplied into the AR polynomial. Read as a polynomial, the state is
!> that AR polynomial times the series of forecasts. So differencing a series whose earlier levels are zero leaves
!> the state as it is, and the integrated model starts from the stationary covariance of its ARMA part. The unknown
!> levels are then fixed by the observations that levels.f90 picks.
module tuned_model
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: lanes, model_t, new_model, single_model, fixing_gain

    !> Models that share a pass over the data. The filter waits on one division per step, so eight cost little more
    !> than one; the lane is the first index everywhere, and each statement on it compiles to vector instructions.
    integer, parameter :: lanes = 8

    !> Past this variance of the AR part, rounding in the stationary covariance shows in the log-likelihood.
    real(dp), parameter :: largest_variance = 1.0e12_dp

    type :: model_t
        integer :: r                             !! the state's length, max(p + the differences' degree, q + 1)
        real(dp), allocatable :: ar(:, :)        !! (lanes, p)
        real(dp), allocatable :: phi(:, :)       !! (lanes, r) AR coefficients, the differences included
        real(dp), allocatable :: theta(:, :)     !! (lanes, r) 1, then the MA coefficients
        real(dp), allocatable :: start(:, :, :)  !! (lanes, r, r) the first prediction's covariance, lower triangle
        real(dp) :: ratio(lanes)                 !! the measurement variance over the innovation variance
        logical :: stationary(lanes)             !! where false, the lane's results mean nothing
    end type model_t

contains

    pure subroutine new_model(p, coefs, delta, model)
        integer, intent(in) :: p
        real(dp), intent(in), contiguous :: coefs(:, :)  !! a row per lane, as structure.f90 gives them
        real(dp), intent(in) :: delta(:)                 !! the differences as 1 - delta(1) B - ...
        type(model_t), intent(out) :: model

        real(dp) :: ar_covariance(lanes, 0:size(coefs, 2) - 2)
        integer :: q, r, j

        q = size(coefs, 2) - p - 2
        r = max(p + size(delta), q + 1)
        model%r = r
        model%ar = coefs(:, :p)
        model%ratio = coefs(:, p + q + 1)
        allocate (model%phi(lanes, r), model%theta(lanes, r), model%start(lanes, r, r), source=0.0_dp)
        model%phi(:, :p) = model%ar
        model%theta(:, 1) = 1.0_dp
        model%theta(:, 2:q + 1) = coefs(:, p + 1:p + q)
        call ar_autocovariances(p, p + q, model%ar, ar_covariance, model%stationary)
        call stationary_covariance(p, q, r, model%phi, model%theta, ar_covariance, model%start)
        do j = 1, size(delta)
            if (delta(j) == 0.0_dp) cycle
            model%phi(:, j) = model%phi(:, j) + delta(j)
            model%phi(:, j + 1:j + p) = model%phi(:, j + 1:j + p) - delta(j)*model%ar
        end do
    end subroutine new_model

    !> The same model in every lane.
    pure subroutine single_model(p, coefs, delta, model)
        integer, intent(in) :: p
        real(dp), intent(in) :: coefs(:), delta(:)
        type(model_t), intent(out) :: model

        call new_model(p, spread(coefs, 1, lanes), delta, model)
    end subroutine single_model

    !> The autocovariances of the pure AR process, by Durbin-Levinson run backwards. Unlike a linear solve it needs no
    !> pivoting, so the lanes stay in step.
    pure subroutine ar_autocovariances(p, last_lag, ar, covariance, stationary)
        integer, intent(in) :: p, last_lag
        real(dp), intent(in) :: ar(lanes, p)
        real(dp), intent(out) :: covariance(lanes, 0:last_lag)
        logical, intent(out) :: stationary(lanes)

        real(dp) :: predictor(lanes, p, p)  ! (:, :k, k) is the best predictor from k past values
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

    !> Solves P = T P T' + R R' in r^2 operations, against STARMA's r^6: the first column follows from the
    !> autocovariances, and every other element from that column and the next element down its diagonal.
    pure subroutine stationary_covariance(p, q, r, phi, theta, ar_covariance, cov)
        integer, intent(in) :: p, q, r
        real(dp), intent(in) :: phi(lanes, r), theta(lanes, r), ar_covariance(lanes, 0:p + q)
        real(dp), intent(out) :: cov(lanes, r, r)

        real(dp) :: autocovariance(lanes, 0:p), psi(lanes, q + 1), first(lanes, r + 1), ma_covariance(lanes)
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

        cov = 0.0_dp
        cov(:, :, 1) = first(:, :r)
        do j = r, 2, -1
            do i = j, r
                cov(:, i, j) = theta(:, i)*theta(:, j) + phi(:, i)*(phi(:, j)*first(:, 1) + first(:, j + 1)) &
                               + phi(:, j)*first(:, i + 1)
                if (i < r) cov(:, i, j) = cov(:, i, j) + cov(:, i + 1, j + 1)
            end do
        end do
    end subroutine stationary_covariance

    !> The gain on elements 2 to r + 1 of the state at an observation that fixes a level.
    pure subroutine fixing_gain(model, level_shape, gain)
        type(model_t), intent(in) :: model
        real(dp), intent(in) :: level_shape(:)  !! from FIX_LEVELS
        real(dp), intent(out) :: gain(lanes, model%r)

        integer :: i, p

        p = size(model%ar, 2)
        gain = 0.0_dp
        do i = 0, size(level_shape) - 1
            if (level_shape(i + 1) == 0.0_dp) cycle
            if (i > 0) gain(:, i) = gain(:, i) + level_shape(i + 1)
            gain(:, i + 1:i + p) = gain(:, i + 1:i + p) - level_shape(i + 1)*model%ar
        end do
    end subroutine fixing_gain
end module tuned_model
