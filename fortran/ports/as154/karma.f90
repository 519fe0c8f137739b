module as154_karma
    use as154_kalfor, only: predict_state
    use as154_storage, only: lower
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: karma

contains

    !> AS 154.1. Filters w, and adds to the two sums of the likelihood (equation 5): the logarithms of the prediction
    !> variances f(t), and the squares of the standardised prediction errors. Once f(t) < 1 + delta the quick
    !> recursions (equation 6) take over, and a and p stay where the filter left them.
    pure subroutine karma(ip, iq, ir, np, phi, theta, a, p, v, n, w, resid, sumlog, ssq, iupd, delta, e, nit)
        integer, intent(in) :: ip, iq, ir, np, n
        real(dp), intent(in) :: phi(ir), theta(ir), v(np), w(n)
        real(dp), intent(inout) :: a(ir), p(np), sumlog, ssq
        real(dp), intent(out) :: resid(n)
        integer, intent(in) :: iupd     !! 1 if a and p are already the prediction for w(1), as STARMA's are
        real(dp), intent(in) :: delta   !! negative for the exact likelihood
        real(dp), intent(out) :: e(ir)  !! workspace: a ring of the last q residuals
        integer, intent(inout) :: nit   !! in: non-zero for quick recursions throughout; out: t*, the number filtered

        real(dp) :: error, variance
        integer :: t, j, slot, last_filtered

        e = 0.0_dp
        slot = 1
        last_filtered = merge(n, 0, nit == 0)
        nit = 0
        do t = 1, last_filtered
            if (t > 1 .or. iupd /= 1) then
                if (excess_variance(ir, np, p) < delta) exit
                call predict_state(ip, ir, phi, a)
                call predict_covariance(ir, np, v, p)
            end if
            error = w(t) - a(1)
            variance = p(1)
            call update(ir, np, w(t), a, p)
            resid(t) = error/sqrt(variance)
            ssq = ssq + error*error/variance
            sumlog = sumlog + log(variance)
            e(slot) = resid(t)
            slot = around_ring(slot + 1)
            nit = t
        end do

        do t = nit + 1, n
            error = w(t)
            do j = 1, min(ip, t - 1)
                error = error - phi(j)*w(t - j)
            end do
            do j = 1, iq
                error = error - theta(j)*e(around_ring(slot - j))
            end do
            resid(t) = error
            ssq = ssq + error*error
            e(slot) = error
            slot = around_ring(slot + 1)
        end do

    contains

        pure integer function around_ring(place)
            integer, intent(in) :: place

            around_ring = modulo(place - 1, max(iq, 1)) + 1
        end function around_ring
    end subroutine karma

    !> f(t+1) - 1, which is P(2,2) after the update at t.
    pure real(dp) function excess_variance(ir, np, p)
        integer, intent(in) :: ir, np
        real(dp), intent(in) :: p(np)

        excess_variance = 0.0_dp
        if (ir > 1) excess_variance = p(lower(2, 2, ir))
    end function excess_variance

    !> P = T P T' + V when P's first column is zero, so only straight after an update: phi then drops out.
    pure subroutine predict_covariance(ir, np, v, p)
        integer, intent(in) :: ir, np
        real(dp), intent(in) :: v(np)
        real(dp), intent(inout) :: p(np)

        integer :: i, j

        do j = 1, ir
            do i = j, ir - 1
                p(lower(i, j, ir)) = v(lower(i, j, ir)) + p(lower(i + 1, j + 1, ir))
            end do
            p(lower(ir, j, ir)) = v(lower(ir, j, ir))
        end do
    end subroutine predict_covariance

    !> Conditions the state on its first element, which is observed without error.
    pure subroutine update(ir, np, observed, a, p)
        integer, intent(in) :: ir, np
        real(dp), intent(in) :: observed
        real(dp), intent(inout) :: a(ir), p(np)

        real(dp) :: gain
        integer :: i, j

        do j = 2, ir
            gain = p(j)/p(1)
            a(j) = a(j) + gain*(observed - a(1))
            do i = j, ir
                p(lower(i, j, ir)) = p(lower(i, j, ir)) - gain*p(i)
            end do
        end do
        a(1) = observed
        p(:ir) = 0.0_dp
    end subroutine update
end module as154_karma
