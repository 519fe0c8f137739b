!> ARIMA models in state-space form, several side by side, with their exact start.
!>
!> The form is AS 154's, with the differences multiplied into the AR polynomial. Read as a polynomial, the state is
!> that AR polynomial times the series of forecasts. So differencing a series whose earlier levels are zero leaves
!> the state as it is, and the integrated model starts from the stationary covariance of its ARMA part. The unknown
!> levels are then fixed by the first d observations, with gains that are the limit of an infinite prior variance.
module tuned_model
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: lanes, model_t, new_model, fixing_gain

    !> Models that share a pass over the data. The filter waits on one division per step, so eight cost little more
    !> than one; the lane is the first index everywhere, and each statement on it compiles to vector instructions.
    integer, parameter :: lanes = 8

    !> Past this variance of the AR part, rounding in the stationary covariance shows in the log-likelihood.
    real(dp), parameter :: largest_variance = 1.0e12_dp

    type :: model_t
        integer :: r                             !! the state's length, max(p + d, q + 1)
        integer :: d
        real(dp), allocatable :: phi(:, :)       !! (lanes, r) AR coefficients, the differences included
        real(dp), allocatable :: theta(:, :)     !! (lanes, r) 1, then the MA coefficients
        real(dp), allocatable :: start(:, :, :)  !! (lanes, r, r) the first prediction's covariance, lower triangle
        logical :: stationary(lanes)             !! where false, the lane's results mean nothing
    end type model_t

contains

    pure subroutine new_model(p, d, q, ar, ma, model)
        integer, intent(in) :: p, d, q
        real(dp), intent(in) :: ar(lanes, p), ma(lanes, q)
        type(model_t), intent(out) :: model

        real(dp) :: ar_covariance(lanes, 0:p + q)
        integer :: r, i, j

        r = max(p + d, q + 1)
        model%r = r
        model%d = d
        allocate (model%phi(lanes, r), model%theta(lanes, r), model%start(lanes, r, r), source=0.0_dp)
        model%phi(:, :p) = ar
        model%theta(:, 1) = 1.0_dp
        model%theta(:, 2:q + 1) = ma
        call ar_autocovariances(p, p + q, ar, ar_covariance, model%stationary)
        call stationary_covariance(p, q, r, model%phi, model%theta, ar_covariance, model%start)
        do i = 1, d
            do j = p + i, 2, -1
                model%phi(:, j) = model%phi(:, j) - model%phi(:, j - 1)
            end do
            model%phi(:, 1) = model%phi(:, 1) + 1.0_dp
        end do
    end subroutine new_model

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

    !> The gain on elements 2 to r of the state at one of the first d observations. It moves the forecasts by the
    !> polynomial of least degree that is 1 now and 0 at the earlier observations.
    pure subroutine fixing_gain(model, earlier, now, gain)
        type(model_t), intent(in) :: model
        integer, intent(in) :: earlier(:), now  !! times
        real(dp), intent(out) :: gain(lanes, model%r)

        real(dp) :: shift(0:model%r - 1)
        integer :: i, j

        do i = 0, model%r - 1
            shift(i) = product(1.0_dp + real(i, dp)/(now - earlier))
        end do
        do i = 1, model%r - 1
            gain(:, i) = shift(i)
            do j = 1, i
                gain(:, i) = gain(:, i) - model%phi(:, j)*shift(i - j)
            end do
        end do
        gain(:, model%r) = 0.0_dp
    end subroutine fixing_gain
end module tuned_model
