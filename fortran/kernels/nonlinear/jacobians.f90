module statespace_jacobians
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    use tsfp_user_model, only: differentiate, drift, evaluate, link_count, model_t, new_model
    use statespace_outputs, only: stand_at
    implicit none (type, external)
    private
    public :: jacobians

contains

    !> The linearised system along a track: slopes(j, i, row) is the derivative of element i of the drift by state j.
    subroutine jacobians(links, np, p, n, bounds, rows, width, u, time, xs, cxs, slopes)
        integer(int64), intent(in) :: links(link_count)
        integer, intent(in) :: np, n, rows, width
        real(dp), intent(in) :: p(np), bounds(n, 2), u(width, rows), time(rows), xs(n, rows), cxs(n, n, rows)
        real(dp), intent(out) :: slopes(n, n, rows)

        type(model_t) :: model
        real(dp) :: rates(n)
        integer :: row

        model = new_model(links, p, bounds, width)
        do row = 1, rows
            call stand_at(model, xs(:, row), cxs(:, :, row), u(:, row))
            call evaluate(model, drift, time(row), n, 0, rates)
            call differentiate(model, drift, time(row), n, rates, slopes(:, :, row))
        end do
    end subroutine jacobians
end module statespace_jacobians
