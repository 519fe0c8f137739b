!> The Kalman filter's sums for many ARIMA models and several columns of data at once. With v(t) the columns'
!> innovations and F(t) their variance over sigma2, the sums run over the observed rows that are not diffuse:
!>
!>     sumlog = sum log F(t),        cross = sum v(t) v(t)'/F(t)
!>
!> filter_pass.inc has the recursions, and profile.f90 turns the sums into a likelihood.
module tuned_filter
    use kinds, only: dp, nan
    use tuned_host, only: count_work
    use tuned_model, only: diffuse_gain, lanes, state_space
    use tuned_sums, only: add_logarithms, add_products, add_steady_products, few_columns
    use tuned_workspace, only: block, filter_t, largest_multistep_state, highest_power, new_filter
    implicit none (type, external)
    private
    public :: run_filter, filter_sums

    !> The pass is compiled apart for each state size up to this; meson.build has the compiler unroll as far.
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

        logical :: stationary(lanes), replaced(lanes)
        integer :: done, lane

        do done = 0, models - 1, lanes
            do lane = 1, lanes
                self%coefs(lane, :) = coefs(:, min(done + lane, models))
            end do
            call start(stationary)
            if (.not. all(stationary)) then  ! use white noise, since a NaN would keep all from the steady state
                do lane = 1, lanes
                    if (.not. stationary(lane)) self%coefs(lane, :) = 0.0_dp
                end do
                call start(replaced)
            end if
            call run_pass(self)
            if (self%poll%interrupted) then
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
    subroutine filter_sums(p, ncoef, models, coefs, degree, delta, ndiffuse, diffuse_rows, directions, n, ncol, &
                           columns, times, sumlog, cross)
        integer, intent(in) :: p, ncoef, models                       !! p is the AR degree
        real(dp), intent(in) :: coefs(ncoef, models)                  !! as structure.f90 gives them
        integer, intent(in) :: degree, ndiffuse, n, ncol              !! the sizes of the next five
        real(dp), intent(in), target :: delta(degree)                 !! the differences as 1 - delta(1) B - ...
        integer, intent(in), target :: diffuse_rows(ndiffuse)         !! from DIFFUSE_START
        real(dp), intent(in), target :: directions(degree, ndiffuse)  !! likewise
        real(dp), intent(in), target :: columns(n, ncol)              !! the observed rows: regressors, then output
        integer, intent(in), target :: times(n)                       !! of those rows, increasing
        real(dp), intent(out) :: sumlog(models), cross(ncol, ncol, models)

        type(filter_t), target :: filter

        call new_filter(filter, p, ncoef - p - 2, delta, diffuse_rows, directions, columns, times)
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
                          f%precisions, f%errors, f%powers, f%noise_covs, f%scratch, f%r)
            return
        end select
        call pass(f, f%columns, f%times, f%phi, f%theta, f%cov, f%cross, f%subtotal, f%states, f%gains, f%precisions, &
                  f%errors, f%powers, f%noise_covs, f%scratch)
    end subroutine run_pass

    ! One body, compiled for each small state size: with r a constant the loops over the state unroll completely, and
    ! the state stays in registers.

    subroutine pass_1(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, noise_covs, scratch)
        integer, parameter :: r = 1
        include "filter_pass.inc"
    end subroutine pass_1

    subroutine pass_2(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, noise_covs, scratch)
        integer, parameter :: r = 2
        include "filter_pass.inc"
    end subroutine pass_2

    subroutine pass_3(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, noise_covs, scratch)
        integer, parameter :: r = 3
        include "filter_pass.inc"
    end subroutine pass_3

    subroutine pass_4(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, noise_covs, scratch)
        integer, parameter :: r = 4
        include "filter_pass.inc"
    end subroutine pass_4

    subroutine pass_5(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, noise_covs, scratch)
        integer, parameter :: r = 5
        include "filter_pass.inc"
    end subroutine pass_5

    subroutine pass_6(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                      powers, noise_covs, scratch)
        integer, parameter :: r = 6
        include "filter_pass.inc"
    end subroutine pass_6

    subroutine pass_any(self, columns, times, phi, theta, cov, cross, subtotal, states, gains, precisions, errors, &
                        powers, noise_covs, scratch, r)
        integer, intent(in) :: r
        include "filter_pass.inc"
    end subroutine pass_any
end module tuned_filter
