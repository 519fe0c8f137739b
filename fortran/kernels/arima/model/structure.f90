!> From the optimiser's unconstrained coordinates to a model's parameters, and on to the polynomials that are filtered:
!>
!>     ar(B) = (1 - a(1) B - ... - a(p) B^p) (1 - A(1) B^s - ... - A(P) B^(P s))
!>     ma(B) = (1 + m(1) B + ... + m(q) B^q) (1 + M(1) B^s + ... + M(Q) B^(Q s))
!>
!> `orders` is (p, q, P, Q, s). `fixed` has an element for each AR, MA, seasonal AR and seasonal MA coefficient, then
!> for the measurement variance over the innovation variance, the innovation variance and the measurement variance.
!> NaN marks what is free; each free element but the last two has a coordinate.
!>
!> An AR polynomial's coordinates are the inverse hyperbolic tangents of its partial autocorrelations, which keeps it
!> stationary, unless a coefficient is fixed. MA coefficients are their own coordinates: reflecting a root in the unit
!> circle leaves the likelihood unchanged, so a maximum on the circle is an ordinary one, which Newton's method reaches
!> in a few steps. The variance ratio is a square, sinh(x)^2, for the same reason.
module tuned_structure
    use kinds, only: dp
    use tuned_roots, only: is_stable, reflect
    implicit none (type, external)
    private
    public :: coefficients, parameters, ar_degree, ma_degree, coefficient_count, make_invertible

contains

    pure integer function ar_degree(orders)
        integer, intent(in) :: orders(5)

        ar_degree = orders(1) + orders(3)*orders(5)
    end function ar_degree

    pure integer function ma_degree(orders)
        integer, intent(in) :: orders(5)

        ma_degree = orders(2) + orders(4)*orders(5)
    end function ma_degree

    pure integer function coefficient_count(orders)
        integer, intent(in) :: orders(5)

        coefficient_count = ar_degree(orders) + ma_degree(orders) + 2
    end function coefficient_count

    !> The four polynomials' coefficients and the variance ratio at a point.
    pure subroutine parameters(orders, fixed, k, point, values)
        integer, intent(in) :: orders(5), k
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3), point(k)
        real(dp), intent(out) :: values(sum(orders(:4)) + 1)

        integer :: i, used, seasonal, ratio

        used = 0
        do i = 1, size(values)
            values(i) = fixed(i)
            if (fixed(i) == fixed(i)) cycle
            used = used + 1
            values(i) = point(used)
        end do
        seasonal = orders(1) + orders(2)
        ratio = size(values)
        call make_stationary(fixed(:orders(1)), values(:orders(1)))
        if (orders(3) > 0) then
            call make_stationary(fixed(seasonal + 1:seasonal + orders(3)), values(seasonal + 1:seasonal + orders(3)))
        end if
        if (fixed(ratio) /= fixed(ratio)) values(ratio) = sinh(values(ratio))**2
    end subroutine parameters

    !> For each point: the AR and the MA polynomial multiplied out, the variance ratio, and the innovation variance if
    !> it is known or follows from a known measurement variance, else 0.
    pure subroutine coefficients(orders, fixed, k, models, points, coefs)
        integer, intent(in) :: orders(5), k, models
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3), points(k, models)
        real(dp), intent(out) :: coefs(coefficient_count(orders), models)

        real(dp) :: values(sum(orders(:4)) + 1)
        integer :: i, p, q, seasonal_p, ratio, last

        p = orders(1)
        q = orders(2)
        seasonal_p = orders(3)
        ratio = size(values)
        last = size(coefs, 1)
        do i = 1, models
            call parameters(orders, fixed, k, points(:, i), values)
            if (ratio == p + q + 1) then  ! no seasonal terms
                coefs(:p + q, i) = values(:p + q)
            else
                call multiply(values(:p), values(p + q + 1:p + q + seasonal_p), orders(5), -1.0_dp, &
                              coefs(:ar_degree(orders), i))
                call multiply(values(p + 1:p + q), values(p + q + seasonal_p + 1:ratio - 1), orders(5), 1.0_dp, &
                              coefs(ar_degree(orders) + 1:last - 2, i))
            end if
            coefs(last - 1, i) = values(ratio)
            associate (known_variance => coefs(last, i), sigma2 => fixed(ratio + 1), &
                       measurement_variance => fixed(ratio + 2))
                known_variance = 0.0_dp
                if (measurement_variance > 0.0_dp) known_variance = measurement_variance/values(ratio)
                if (sigma2 > 0.0_dp) known_variance = sigma2
            end associate
        end do
    end subroutine coefficients

    !> The product of 1 + sense plain(B) and 1 + sense seasonal(B^period), written in the same way.
    pure subroutine multiply(plain, seasonal, period, sense, whole)
        real(dp), intent(in) :: plain(:), seasonal(:), sense
        integer, intent(in) :: period
        real(dp), intent(out) :: whole(:)

        integer :: j, lag

        whole(size(plain) + 1:) = 0.0_dp
        whole(:size(plain)) = plain
        do j = 1, size(seasonal)
            lag = j*period
            whole(lag) = whole(lag) + seasonal(j)
            whole(lag + 1:lag + size(plain)) = whole(lag + 1:lag + size(plain)) + sense*seasonal(j)*plain
        end do
    end subroutine multiply

    !> Turns an AR polynomial's coordinates into its coefficients, by Durbin-Levinson in place.
    pure subroutine make_stationary(fixed, c)
        real(dp), intent(in) :: fixed(:)
        real(dp), intent(inout) :: c(:)

        real(dp) :: near, far
        integer :: j, k

        if (any(fixed == fixed)) return
        do k = 1, size(c)
            c(k) = hyperbolic_tangent(c(k))
            do j = 1, k/2
                near = c(j)
                far = c(k - j)
                c(j) = near - c(k)*far
                c(k - j) = far - c(k)*near
            end do
        end do
    end subroutine make_stationary

    !> TANH at a third of its cost, which shows in a short fit. Near zero the error is absolute, not relative, and that
    !> is enough for a correlation. The last operation is a subtraction from 1, so near 1 it is rounded as well as TANH.
    elemental real(dp) function hyperbolic_tangent(x)
        real(dp), intent(in) :: x

        real(dp) :: decay

        decay = exp(-2*abs(x))
        hyperbolic_tangent = sign(1 - 2*decay/(1 + decay), x)
    end function hyperbolic_tangent

    !> Reflects the MA roots that lie inside the unit circle, unless that would change something that is fixed.
    pure subroutine make_invertible(orders, fixed, k, point, moved)
        integer, intent(in) :: orders(5), k
        real(dp), intent(in) :: fixed(sum(orders(:4)) + 3)
        real(dp), intent(inout) :: point(k)
        logical, intent(out) :: moved

        integer :: part, before, skipped

        moved = .false.
        if (fixed(size(fixed) - 1) > 0.0_dp) return  ! reflection changes the innovation variance
        do part = 2, 4, 2
            before = sum(orders(:part - 1))
            skipped = count(fixed(:before) /= fixed(:before))
            associate (own => fixed(before + 1:before + orders(part)))
                if (orders(part) == 0 .or. any(own == own)) cycle
            end associate
            associate (ma => point(skipped + 1:skipped + orders(part)))
                if (sum(abs(ma)) < 1.0_dp) cycle
                ma = -ma
                if (.not. is_stable(ma, 1.0_dp)) then
                    call reflect(ma)
                    moved = .true.
                end if
                ma = -ma
            end associate
        end do
    end subroutine make_invertible
end module tuned_structure
