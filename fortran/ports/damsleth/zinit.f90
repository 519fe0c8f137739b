module damsleth_zinit
    use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
    use damsleth_faults, only: too_few_values
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: zinit

contains

    !> Reconstructed. The state at the id-th observed value, from those values alone: the mean, the first value, or the
    !> line through the first two.
    pure subroutine zinit(z, m, known, id, amy, n, x, ifault)
        integer, intent(in) :: m, id, n
        real(dp), intent(out) :: z(m)
        integer, intent(out) :: known(2)  !! KIND: the times of the first and the id-th observed value; 0 for id = 0
        real(dp), intent(in) :: amy, x(n)
        integer, intent(out) :: ifault

        real(dp) :: slope
        integer :: t, found, j

        known = 0
        found = 0
        do t = 1, n
            if (found == id) exit
            if (ieee_is_nan(x(t))) cycle
            found = found + 1
            known(found:) = t
        end do
        ifault = merge(too_few_values, 0, found < id)

        z = amy
        if (id == 0 .or. ifault /= 0) return
        slope = 0.0_dp
        if (id == 2) slope = (x(known(2)) - x(known(1)))/(known(2) - known(1))
        z = [(x(known(2)) + (j - 1)*slope, j=1, m)]
    end subroutine zinit
end module damsleth_zinit
