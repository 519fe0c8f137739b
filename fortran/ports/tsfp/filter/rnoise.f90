module tsfp_rnoise
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: rnoise

contains

    !> RNOISE (page 71), reconstructed. R is diagonal, with standard deviations sd + D, or sd + 1/D if indrp < 0,
    !> where D(i) is the sum of w(j, i) z(j). An output whose weights are all zero keeps sd.
    pure subroutine rnoise(z, m, sd, w, indrp, r, ifault)
        integer, intent(in) :: m, indrp
        real(dp), intent(in) :: z(m), sd(m), w(m, m)
        real(dp), intent(out) :: r(m, m)
        integer, intent(out) :: ifault  !! 1 if a standard deviation is negative or infinite

        real(dp) :: d
        integer :: i

        ifault = 0
        r = 0.0_dp
        do i = 1, m
            d = dot_product(w(:, i), z)
            if (indrp < 0 .and. any(abs(w(:, i)) > 0)) d = 1/d
            if (.not. (sd(i) + d >= 0 .and. d <= huge(d))) ifault = 1
            r(i, i) = (sd(i) + d)**2
        end do
    end subroutine rnoise
end module tsfp_rnoise
