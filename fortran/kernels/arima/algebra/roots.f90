!> The factors 1 - z B of a lag polynomial 1 - c(1) B - c(2) B^2 - ... They only steer the search, which evaluates
!> every point afresh, so a multiple root's eight digits are plenty.
module tuned_roots
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: inverse_roots, is_stable, reflect

contains

    !> By formula up to the second degree, and beyond it by Aberth's (1973) iteration on all the roots at once.
    pure function inverse_roots(c) result(z)
        real(dp), intent(in) :: c(:)
        complex(dp) :: z(size(c))

        integer, parameter :: most_sweeps = 100  ! a multiple root converges only linearly
        real(dp), parameter :: turn = 8*atan(1.0_dp), close_enough = 1.0e-10_dp
        ! The first guesses lie on a circle among the usual roots. It is turned so that they are not symmetric about
        ! the real axis, or no two could ever part along it.
        real(dp), parameter :: radius = 0.8_dp, phase = 0.3_dp
        complex(dp) :: value, slope, repulsion, step
        integer :: n, sweep, i, j
        logical :: moving

        n = size(c)
        z = c
        if (n == 2) z = c(1)/2 + [1, -1]*sqrt(cmplx((c(1)/2)**2 + c(2), 0.0_dp, dp))
        if (n < 3) return
        do i = 1, n
            z(i) = radius*exp(cmplx(0.0_dp, turn*(i + phase)/n, dp))
        end do
        do sweep = 1, most_sweeps
            moving = .false.
            do i = 1, n
                value = 1.0_dp
                slope = 0.0_dp
                repulsion = 0.0_dp
                do j = 1, n
                    slope = slope*z(i) + value
                    value = value*z(i) - c(j)
                    if (z(j) /= z(i)) repulsion = repulsion + 1/(z(i) - z(j))
                end do
                if (slope == value*repulsion) cycle
                step = value/(slope - value*repulsion)
                z(i) = z(i) - step
                moving = moving .or. abs(step%re) + abs(step%im) > close_enough
            end do
            if (.not. moving) return
        end do
    end function inverse_roots

    !> Whether every |z| is below `modulus`, by Durbin-Levinson run backwards.
    pure logical function is_stable(c, modulus)
        real(dp), intent(in) :: c(:), modulus

        real(dp) :: scaled(size(c)), near, far
        integer :: j, k

        do k = 1, size(c)
            scaled(k) = c(k)/modulus**k
        end do
        is_stable = .false.
        do k = size(c), 1, -1
            if (.not. abs(scaled(k)) < 1.0_dp) return
            do j = 1, k/2
                near = scaled(j)
                far = scaled(k - j)
                scaled(j) = (near + scaled(k)*far)/(1.0_dp - scaled(k)**2)
                scaled(k - j) = (far + scaled(k)*near)/(1.0_dp - scaled(k)**2)
            end do
        end do
        is_stable = .true.
    end function is_stable

    !> Replaces each z outside the unit circle by its mirror image, which leaves the spectrum's shape as it was.
    pure subroutine reflect(c)
        real(dp), intent(inout) :: c(:)

        complex(dp) :: z(size(c)), product(0:size(c))
        integer :: i, j

        z = inverse_roots(c)
        product = 0.0_dp
        product(0) = 1.0_dp
        do i = 1, size(c)
            z(i) = z(i)/max(abs(z(i)), 1.0_dp)**2
            do j = i, 1, -1
                product(j) = product(j) - z(i)*product(j - 1)
            end do
        end do
        c = -real(product(1:), dp)
    end subroutine reflect
end module tuned_roots
