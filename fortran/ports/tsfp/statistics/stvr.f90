module tsfp_stvr
    use kinds, only: dp
    use tsfp_sums, only: average, known, quotient
    implicit none (type, external)
    private
    public :: stvr

contains

    !> Takes the mean from a series and divides it by its standard deviation. A constant series becomes NaN.
    pure subroutine stvr(n, x)
        integer, intent(in) :: n
        real(dp), intent(inout) :: x(n)

        x = x - average(pack(x, known(x)))
        x = quotient(x, sqrt(quotient(sum(x**2, mask=known(x)), count(known(x)) - 1.0_dp)))
    end subroutine stvr
end module tsfp_stvr
