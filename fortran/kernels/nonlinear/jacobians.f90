!> The linearised system along a track: F = df/dx at each row.
module statespace_jacobians
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    use tsfp_user_model, only: differentiate, drift, evaluate, link_count, model_t, new_model
    use statespace_outputs, only: set_point
    implicit none (type, external)
    private
    public :: jacobians

contains

    !> slopes(j, i, row) is the derivative of element i of the drift by state j.
    subroutine jacobians(links, np, p, n, bounds, rows, width, u, time, xs, cxs, slopes)
        integer(int64), intent(in) :: links(link_count)  !! the model's sizes and functions: see new_model
        integer, intent(in) :: np, n  !! the numbers of parameters and of states
        real(dp), intent(in) :: p(np)  !! the parameters, then the constants
        real(dp), intent(in) :: bounds(n, 2)  !! the states' lower and upper bounds
        integer, intent(in) :: rows, width  !! the number of rows, and of inputs with the columns derived from them
        real(dp), intent(in) :: u(width, rows), time(rows)  !! each row's inputs and time
        real(dp), intent(in) :: xs(n, rows), cxs(n, n, rows)  !! x and P at each row
        real(dp), intent(out) :: slopes(n, n, rows)  !! F'

        type(model_t) :: model
        real(dp) :: rates(n)
        integer :: row

        model = new_model(links, p, bounds, width)
        do row = 1, rows
            call set_point(model, xs(:, row), cxs(:, :, row), u(:, row))
            call evaluate(model, drift, time(row), n, 0, rates)
            call differentiate(model, drift, time(row), n, rates, slopes(:, :, row))
        end do
    end subroutine jacobians
end module statespace_jacobians
