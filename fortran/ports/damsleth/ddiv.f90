module damsleth_ddiv
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: ddiv

contains

    !> The first n coefficients of (a(1) + a(2) B + ...)/(1 - B)^id: a running sum, taken id times.
    pure subroutine ddiv(a, n, id, aa)
        integer, intent(in) :: n, id
        real(dp), intent(in) :: a(n)
        real(dp), intent(out) :: aa(n)

        integer :: pass, i

        aa = a
        do pass = 1, id
            do i = 2, n
                aa(i) = aa(i) + aa(i - 1)
            end do
        end do
    end subroutine ddiv
end module damsleth_ddiv
