!> The Kalman filter's sums for many ARIMA models and several columns of data at once.
module tuned_filter
    use kinds, only: dp, nan
    use tuned_host, only: spend
    use tuned_model, only: fixing_gain, lanes, state_space
    use tuned_sums, only: add_logarithms, add_products
    use tuned_workspace, only: block, filter_t, largest_jumping_state, longest_jump, new_filter
    implicit none (type, external)
    private
    public :: run_filter, filter_sums

    integer, parameter :: largest_unrolled_state = 6

contains

    !> For each model, the sum of the logarithms of the prediction variances, and the cross-products of the columns'
    !> standardised innovations. The gains do not depend on the data, so every column shares them.
    subroutine run_filter(self, models, coefs, sumlog, cross)
        type(filter_t), intent(inout) :: self
        integer, intent(in) :: models
        real(dp), intent(in) :: coefs(self%p + self%q + 2, models)  !! as structure.f90 gives them
        real(dp), intent(out) :: sumlog(models)                     !! NaN for a model that is not stationary
        real(dp), intent(out) :: cross(self%ncol**2, models)        !! lower triangles

        logical :: stationary(lanes), stand_ins(lanes)
        integer :: done, lane

        do done = 0, models - 1, lanes
            do lane = 1, lanes
                self%coefs(lane, :) = coefs(:, min(done + lane, models))
            end do
            call start(stationary)
            if (.not. all(stationary)) then  ! white noise stands in, since a NaN would keep every lane from settling
                do lane = 1, lanes
                    if (.not. stationary(lane)) self%coefs(lane, :) = 0.0_dp
                end do
                call start(stand_ins)
            end if
            call run_pass(self)
            if (self%watch%interrupted) then
                sumlog = nan
                cross = 0.0_dp
                return
            end if
            do lane = 1, min(lanes, models - done)
                sumlog(done + lane) = merge(self%sumlog(lane), nan, stationary(lane))
                cross(:, done + lane) = self%cross(lane, :)
            end do
        end do

    contains

        subroutine start(usable)
            logical, intent(out) :: usable(lanes)

            call state_space(self%p, self%q, self%r, self%coefs, self%delta, self%phi, self%theta, self%cov, usable, &
                             self%scratch)
            self%ratio = self%coefs(:, self%p + self%q + 1)
        end subroutine start
    end subroutine run_filter

    !> RUN_FILTER, for Python.
    subroutine filter_sums(p, ncoef, models, coefs, degree, delta, nfix, fixes, shapes, n, ncol, columns, times, &
                           sumlog, cross)
        integer, intent(in) :: p, ncoef, models, degree, nfix, n, ncol
        real(dp), intent(in) :: coefs(ncoef, models)
        real(dp), intent(in), target :: delta(degree), shapes(degree, nfix), columns(n, ncol)
        integer, intent(in), target :: fixes(nfix), times(n)
        real(dp), intent(out) :: sumlog(models), cross(ncol, ncol, models)

        type(filter_t), target :: filter

        call new_filter(filter, p, ncoef - p - 2, delta, fixes, shapes, columns, times)
        call run_filter(filter, models, coefs, sumlog, cross)
    end subroutine filter_sums

    !> The pool's parts go as arguments, because gfortran does not see that pointer components are contiguous.
    subroutine run_pass(f)
        type(filter_t), intent(inout) :: f

        procedure(pass_1), pointer :: pass

        select case (f%r)
        case (1); pass => pass_1
        case (2); pass => pass_2
        case (3); pass => pass_3
        case (4); pass => pass_4
        case (5); pass => pass_5
        case (6); pass => pass_6
        case default
            call pass_any(f, f%columns, f%times, f%phi, f%theta, f%cov, f%cross, f%subtotal, f%states, f%gains, &
                          f%precisions, f%errors, f%powers, f%spreads, f%scratch, f%r)
            return
        end select
        call pass(f, f%columns, f%times, f%phi, f%theta, f%cov, f%cross, f%subtotal, f%states, f%gains, &
                  f%precisions, f%errors, f%powers, f%spreads, f%scratch)
    end subroutine run_pass

    ! One body, compiled for each small state size: with r a constant the loops over the state unroll completely, and
    ! the state stays in registers.

    subroutine pass_1(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, spreads, scratch)
        integer, parameter :: r = 1
        include "filter_pass.inc"
    end subroutine pass_1

    subroutine pass_2(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, spreads, scratch)
        integer, parameter :: r = 2
        include "filter_pass.inc"
    end subroutine pass_2

    subroutine pass_3(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, spreads, scratch)
        integer, parameter :: r = 3
        include "filter_pass.inc"
    end subroutine pass_3

    subroutine pass_4(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, spreads, scratch)
        integer, parameter :: r = 4
        include "filter_pass.inc"
    end subroutine pass_4

    subroutine pass_5(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, spreads, scratch)
        integer, parameter :: r = 5
        include "filter_pass.inc"
    end subroutine pass_5

    subroutine pass_6(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, spreads, scratch)
        integer, parameter :: r = 6
        include "filter_pass.inc"
    end subroutine pass_6

    subroutine pass_any(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                        powers, spreads, scratch, r)
        integer, intent(in) :: r
        include "filter_pass.inc"
    end subroutine pass_any
end module tuned_filter
