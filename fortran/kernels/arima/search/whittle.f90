!> A local maximum of Whittle's (1953) approximation to an ARMA likelihood. With I the periodogram at m frequencies,
!>
!>     f = |ma(z)|^2/|ar(z)|^2,        objective = m log(mean(I/f)) + sum log f,        z = exp(i frequency)
!>
!> For either polynomial P = 1 + c(1) z + ..., with s = 1 for ma and -1 for ar, and w = (I/f)/mean(I/f),
!>
!>     g(k) = d log f/d c(k) = 2 s Re(z^k/P),        gradient = sum (1 - w) g
!>     Hessian = sum w g g' - (sum w g)(sum w g)'/m - 2 s sum (1 - w) Re(z^(k + l)/P^2)
!>
!> where the last term joins only coefficients of one polynomial. These derivatives cost a tenth of the filter's
!> differences. Reflecting a root in the unit circle only scales f, so a step may cross it, and is reflected back.
module tuned_whittle
    use kinds, only: dp
    use tuned_cholesky, only: backward_solve, factorise, forward_solve
    use tuned_dot, only: dot
    use tuned_roots, only: is_stable, reflect
    implicit none (type, external)
    private
    public :: whittle_search

    !> The result is only a start for an exact search, so it need not be close. These limits are empirical.
    integer, parameter :: most_steps = 40
    real(dp), parameter :: tolerance = 1.0e-4_dp
    !> Levenberg and Marquardt's damping, as a share of the Hessian's diagonal, and what a step does to it.
    real(dp), parameter :: first_damping = 1.0e-2_dp, least_damping = 1.0e-7_dp, most_damping = 1.0e6_dp
    real(dp), parameter :: after_success = 0.2_dp, after_failure = 4.0_dp

contains

    subroutine whittle_search(p, q, m, lags, cosines, sines, periodogram, coefs, value)
        integer, intent(in) :: p, q, m, lags                        !! m is a multiple of 8, and lags >= 2 max(p, q)
        real(dp), intent(in) :: cosines(m, lags), sines(m, lags)    !! the real and imaginary parts of z^lag
        real(dp), intent(in) :: periodogram(m)
        real(dp), intent(inout) :: coefs(p + q)  !! AR, then MA: the start, and then the maximum, stable and invertible
        real(dp), intent(out) :: value           !! the objective there

        integer, parameter :: ar = 1, ma = 2
        real(dp), parameter :: sense(2) = [-1.0_dp, 1.0_dp]
        ! EVALUATE leaves each polynomial's value, and I/f, for DIFFERENTIATE.
        real(dp) :: re(m, 2), im(m, 2), ratios(m), mean_ratio, slopes(m, p + q), u(m), v(m)
        real(dp) :: c(p + q), step(p + q), gradient(p + q), hessian(p + q, p + q), factor(p + q, p + q)
        real(dp) :: damping, trial_value, decrease
        integer :: before(2), degree(2), count, i
        logical :: definite, moved

        before = [0, p]
        degree = [p, q]
        c = [-coefs(:p), coefs(p + 1:)]
        damping = first_damping
        call reflect_roots(moved)
        call evaluate(c, value)
        search: do count = 1, most_steps
            call differentiate()
            do
                factor = hessian
                do i = 1, p + q
                    factor(i, i) = factor(i, i) + damping*max(abs(hessian(i, i)), 1.0_dp)
                end do
                call factorise(p + q, factor, definite)
                if (definite) then
                    step = gradient
                    call forward_solve(factor, step)
                    call backward_solve(factor, step)
                    call evaluate(c - step, trial_value)
                    if (trial_value < value) exit
                end if
                damping = after_failure*damping
                if (damping > most_damping) exit search
            end do
            c = c - step
            decrease = value - trial_value
            value = trial_value
            ! Two real roots on opposite sides of the circle could never meet and turn complex.
            call reflect_roots(moved)
            if (moved) call evaluate(c, value)
            if (decrease < tolerance) exit search
            damping = max(after_success*damping, least_damping)
        end do search
        coefs = [-c(:p), c(p + 1:)]

    contains

        subroutine reflect_roots(any_moved)
            logical, intent(out) :: any_moved

            integer :: part

            any_moved = .false.
            c = -c
            do part = ar, ma
                associate (own => c(before(part) + 1:before(part) + degree(part)))
                    if (is_stable(own, 1.0_dp)) cycle
                    call reflect(own)
                end associate
                any_moved = .true.
            end do
            c = -c
        end subroutine reflect_roots

        subroutine evaluate(point, objective)
            real(dp), intent(in) :: point(p + q)
            real(dp), intent(out) :: objective

            integer :: part, k, j

            re = 1.0_dp
            im = 0.0_dp
            do part = ar, ma
                do k = 1, degree(part)
                    re(:, part) = re(:, part) + point(before(part) + k)*cosines(:, k)
                    im(:, part) = im(:, part) + point(before(part) + k)*sines(:, k)
                end do
            end do
            u = (re(:, ar)**2 + im(:, ar)**2)/(re(:, ma)**2 + im(:, ma)**2)
            ratios = periodogram*u
            mean_ratio = dot(m, periodogram, u)/m
            ! One logarithm serves eight frequencies, taken far apart so that their product stays in range.
            j = m/8
            v(:j) = u(:j)
            do k = 1, 7
                v(:j) = v(:j)*u(k*j + 1:k*j + j)
            end do
            objective = m*log(mean_ratio) - sum(log(v(:j)))
        end subroutine evaluate

        subroutine differentiate()
            real(dp) :: weights(m), scale(m), weighted(p + q), bend(2*max(p, q))
            integer :: part, k, l

            weights = ratios*(1/mean_ratio)
            hessian = 0.0_dp
            do part = ar, ma
                scale = 1/(re(:, part)**2 + im(:, part)**2)
                u = re(:, part)*scale
                v = im(:, part)*scale
                do k = 1, degree(part)
                    slopes(:, before(part) + k) = 2*sense(part)*(cosines(:, k)*u + sines(:, k)*v)
                end do
                scale = (1 - weights)*2*u*v
                u = (1 - weights)*(u**2 - v**2)
                do k = 2, 2*degree(part)
                    bend(k) = -2*sense(part)*(dot(m, cosines(:, k), u) + dot(m, sines(:, k), scale))
                end do
                do l = 1, degree(part)
                    hessian(before(part) + l:before(part) + degree(part), before(part) + l) = bend(2*l:l + degree(part))
                end do
            end do
            v = 1 - weights
            do l = p + q, 1, -1
                gradient(l) = dot(m, v, slopes(:, l))
                weighted(l) = dot(m, weights, slopes(:, l))
                u = weights*slopes(:, l)
                do k = l, p + q
                    hessian(k, l) = hessian(k, l) + dot(m, u, slopes(:, k)) - weighted(k)*weighted(l)/m
                end do
            end do
        end subroutine differentiate
    end subroutine whittle_search
end module tuned_whittle
