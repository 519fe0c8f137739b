module as154_inclu2
    use as154_storage, only: strictly_upper
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: inclu2

    integer, parameter :: weight_not_positive = 1

contains

    !> AS 154.3. Adds one weighted equation to a least-squares problem by Givens rotations without square roots.
    !> The problem is held as X'WX = Rbar' D Rbar and X'Wy = Rbar' D thetab, with Rbar unit upper triangular.
    pure subroutine inclu2(np, nrbar, weight, xnext, xrow, ynext, d, rbar, thetab, ssqerr, recres, irank, ifault)
        integer, intent(in) :: np, nrbar
        real(dp), intent(in) :: weight, xnext(np), ynext  !! the equation: xnext . beta = ynext
        real(dp), intent(out) :: xrow(np)                 !! workspace
        real(dp), intent(inout) :: d(np), rbar(nrbar), thetab(np)
        real(dp), intent(inout) :: ssqerr                 !! residual sum of squares
        real(dp), intent(out) :: recres                   !! recursive residual; 0 if the equation raised the rank
        integer, intent(inout) :: irank
        integer, intent(out) :: ifault

        real(dp) :: rhs, row_weight, pivot, old_d, cosine, sine
        integer :: i, k

        xrow = xnext
        recres = 0.0_dp
        ifault = merge(weight_not_positive, 0, weight <= 0.0_dp)
        if (ifault /= 0) return

        rhs = ynext
        row_weight = weight
        do i = 1, np
            pivot = xrow(i)
            if (pivot == 0.0_dp) cycle
            old_d = d(i)
            d(i) = old_d + row_weight*pivot*pivot
            cosine = old_d/d(i)
            sine = row_weight*pivot/d(i)
            row_weight = cosine*row_weight
            do k = i + 1, np
                call rotate(rbar(strictly_upper(i, k, np)), xrow(k))
            end do
            call rotate(thetab(i), rhs)
            ! An empty row of the factor absorbs the whole equation.
            if (old_d == 0.0_dp) then
                irank = irank + 1
                return
            end if
        end do
        ssqerr = ssqerr + row_weight*rhs*rhs
        recres = rhs*sqrt(row_weight)

    contains

        pure subroutine rotate(stored, incoming)
            real(dp), intent(inout) :: stored, incoming

            real(dp) :: remainder

            remainder = incoming - pivot*stored
            stored = cosine*stored + sine*incoming
            incoming = remainder
        end subroutine rotate
    end subroutine inclu2
end module as154_inclu2
