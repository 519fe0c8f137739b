!> The outputs that a state x with covariance P implies: the mean h(x) and the variances diag(H P H'), with H = dh/dx.
module statespace_outputs
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    use tsfp_user_model, only: differentiate, evaluate, link_count, model_t, move_to, new_model, observe
    implicit none (type, external)
    private
    public :: outputs, set_point

contains

    !> The noiseless outputs at given states, and their variances to first order.
    subroutine outputs(links, np, p, n, bounds, m, rows, width, u, time, xs, cxs, means, variances)
        integer(int64), intent(in) :: links(link_count)  !! the model's sizes and functions: see new_model
        integer, intent(in) :: np, n  !! the numbers of parameters and of states
        real(dp), intent(in) :: p(np)  !! the parameters, then the constants
        real(dp), intent(in) :: bounds(n, 2)  !! the states' lower and upper bounds
        integer, intent(in) :: m  !! the number of outputs
        integer, intent(in) :: rows, width  !! the number of rows, and of inputs with the columns derived from them
        real(dp), intent(in) :: u(width, rows), time(rows)  !! each row's inputs and time
        real(dp), intent(in) :: xs(n, rows), cxs(n, n, rows)  !! x and P at each row
        real(dp), intent(out) :: means(m, rows), variances(m, rows)  !! of each output at each row

        type(model_t) :: model
        real(dp) :: slope(n, m)
        integer :: row

        model = new_model(links, p, bounds, width)
        do row = 1, rows
            call set_point(model, xs(:, row), cxs(:, :, row), u(:, row))
            call evaluate(model, observe, time(row), m, 0, means(:, row))
            call differentiate(model, observe, time(row), m, means(:, row), slope)
            variances(:, row) = sum(slope*matmul(cxs(:, :, row), slope), dim=1)
        end do
    end subroutine outputs

    !> Sets the state, covariance and inputs at which the model is evaluated and differenced.
    pure subroutine set_point(model, x, cx, u)
        type(model_t), intent(inout) :: model
        real(dp), intent(in) :: x(:), cx(:, :), u(:)  !! the state, its covariance and the inputs

        integer :: i

        call move_to(model, x)
        if (model%statistical) model%point(size(x) + 1:size(x) + size(cx)) = [cx]
        model%point(model%first_input:) = u
        model%least_size = [(sqrt(abs(cx(i, i))), i=1, size(x))]
    end subroutine set_point
end module statespace_outputs
