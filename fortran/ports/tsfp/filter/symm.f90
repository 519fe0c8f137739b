module tsfp_symm
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: symm

contains

    !> SYMM (page 75). Replaces each off-diagonal pair by its mean.
    pure subroutine symm(n, cx)
        integer, intent(in) :: n
        real(dp), intent(inout) :: cx(n, n)

        integer :: i, j

        do j = 1, n
            do i = j + 1, n
                cx(i, j) = (cx(i, j) + cx(j, i))/2
                cx(j, i) = cx(i, j)
            end do
        end do
    end subroutine symm
end module tsfp_symm
