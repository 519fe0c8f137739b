module tsfp_qnoise
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: qnoise

contains

    !> QNOISE (page 70 and the addendum), reconstructed. The diagonal of Q is sd^2 + S, or sd^2 + 1/S if indrp < 0,
    !> where S(i) is the sum of w(j, i) u(j). A state whose weights are all zero keeps sd^2.
    pure subroutine qnoise(inpt, n, u, sd, w, indrp, q, ifault)
        integer, intent(in) :: inpt, n, indrp
        real(dp), intent(in) :: u(inpt), sd(n), w(inpt, n)
        real(dp), intent(out) :: q(n)
        integer, intent(out) :: ifault  !! 1 if an S is negative, or zero and inverted

        real(dp) :: s
        integer :: i

        ifault = 0
        q = sd**2
        do i = 1, n
            if (.not. any(abs(w(:, i)) > 0)) cycle
            s = dot_product(w(:, i), u)
            if (indrp < 0) s = 1/s
            if (.not. (s >= 0 .and. s <= huge(s))) ifault = 1
            q(i) = q(i) + s
        end do
    end subroutine qnoise
end module tsfp_qnoise
