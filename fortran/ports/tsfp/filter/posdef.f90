module tsfp_posdef
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: posdef

contains

    !> POSDEF (page 63). Makes each variance at least 1e-8, and pulls impossible correlations in to 0.99 or -0.99.
    !> The floor is absolute, whatever the units, and for n > 2 the result can still be indefinite.
    pure subroutine posdef(n, cx)
        integer, intent(in) :: n
        real(dp), intent(inout) :: cx(n, n)

        real(dp), parameter :: least_variance = 1.0e-8_dp, pulled_in = 0.99_dp
        real(dp) :: limit
        integer :: i, j

        do i = 1, n
            cx(i, i) = max(abs(cx(i, i)), least_variance)
        end do
        do j = 1, n
            do i = 1, n
                if (i == j) cycle
                limit = sqrt(cx(i, i))*sqrt(cx(j, j))
                if (cx(i, j) >= limit .or. cx(i, j) < -limit) cx(i, j) = sign(pulled_in*limit, cx(i, j))
            end do
        end do
    end subroutine posdef
end module tsfp_posdef
