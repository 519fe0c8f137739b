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
    !> Its subtraction loses digits where smoothing removes nearly all of a variance, as it does after a vague start.
    !> Those rows take a Rauch-Tung-Striebel step instead, which only adds.
    pure subroutine smooth(n, m, rows, x1s, cx1s, transitions, gradients, gains, inverses, innovations, xs, cxs)
        integer, intent(in) :: n, m, rows
        real(dp), intent(in) :: x1s(n, rows), cx1s(n, n, rows), transitions(n, n, rows), gradients(m, n, rows)
        real(dp), intent(in) :: gains(n, m, rows), inverses(m, m, rows), innovations(m, rows)  !! all 0 where missing
        real(dp), intent(inout) :: xs(n, rows), cxs(n, n, rows)

        real(dp), parameter :: heavy_cancellation = 1.0e-4_dp
        real(dp) :: score(n), information(n, n)  ! of the later rows, about the current state
        real(dp) :: identity(n, n), kept(n, n), back(n, n), weighted(n, m), x(n), cx(n, n), log_det
        integer :: row, i
        logical :: invertible

        identity = reshape([(merge(1, 0, mod(i, n + 1) == 0), i=0, n*n - 1)], [n, n])
        score = 0.0_dp
        information = 0.0_dp
        do row = rows, 2, -1
            associate (h => gradients(:, :, row), move => transitions(:, :, row), filtered => cxs(:, :, row - 1))
                kept = identity - matmul(gains(:, :, row), h)
                weighted = matmul(transpose(h), inverses(:, :, row))
                score = matmul(matmul(weighted, innovations(:, row)) + matmul(score, kept), move)
                information = matmul(weighted, h) + sandwich(transpose(kept), information)
                information = sandwich(transpose(move), information)
                x = xs(:, row - 1) + matmul(filtered, score)
                cx = filtered - sandwich(filtered, information)

                if (any([(cx(i, i) < heavy_cancellation*filtered(i, i), i=1, n)]) .or. &
                    any([(cx(i, i) > (1 + heavy_cancellation)*filtered(i, i), i=1, n)])) then
                    call invert(n, cx1s(:, :, row), [(cx1s(i, i, row) <= 0, i=1, n)], kept, log_det, invertible)
                    if (invertible) then
                        back = matmul(matmul(filtered, transpose(move)), kept)
                        x = xs(:, row - 1) + matmul(back, xs(:, row) - x1s(:, row))
                        cx = sandwich(identity - matmul(back, move), filtered) &
                             + sandwich(back, cxs(:, :, row) + (cx1s(:, :, row) - sandwich(move, filtered)))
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
