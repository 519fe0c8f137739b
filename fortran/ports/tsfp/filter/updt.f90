module tsfp_updt
    use kinds, only: dp
    use tsfp_posdef, only: posdef
    use tsfp_symm, only: symm
    implicit none (type, external)
    private
    public :: updt, joseph_update, invert, missing

    integer, parameter, public :: singular_innovation = 1

contains

    !> UPDT (page 76), reconstructed: the update in Joseph's form, then SYMM, then POSDEF.
    pure subroutine updt(n, m, x, cx, x1, cx1, z, r, gain, cinov, h, temp2, det, ifault)
        integer, intent(in) :: n, m
        real(dp), intent(out) :: x(n), cx(n, n), gain(n, m), cinov(m, m), temp2(m, m), det
        real(dp), intent(in) :: x1(n), cx1(n, n), z(m), r(m, m), h(m, n)
        integer, intent(out) :: ifault

        real(dp) :: log_det

        call joseph_update(n, m, x, cx, x1, cx1, z, r, gain, cinov, h, temp2, log_det, ifault)
        det = exp(log_det)
        if (ifault == 0 .and. .not. all(missing(z))) call posdef(n, cx)
    end subroutine updt

    !> S = H P H' + R, K = P H' / S, x = x1 + K z and P = (I - K H) P (I - K H)' + K R K'.
    !> S is given for every output. Its inverse, its determinant and K are those of the outputs present.
    pure subroutine joseph_update(n, m, x, cx, x1, cx1, z, r, gain, cinov, h, inverse, log_det, ifault)
        integer, intent(in) :: n, m
        real(dp), intent(out) :: x(n), cx(n, n), gain(n, m), cinov(m, m), inverse(m, m), log_det
        real(dp), intent(in) :: x1(n), cx1(n, n), r(m, m), h(m, n)
        real(dp), intent(in) :: z(m)  !! the innovations, NaN where missing
        integer, intent(out) :: ifault

        real(dp) :: cross(n, m), kept(n, n), half(n, n)
        logical :: absent(m), definite
        integer :: i

        x = x1
        cx = cx1
        gain = 0.0_dp
        cross = matmul(cx1, transpose(h))
        cinov = matmul(h, cross)
        cinov = cinov + r
        call symm(m, cinov)
        absent = missing(z)
        call invert(m, cinov, absent, inverse, log_det, definite)
        ifault = merge(0, singular_innovation, definite)
        if (all(absent) .or. .not. definite) return

        gain = matmul(cross, inverse)
        do i = 1, m
            if (.not. absent(i)) x = x + gain(:, i)*z(i)
        end do
        kept = matmul(gain, h)
        kept = -kept
        do i = 1, n
            kept(i, i) = kept(i, i) + 1
        end do
        half = matmul(kept, cx1)
        cx = matmul(half, transpose(kept))
        cross = matmul(gain, r)
        half = matmul(cross, transpose(gain))
        cx = cx + half
        call symm(n, cx)
    end subroutine joseph_update

    !> Inverts a covariance less its skipped rows and columns, which come back as zeros. This is Gauss-Jordan on the
    !> diagonal: each pivot is a conditional variance, and must stand clear of rounding.
    pure subroutine invert(m, a, skipped, inverse, log_det, definite)
        integer, intent(in) :: m
        real(dp), intent(in) :: a(m, m)
        logical, intent(in) :: skipped(m)
        real(dp), intent(out) :: inverse(m, m), log_det
        logical, intent(out) :: definite

        real(dp) :: pivot, factor
        integer :: i, j

        inverse = a
        log_det = 0.0_dp
        definite = .true.
        do j = 1, m
            if (skipped(j)) then
                inverse(:, j) = 0.0_dp
                inverse(j, :) = 0.0_dp
                cycle
            end if
            pivot = inverse(j, j)
            definite = pivot > 4*m*epsilon(pivot)*abs(a(j, j))
            if (.not. definite) return
            log_det = log_det + log(pivot)
            inverse(j, j) = 1.0_dp
            inverse(:, j) = inverse(:, j)/pivot
            do i = 1, m
                if (i == j) cycle
                factor = inverse(j, i)
                inverse(j, i) = 0.0_dp
                inverse(:, i) = inverse(:, i) - factor*inverse(:, j)
            end do
        end do
    end subroutine invert

    elemental logical function missing(value)
        real(dp), intent(in) :: value

        missing = value /= value
    end function missing
end module tsfp_updt
