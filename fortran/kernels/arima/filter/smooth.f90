!> Each value given all the data: de Jong's (1989) backward pass, in time and memory linear in the length. After the
!> filter of predict.f90, and from b = 0 and N = 0 at the end,
!>
!>     b <- e1 v/F + L' b,            mean = a(1) + e1' P b
!>     N <- e1 e1'/F + L' N L,        variance = P(1, 1) - e1' P N P e1
!>
!> with 1/F = 0 where the value is missing. The code calls b `later` and N `information`.
module tuned_smooth
    use kinds, only: dp
    use tuned_host, only: count_work, poll_t
    use tuned_model, only: single_model
    use tuned_predict, only: advance
    implicit none (type, external)
    private
    public :: smooth

contains

    !> Smooths several series that share their gaps, taking the levels before time 1 to be zero. The caller makes them
    !> diffuse instead, by smoothing the columns of DIFFUSE_BASIS too and regressing on their innovations.
    subroutine smooth(p, ncoef, coefs, degree, delta, n, m, observed, series, r, mean, variance, prior, innovations)
        integer, intent(in) :: p, ncoef, degree, n, m     !! p is the AR degree
        integer, intent(in) :: r                          !! max(p + degree, q + 1)
        real(dp), intent(in) :: coefs(ncoef)              !! as structure.f90 gives them
        real(dp), intent(in) :: delta(degree)             !! the differences as 1 - delta(1) B - ...
        logical, intent(in) :: observed(n)
        real(dp), intent(in) :: series(n, m)              !! ignored where not observed
        real(dp), intent(out) :: mean(n, m), variance(n)  !! of the series without its measurement error
        real(dp), intent(out) :: prior(n)                 !! the variance given only the earlier times
        real(dp), intent(out) :: innovations(n, m)        !! standardised; 0 where missing

        type(poll_t) :: poll
        real(dp), allocatable :: first(:, :), lead(:, :), weight(:)  ! per time: cov(:,1), L(:,1), 1/sqrt(F) or 0
        real(dp) :: phi(r), theta(r), cov(r + 1, r + 1), scratch(r), ratio
        integer :: t, c

        call single_model(p, r, coefs, delta, phi, theta, cov, ratio)
        allocate (first(r, n), lead(r, n), weight(n))
        do t = 1, n
            first(:, t) = cov(:r, 1)
            weight(t) = merge(1/sqrt(cov(1, 1) + ratio), 0.0_dp, observed(t))
            lead(:, t) = merge((ratio*phi - cov(2:, 1))/(cov(1, 1) + ratio), phi, observed(t))
            call advance(r, lead(:, t), phi, theta, ratio, cov, scratch)
            call count_work(poll, r*r)
            if (poll%interrupted) return
        end do
        prior = first(1, :)
        do c = 1, m
            call smooth_means(series(:, c), mean(:, c), innovations(:, c))
            call count_work(poll, min(n, huge(n)/r)*r)
            if (poll%interrupted) return
        end do
        call smooth_variances(variance)

    contains

        pure subroutine smooth_means(y, fitted, standardised)
            real(dp), intent(in) :: y(n)
            real(dp), intent(out) :: fitted(n), standardised(n)

            real(dp) :: state(r + 1), later(r), error, newest
            integer :: time

            state = 0.0_dp
            do time = 1, n
                fitted(time) = state(1)
                error = merge(y(time) - state(1), 0.0_dp, observed(time))
                standardised(time) = error*weight(time)
                state(:r) = state(2:) + phi*(fitted(time) + error) - lead(:, time)*error
            end do
            later = 0.0_dp  ! the weighted sum of the innovations still to come
            do time = n, 1, -1
                newest = standardised(time)*weight(time) + dot_product(lead(:, time), later)
                later(2:) = later(:r - 1)
                later(1) = newest
                fitted(time) = fitted(time) + dot_product(first(:, time), later)
            end do
        end subroutine smooth_means

        subroutine smooth_variances(remaining)
            real(dp), intent(out) :: remaining(n)

            real(dp) :: information(r, r), along(r)  ! the variance of `later`, and its product with lead
            integer :: time, j

            information = 0.0_dp
            do time = n, 1, -1
                along = matmul(information, lead(:, time))
                do j = r, 2, -1
                    information(2:, j) = information(:r - 1, j - 1)
                    information(1, j) = along(j - 1)
                end do
                information(2:, 1) = along(:r - 1)
                information(1, 1) = weight(time)**2 + dot_product(lead(:, time), along)
                along = matmul(information, first(:, time))
                remaining(time) = max(first(1, time) - dot_product(first(:, time), along), 0.0_dp)
                call count_work(poll, r*r)
                if (poll%interrupted) return
            end do
        end subroutine smooth_variances
    end subroutine smooth
end module tuned_smooth
