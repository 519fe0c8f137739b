module as154_regres
    use as154_storage, only: strictly_upper
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: regres

contains

    !> AS 154.4. Solves Rbar beta = thetab, the unit triangular system that INCLU2 builds.
    pure subroutine regres(np, nrbar, rbar, thetab, beta)
        integer, intent(in) :: np, nrbar
        real(dp), intent(in) :: rbar(nrbar), thetab(np)
        real(dp), intent(out) :: beta(np)

        integer :: i, j

        beta = thetab
        do i = np - 1, 1, -1
            do j = np, i + 1, -1
                beta(i) = beta(i) - rbar(strictly_upper(i, j, np))*beta(j)
            end do
        end do
    end subroutine regres
end module as154_regres
