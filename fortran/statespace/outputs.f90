module statespace_outputs
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    use tsfp_user_model, only: differentiate, evaluate, link_count, model_t, move_to, new_model, observe
    implicit none (type, external)
    private
    public :: outputs

contains

    !> The noiseless outputs at given states, and their variances to first order.
    subroutine outputs(links, np, p, n, bounds, m, rows, width, u, time, xs, cxs, means, variances)
        integer(int64), intent(in) :: links(link_count)
        integer, intent(in) :: np, n, m, rows, width
        real(dp), intent(in) :: p(np), bounds(n, 2), u(width, rows), time(rows), xs(n, rows), cxs(n, n, rows)
        real(dp), intent(out) :: means(m, rows), variances(m, rows)

        type(model_t) :: model
        real(dp) :: slope(n, m)
        integer :: row, i

        model = new_model(links, p, bounds, width)
        do row = 1, rows
            call move_to(model, xs(:, row))
            if (model%statistical) model%point(n + 1:n + n*n) = reshape(cxs(:, :, row), [n*n])
            model%point(model%first_input:) = u(:, row)
            model%least_size = [(sqrt(abs(cxs(i, i, row))), i=1, n)]
            call evaluate(model, observe, time(row), m, 0, means(:, row))
            call differentiate(model, observe, time(row), m, means(:, row), slope)
            variances(:, row) = sum(slope*matmul(cxs(:, :, row), slope), dim=1)
        end do
    end subroutine outputs
end module statespace_outputs
