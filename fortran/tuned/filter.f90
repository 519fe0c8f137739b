!> The Kalman filter's sums for many ARIMA models and several columns of data at once.
module tuned_filter
    use kinds, only: dp, nan
    use tuned_model, only: fixing_gain, lanes, model_t, new_model
    implicit none (type, external)
    private
    public :: filter_sums

contains

    !> For each model, the sum of the logarithms of the prediction variances, and the cross-products of the columns'
    !> standardised innovations. The gains do not depend on the data, so every column shares them.
    subroutine filter_sums(p, ncoef, models, coefs, degree, delta, nfix, fixes, shapes, ncol, n, columns, times, &
                           sumlog, cross)
        integer, intent(in) :: p, ncoef, models, degree, nfix, ncol, n
        real(dp), intent(in) :: coefs(ncoef, models)  !! as structure.f90 gives them
        real(dp), intent(in) :: delta(degree), shapes(degree, nfix)  !! these and fixes as in levels.f90
        integer, intent(in) :: fixes(nfix)
        real(dp), intent(in) :: columns(ncol, n)      !! the observed rows
        integer, intent(in) :: times(n)               !! their times, increasing
        real(dp), intent(out) :: sumlog(models)       !! NaN for a model that is not stationary
        real(dp), intent(out) :: cross(ncol, ncol, models)  !! lower triangles

        type(model_t) :: model
        real(dp) :: lane_coefs(lanes, ncoef), lane_sumlog(lanes), lane_cross(lanes, ncol, ncol)
        integer :: done, lane

        do done = 0, models - 1, lanes
            do lane = 1, lanes
                lane_coefs(lane, :) = coefs(:, min(done + lane, models))
            end do
            call new_model(p, lane_coefs, delta, model)
            select case (model%r)
            case (1); call pass_1(model, fixes, shapes, ncol, n, columns, times, lane_sumlog, lane_cross)
            case (2); call pass_2(model, fixes, shapes, ncol, n, columns, times, lane_sumlog, lane_cross)
            case (3); call pass_3(model, fixes, shapes, ncol, n, columns, times, lane_sumlog, lane_cross)
            case (4); call pass_4(model, fixes, shapes, ncol, n, columns, times, lane_sumlog, lane_cross)
            case (5); call pass_5(model, fixes, shapes, ncol, n, columns, times, lane_sumlog, lane_cross)
            case default
                call pass_any(model%r, model, fixes, shapes, ncol, n, columns, times, lane_sumlog, lane_cross)
            end select
            do lane = 1, min(lanes, models - done)
                sumlog(done + lane) = merge(lane_sumlog(lane), nan, model%stationary(lane))
                cross(:, :, done + lane) = lane_cross(lane, :, :)
            end do
        end do
    end subroutine filter_sums

    ! One body, compiled for each small state size: with r a constant the loops over the state unroll completely.

    subroutine pass_1(model, fixes, shapes, ncol, n, columns, times, sumlog, cross)
        integer, parameter :: r = 1
        include "filter_pass.inc"
    end subroutine pass_1

    subroutine pass_2(model, fixes, shapes, ncol, n, columns, times, sumlog, cross)
        integer, parameter :: r = 2
        include "filter_pass.inc"
    end subroutine pass_2

    subroutine pass_3(model, fixes, shapes, ncol, n, columns, times, sumlog, cross)
        integer, parameter :: r = 3
        include "filter_pass.inc"
    end subroutine pass_3

    subroutine pass_4(model, fixes, shapes, ncol, n, columns, times, sumlog, cross)
        integer, parameter :: r = 4
        include "filter_pass.inc"
    end subroutine pass_4

    subroutine pass_5(model, fixes, shapes, ncol, n, columns, times, sumlog, cross)
        integer, parameter :: r = 5
        include "filter_pass.inc"
    end subroutine pass_5

    subroutine pass_any(r, model, fixes, shapes, ncol, n, columns, times, sumlog, cross)
        integer, intent(in) :: r
        include "filter_pass.inc"
    end subroutine pass_any
end module tuned_filter
