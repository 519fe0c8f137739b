!> Cholesky factors of matrices with a handful of rows, for which a call into LAPACK costs more than the arithmetic.
module tuned_cholesky
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: factorise, eliminate, forward_solve, backward_solve, inverse

contains

    !> Replaces the lower triangle of a by L, where a = L L', and zeroes the rest.
    pure subroutine factorise(n, a, definite)
        integer, intent(in) :: n
        real(dp), intent(inout) :: a(n, n)
        logical, intent(out) :: definite

        call eliminate(n, n, a, definite)
    end subroutine factorise

    !> The first m steps of FACTORISE. They leave the other rows' variances given the first m.
    pure subroutine eliminate(m, n, a, definite)
        integer, intent(in) :: m, n
        real(dp), intent(inout) :: a(n, n)
        logical, intent(out) :: definite

        real(dp) :: scale
        integer :: i, j, k

        definite = .true.
        do j = 1, m
            definite = a(j, j) > 0.0_dp
            if (.not. definite) return
            a(j, j) = sqrt(a(j, j))
            scale = 1/a(j, j)
            do i = j + 1, n
                a(i, j) = a(i, j)*scale
                a(j, i) = 0.0_dp
            end do
            do k = j + 1, n
                do i = k, n
                    a(i, k) = a(i, k) - a(i, j)*a(k, j)
                end do
            end do
        end do
    end subroutine eliminate

    !> x = L^-1 x.
    pure subroutine forward_solve(factor, x)
        real(dp), intent(in) :: factor(:, :)
        real(dp), intent(inout) :: x(:)

        integer :: i

        do i = 1, size(x)
            x(i) = (x(i) - dot_product(factor(i, :i - 1), x(:i - 1)))/factor(i, i)
        end do
    end subroutine forward_solve

    !> x = L'^-1 x.
    pure subroutine backward_solve(factor, x)
        real(dp), intent(in) :: factor(:, :)
        real(dp), intent(inout) :: x(:)

        integer :: i

        do i = size(x), 1, -1
            x(i) = (x(i) - dot_product(factor(i + 1:, i), x(i + 1:)))/factor(i, i)
        end do
    end subroutine backward_solve

    !> (L L')^-1.
    pure function inverse(factor)
        real(dp), intent(in) :: factor(:, :)
        real(dp) :: inverse(size(factor, 1), size(factor, 1))

        integer :: j

        inverse = 0.0_dp
        do j = 1, size(factor, 1)
            inverse(j, j) = 1.0_dp
            call forward_solve(factor, inverse(:, j))
            call backward_solve(factor, inverse(:, j))
        end do
    end function inverse
end module tuned_cholesky
