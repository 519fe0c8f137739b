module statespace_outputs
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    use tsfp_user_model, only: differentiate, evaluate, link_count, model_t, move_to, new_model, observe
    implicit none (type, external)
    private
    public :: outputs, stand_at

contains

    !> The noiseless outputs at given states, and their variances to first order.
    subroutine outputs(links, np, p, n, bounds, m, rows, width, u, time, xs, cxs, means, variances)
        integer(int64), intent(in) :: links(link_count)
        integer, intent(in) :: np, n, m, rows, width
        real(dp), intent(in) :: p(np), bounds(n, 2), u(width, rows), time(rows), xs(n, rows), cxs(n, n, rows)
        real(dp), intent(out) :: means(m, rows), variances(m, rows)

        type(model_t) :: model
        real(dp) :: slope(n, m)
        integer :: row

        model = new_model(links, p, bounds, width)
        do row = 1, rows
            call stand_at(model, xs(:, row), cxs(:, :, row), u(:, row))
            call evaluate(model, observe, time(row), m, 0, means(:, row))
            call differentiate(model, observe, time(row), m, means(:, row), slope)
            variances(:, row) = sum(slope*matmul(cxs(:, :, row), slope), dim=1)
        end do
    end subroutine outputs

    !> Sets the state, covariance and inputs at which the model is evaluated and differenced.
    pure subroutine stand_at(model, x, cx, u)
        type(model_t), intent(inout) :: model
        real(dp), intent(in) :: x(:), cx(:, :), u(:)

        integer :: i

        call move_to(model, x)
        if (model%statistical) model%point(size(x) + 1:size(x) + size(cx)) = [cx]
        model%point(model%first_input:) = u
        model%least_size = [(sqrt(abs(cx(i, i))), i=1, size(x))]
    end subroutine stand_at
end module statespace_outputs
