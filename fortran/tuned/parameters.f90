!> The optimiser's unconstrained coordinates.
!>
!> The first p are the inverse hyperbolic tangents of the AR partial autocorrelations, which keeps the model
!> stationary. The rest are the MA coefficients as they are: reflecting an MA root in the unit circle leaves the
!> likelihood unchanged, so a peak on the circle is an ordinary peak, and Newton's method reaches it in a few steps.
module tuned_parameters
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: coefficients, ar_jacobian

contains

    !> The AR and MA coefficients at each of several points.
    pure subroutine coefficients(p, k, models, points, coefs)
        integer, intent(in) :: p, k, models
        real(dp), intent(in) :: points(k, models)
        real(dp), intent(out) :: coefs(k, models)

        integer :: i

        coefs = points
        do i = 1, models
            coefs(:p, i) = tanh(points(:p, i))
            call durbin_levinson(coefs(:p, i))
        end do
    end subroutine coefficients

    !> The derivatives of the AR coefficients (rows) by their coordinates (columns).
    pure function ar_jacobian(point) result(jacobian)
        real(dp), intent(in) :: point(:)
        real(dp) :: jacobian(size(point), size(point))

        real(dp) :: at_zero(size(point)), at_one(size(point))
        integer :: j

        ! The coefficients are linear in each partial autocorrelation, so any difference is exact.
        do j = 1, size(point)
            at_zero = tanh(point)
            at_one = at_zero
            at_zero(j) = 0.0_dp
            at_one(j) = 1.0_dp
            call durbin_levinson(at_zero)
            call durbin_levinson(at_one)
            jacobian(:, j) = (at_one - at_zero)/cosh(point(j))**2
        end do
    end function ar_jacobian

    !> Turns partial autocorrelations into AR coefficients, in place.
    pure subroutine durbin_levinson(c)
        real(dp), intent(inout) :: c(:)

        real(dp) :: near, far
        integer :: j, k

        do k = 2, size(c)
            do j = 1, k/2
                near = c(j)
                far = c(k - j)
                c(j) = near - c(k)*far
                c(k - j) = far - c(k)*near
            end do
        end do
    end subroutine durbin_levinson
end module tuned_parameters
