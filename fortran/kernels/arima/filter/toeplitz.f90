!> The inverse covariance of a complete ARIMA series, at a cost that does not grow with the length of its state.
!>
!> The differences w = D y are stationary, so their covariance over sigma2 is a Toeplitz matrix G, of order n. The
!> Durbin-Levinson recursion gives the filter a(B) = 1 + a(1) B + ... + a(n - 1) B^(n - 1) whose output is the error in
!> predicting the last of them from the rest, and the variance v(k) of such an error at each order k. Then
!>
!>     log det G = sum log v(k)
!>     G^-1 = L(g) L(g)' - L(h) L(h)',        g = (1, a(1), ..., a(n - 1), 0)/sqrt(v(n - 1)),        h = g reversed
!>
!> where L(g) is the lower triangular Toeplitz matrix whose first column begins as g does (Gohberg and Semencul, 1972).
!> Differences read the same backwards but for their sign, so the precision of y itself, D' G^-1 D, has the same form
!> with delta(B) g(B) as its generator. kalrec/arima/_estimate/toeplitz.py integrates the missing values out.
module tuned_toeplitz
    use kinds, only: dp, nan
    use tuned_dot, only: dot
    use tuned_host, only: count_work, poll_t
    implicit none (type, external)
    private
    public :: toeplitz_generator, toeplitz_block

    !> A correlation below this is far beneath rounding. Dropping it saves work, and keeps subnormal numbers away.
    real(dp), parameter :: negligible = 1.0e-24_dp

