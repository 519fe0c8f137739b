!> LEQT1F's stand-in. INIT's system has p + 1 equations, too few to be worth a dependence on LAPACK.
module damsleth_solve
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: solve

contains

    !> Overwrites b with the solution of a x = b, by elimination with partial pivoting, which destroys a.
    pure subroutine solve(n, nrhs, a, b, singular)
        integer, intent(in) :: n, nrhs
        real(dp), intent(inout) :: a(n, n), b(n, nrhs)
        logical, intent(out) :: singular

        integer :: j, k, pivot

        do k = 1, n
            pivot = k - 1 + maxloc(abs(a(k:, k)), dim=1)
            singular = .not. abs(a(pivot, k)) > 0
            if (singular) return
            if (pivot /= k) then
                a([k, pivot], k:) = a([pivot, k], k:)
                b([k, pivot], :) = b([pivot, k], :)
            end if
            a(k + 1:, k) = a(k + 1:, k)/a(k, k)
            do j = k + 1, n
                a(k + 1:, j) = a(k + 1:, j) - a(k + 1:, k)*a(k, j)
            end do
            do j = 1, nrhs
                b(k + 1:, j) = b(k + 1:, j) - a(k + 1:, k)*b(k, j)
            end do
        end do
        do j = 1, nrhs
            do k = n, 1, -1
                b(k, j) = b(k, j)/a(k, k)
                b(:k - 1, j) = b(:k - 1, j) - a(:k - 1, k)*b(k, j)
            end do
        end do
    end subroutine solve
end module damsleth_solve
