!> The fixed-interval smoother of the linearised model. With M, H, K, S and e of row t as in step.f90, and from a score
!> s = 0 and an information N = 0 after the last row, the Bryson-Frazier recursion is
!>     s <- M' (H' S^-1 e + (I - K H)' s),    N <- M' (H' S^-1 H + (I - K H)' N (I - K H)) M,
!>     x(t-1) = x+ + P+ s,    P(t-1) = P+ - P+ N P+,
!> with x+ and P+ of row t-1. The Rauch-Tung-Striebel step to the same result, with x- and P- of row t, is
!>     C = P+ M' (P-)^-1,    x(t-1) = x+ + C (x(t) - x-),
!>     P(t-1) = (I - C M) P+ (I - C M)' + C (P(t) + P- - M P+ M') C'.
module statespace_smooth
    use kinds, only: dp
    use tsfp_symm, only: symm
    use tsfp_updt, only: invert
    implicit none (type, external)
    private
    public :: smooth

contains

    !> Turns a period's filtered means and covariances into those given every row, by the Bryson-Frazier recursion,
    !> which inverts no state covariance and so allows states without noise.
    !>
    !> Its subtraction loses digits where smoothing removes nearly all of a variance, as it does after a diffuse start.
    !> Those rows take a Rauch-Tung-Striebel step instead, which only adds.
    pure subroutine smooth(n, m, rows, x1s, cx1s, transitions, gradients, gains, inverses, innovations, xs, cxs)
        integer, intent(in) :: n, m, rows  !! the numbers of states, outputs and rows
        real(dp), intent(in) :: x1s(n, rows), cx1s(n, n, rows)  !! x- and P-
        real(dp), intent(in) :: transitions(n, n, rows), gradients(m, n, rows)  !! M and H
        real(dp), intent(in) :: gains(n, m, rows), inverses(m, m, rows)  !! K and S^-1, 0 where an output is missing
        real(dp), intent(in) :: innovations(m, rows)  !! e, likewise
        real(dp), intent(inout) :: xs(n, rows), cxs(n, n, rows)  !! filtered on entry, and smoothed on return

        !> A variance that falls to this share has lost four digits, and one that rises by it shows rounding errors.
        real(dp), parameter :: heavy_cancellation = 1.0e-4_dp
        real(dp) :: score(n), information(n, n)  ! of the later rows, about the current state
        real(dp) :: identity(n, n), i_less_kh(n, n), weighted(n, m), x(n), cx(n, n)
        real(dp) :: precision(n, n), c(n, n), log_det
        integer :: row, i
        logical :: invertible

        identity = reshape([(merge(1, 0, mod(i, n + 1) == 0), i=0, n*n - 1)], [n, n])
        score = 0.0_dp
        information = 0.0_dp
        do row = rows, 2, -1
            associate (h => gradients(:, :, row), transition => transitions(:, :, row), &
                       filtered => cxs(:, :, row - 1))
                i_less_kh = identity - matmul(gains(:, :, row), h)
                weighted = matmul(transpose(h), inverses(:, :, row))
                score = matmul(matmul(weighted, innovations(:, row)) + matmul(score, i_less_kh), transition)
                information = matmul(weighted, h) + sandwich(transpose(i_less_kh), information)
                information = sandwich(transpose(transition), information)
                x = xs(:, row - 1) + matmul(filtered, score)
                cx = filtered - sandwich(filtered, information)

                if (any([(cx(i, i) < heavy_cancellation*filtered(i, i), i=1, n)]) .or. &
                    any([(cx(i, i) > (1 + heavy_cancellation)*filtered(i, i), i=1, n)])) then
                    call invert(n, cx1s(:, :, row), [(cx1s(i, i, row) <= 0, i=1, n)], precision, log_det, invertible)
                    if (invertible) then
                        c = matmul(matmul(filtered, transpose(transition)), precision)
                        x = xs(:, row - 1) + matmul(c, xs(:, row) - x1s(:, row))
                        cx = sandwich(identity - matmul(c, transition), filtered) &
                             + sandwich(c, cxs(:, :, row) + (cx1s(:, :, row) - sandwich(transition, filtered)))
                    end if
                end if
            end associate
            call symm(n, cx)
            xs(:, row - 1) = x
            cxs(:, :, row - 1) = cx
        end do
    end subroutine smooth

    !> a b a'.
    pure function sandwich(a, b)
        real(dp), intent(in) :: a(:, :), b(:, :)
        real(dp) :: sandwich(size(a, 1), size(a, 1))

        sandwich = matmul(matmul(a, b), transpose(a))
    end function sandwich
end module statespace_smooth