contains

    !> The generator g of G^-1, for one model.
    subroutine toeplitz_generator(p, ncoef, coefs, degree, delta, n, generator, logdet, variance)
        integer, intent(in) :: p, ncoef, degree, n  !! p is the AR degree, and n the number of differences
        real(dp), intent(in) :: coefs(ncoef)        !! as structure.f90 gives them
        real(dp), intent(in) :: delta(degree)       !! the differences as 1 - delta(1) B - ...
        real(dp), intent(out) :: generator(0:n)
        real(dp), intent(out) :: logdet             !! NaN if the model is not stationary, or if rounding defeats it
        real(dp), intent(out) :: variance           !! of one difference

        type(poll_t) :: poll
        real(dp) :: covariance(0:n - 1), backwards(n), error_variance, partial, total
        integer :: k, reach, terms

        call autocovariances(coefs(:p), coefs(p + 1:ncoef - 2), coefs(ncoef - 1), delta, covariance)
        variance = covariance(0)
        generator = 0.0_dp
        logdet = nan
        if (.not. variance > 0.0_dp) return
        reach = findloc(abs(covariance) > negligible*variance, .true., 1, back=.true.) - 1
        backwards = covariance(n - 1:0:-1)  ! so that both factors of the inner product run forwards

        generator(0) = 1.0_dp
        error_variance = variance
        total = log(variance)
        do k = 1, n - 1
            terms = min(k, reach)
            partial = dot(terms, generator(k - terms:), backwards(n - terms:))/error_variance
            if (.not. abs(partial) < 1.0_dp) return
            if (abs(partial) > negligible) call raise_order(k, partial, generator)
            error_variance = error_variance*((1.0_dp - partial)*(1.0_dp + partial))
            total = total + log(error_variance)
            call count_work(poll, 2*k)
            if (poll%interrupted) return
        end do
        logdet = total
        generator = generator/sqrt(error_variance)
    end subroutine toeplitz_generator

    !> The rows and columns `places` of L(g) L(g)' - L(h) L(h)', as a lower triangle.
    !>
    !> An element is a running sum down its diagonal, so each goes on from the last that was wanted on that diagonal.
    !> The cost is the lesser of n^2 and n m^2.
    subroutine toeplitz_block(n, generator, m, places, block)
        integer, intent(in) :: n, m
        real(dp), intent(in) :: generator(0:n)
        integer, intent(in) :: places(m)  !! increasing, and counted from 0
        real(dp), intent(out) :: block(m, m)

        type(poll_t) :: poll
        real(dp) :: reversed(0:n), sums(0:n - 1)
        integer :: summed(0:n - 1), i, j, lag, first, terms

        reversed = generator(n:0:-1)
        sums = 0.0_dp
        summed = 0
        block = 0.0_dp
        do j = 1, m
            do i = j, m
                lag = places(i) - places(j)
                first = summed(lag)
                terms = places(j) + 1 - first
                sums(lag) = sums(lag) + (dot(terms, generator(first:), generator(first + lag:)) &
                                         - dot(terms, reversed(first:), reversed(first + lag:)))
                summed(lag) = places(j) + 1
                block(i, j) = sums(lag)
                call count_work(poll, 2*terms)
                if (poll%interrupted) return
            end do
        end do
    end subroutine toeplitz_block

    !> Those of ma(B)/ar(B) e(t) + delta(B) m(t); NaN if ar is not stationary.
    pure subroutine autocovariances(ar, ma, ratio, delta, covariance)
        real(dp), intent(in) :: ar(:), ma(:), ratio, delta(:)
        real(dp), intent(out) :: covariance(0:)

        real(dp) :: of_ar(-size(ma):ubound(covariance, 1) + size(ma)), weight
        integer :: last, q, lag

        last = ubound(covariance, 1)
        q = size(ma)
        call ar_autocovariances(ar, of_ar(0:))
        of_ar(:-1) = of_ar(q:1:-1)
        covariance = 0.0_dp
        associate (theta => [1.0_dp, ma], differences => [1.0_dp, -delta])
            do lag = -q, q
                weight = dot(q + 1 - abs(lag), theta, theta(1 + abs(lag):))
                if (weight /= 0.0_dp) covariance = covariance + weight*of_ar(lag:lag + last)
            end do
            do lag = 0, merge(min(size(delta), last), -1, ratio > 0.0_dp)
                covariance(lag) = covariance(lag) + ratio*dot(size(delta) + 1 - lag, differences, differences(1 + lag:))
            end do
        end associate
    end subroutine autocovariances

    !> Durbin-Levinson backwards gives the partial autocorrelations, and forwards again the covariances. Unlike the
    !> routine in model.f90 it takes one model, and keeps no predictor but the present one.
    pure subroutine ar_autocovariances(ar, covariance)
        real(dp), intent(in) :: ar(:)
        real(dp), intent(out) :: covariance(0:)

        real(dp) :: a(0:size(ar)), partials(size(ar)), shrinkage
        integer :: p, k
        integer, allocatable :: lags(:)

        p = size(ar)
        covariance = nan
        a = [1.0_dp, -ar]
        do k = p, 1, -1
            partials(k) = -a(k)
            shrinkage = (1.0_dp - partials(k))*(1.0_dp + partials(k))
            if (.not. shrinkage > 0.0_dp) return
            a(:k) = (a(:k) + partials(k)*a(k:0:-1))/shrinkage
        end do
        covariance(0) = 1/product((1.0_dp - partials)*(1.0_dp + partials))
        a(0) = 1.0_dp
        do k = 1, min(p, ubound(covariance, 1))
            call raise_order(k, partials(k), a)
            covariance(k) = -dot_product(a(1:k), covariance(k - 1:0:-1))
        end do
        lags = pack([(k, k=1, p)], ar /= 0.0_dp)  ! a seasonal polynomial has few terms
        do k = p + 1, ubound(covariance, 1)
            covariance(k) = sum(ar(lags)*covariance(k - lags))
            if (abs(covariance(k)) < negligible) covariance(k) = 0.0_dp
        end do
    end subroutine ar_autocovariances

    !> From the prediction error filter of order k - 1 to that of order k: a(j) <- a(j) - partial a(k - j).
    pure subroutine raise_order(k, partial, a)
        integer, intent(in) :: k
        real(dp), intent(in) :: partial
        real(dp), intent(inout) :: a(0:k)

        real(dp) :: near, far
        integer :: j

        a(k) = 0.0_dp
        !GCC$ ivdep
        do j = 0, (k - 1)/2  ! the two halves do not overlap, which the compiler cannot see
            near = a(j)
            far = a(k - j)
            a(j) = near - partial*far
            a(k - j) = far - partial*near
        end do
        if (mod(k, 2) == 0) a(k/2) = a(k/2)*(1.0_dp - partial)
    end subroutine raise_order
end module tuned_toeplitz
