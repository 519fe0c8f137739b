module damsleth_dmult
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: dmult

contains

    !> Reconstructed. 1 - aa(1) B - ... = (1 - a(1) B - ...) (1 - B)^id, which has degree n1.
    pure subroutine dmult(a, n, id, aa, n1)
        integer, intent(in) :: n, id
        real(dp), intent(in) :: a(n)
        real(dp), intent(out) :: aa(n + id)
        integer, intent(out) :: n1

        integer :: degree, i

        n1 = n + id
        aa(:n) = a
        aa(n + 1:) = 0.0_dp
        do degree = n + 1, n1
            do i = degree, 2, -1
                aa(i) = aa(i) - aa(i - 1)
            end do
            aa(1) = aa(1) + 1.0_dp
        end do
    end subroutine dmult
end module damsleth_dmult
