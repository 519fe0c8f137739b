!> UPDT's update for the usual case of one output. I - K H is then the identity less a matrix of rank one, so Joseph's
!> form takes n^2 operations instead of n^3, and no workspace:
!>     c = P- H',    S = H c + R,    K = c/S,    x+ = x- + K e,    P+ = (I - K H) (P- - c K') + K R K'.
module statespace_update
    use kinds, only: dp
    use tsfp_symm, only: symm
    use tsfp_updt, only: missing, singular_innovation
    implicit none (type, external)
    private
    public :: scalar_update

contains

    !> The arguments are JOSEPH_UPDATE's, with m = 1.
    pure subroutine scalar_update(n, x, cx, x1, cx1, z, r, gain, cinov, h, inverse, log_det, ifault)
        integer, intent(in) :: n  !! the number of states
        real(dp), intent(out) :: x(n), cx(n, n)  !! x+ and P+
        real(dp), intent(out) :: gain(n), cinov, inverse, log_det  !! K, S, 1/S and log S
        real(dp), intent(in) :: x1(n), cx1(n, n)  !! x- and P-
        real(dp), intent(in) :: z, r, h(n)  !! the innovation e (NaN if it is missing), R and H
        integer, intent(out) :: ifault  !! singular_innovation, or 0

        integer :: i, j

        associate (cross => x)  ! x is not needed until the end
            do i = 1, n
                cross(i) = dot_product(cx1(:, i), h)
            end do
            cinov = dot_product(h, cross) + r
            ifault = merge(0, singular_innovation, missing(z) .or. (cinov > 0 .and. cinov <= huge(cinov)))
            if (missing(z) .or. ifault /= 0) then
                x = x1
                cx = cx1
                gain = 0.0_dp
                inverse = 0.0_dp
                log_det = 0.0_dp
                return
            end if
            inverse = 1/cinov
            log_det = log(cinov)
            gain = cross*inverse
            do j = 1, n  ! P (I - K H)'
                cx(:, j) = cx1(:, j) - cross*gain(j)
            end do
        end associate
        do j = 1, n  ! I - K H times that, which also removes its rounding errors along H, and then K R K'
            cx(:, j) = (cx(:, j) - gain*dot_product(h, cx(:, j))) + gain*(r*gain(j))
        end do
        call symm(n, cx)
        x = x1 + gain*z
    end subroutine scalar_update
end module statespace_update
