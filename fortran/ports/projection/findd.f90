!> FINDD, around its calls to FTAUTO: the degree of differencing at which the autocorrelations die out (section 4).
module projection_findd
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: choose_degree, difference, sum_of_squares

contains

    !> Equation 4.1 without its factor n, as the listing has it.
    pure subroutine sum_of_squares(m, ac, chi)
        integer, intent(in) :: m
        real(dp), intent(in) :: ac(m)
        real(dp), intent(out) :: chi

        integer :: lag

        chi = 0.0_dp
        do lag = 1, m
            chi = chi + ac(lag)*ac(lag)
        end do
    end subroutine sum_of_squares

    pure subroutine difference(n, x, w)
        integer, intent(in) :: n
        real(dp), intent(in) :: x(n)
        real(dp), intent(out) :: w(n - 1)

        w = x(2:) - x(:n - 1)
    end subroutine difference

    !> Equation 4.2 and its rule: the first difference that cuts the statistic to epson of what it was, or none.
    pure subroutine choose_degree(chi, epson, ndd)
        real(dp), intent(in) :: chi(0:2)  !! of the series and of its two differences
        real(dp), intent(in) :: epson
        integer, intent(out) :: ndd

        do ndd = 1, 2
            if (chi(ndd)/chi(ndd - 1) <= epson) return
        end do
        ndd = 0
    end subroutine choose_degree
end module projection_findd
