module damsleth_stabtra
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: stabtra

contains

    !> Maps any u to the coefficients a of a stationary operator (ind > 0), or back (ind <= 0). The operator's partial
    !> autocorrelations are tanh(u/2), and the Durbin-Levinson recursion leads from them to a.
    pure subroutine stabtra(u, a, n, ind)
        integer, intent(in) :: n, ind
        real(dp), intent(inout) :: u(n), a(n)

        integer :: k

        if (ind > 0) then
            do k = 1, n
                a(k) = tanh(u(k)/2)
                a(:k - 1) = a(:k - 1) - a(k)*a(k - 1:1:-1)
            end do
        else
            u = a
            do k = n, 2, -1
                u(:k - 1) = (u(:k - 1) + u(k)*u(k - 1:1:-1))/(1.0_dp - u(k)*u(k))
            end do
            u = 2*atanh(u)
        end if
    end subroutine stabtra
end module damsleth_stabtra
