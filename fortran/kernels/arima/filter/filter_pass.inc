! One pass of the Kalman filter for `lanes` models of state size r. filter.f90 includes this once per size.
!
! The model is model.f90's. With a and P the predicted state and its covariance over sigma2, an observed y gives
!
!     v = y - a(1),    F = P(1, 1) + ratio,    K = T P e1/F        the error, its variance and the gain
!     a <- T a + K v
!     P <- T P T' + theta theta' - F K K'
!
! and a missing one gives the same with K = 0. The code keeps the precision 1/F, and `gains` holds K - phi, so that
! a(i) <- a(i + 1) + phi(i) y + gains(i) v. At a diffuse row the gain comes from diffuse.f90, and nothing is summed.
!
! A block of rows goes through three stages, each a tight loop: the covariance gives its gains and precisions, each
! column's state gives its errors, and those are summed. The first two take one of three forms:
!     step        from row to row, crossing each gap apart;
!     steady      the same in the steady state P = theta theta', where F = 1 and no covariance is needed;
!     multistep   from each observation straight to the next by a power of T, where gaps are too many to branch on.
type(filter_t), intent(inout) :: self
real(dp), intent(in) :: columns(self%n, self%ncol)            !! the observed rows
integer, intent(in) :: times(self%n)                          !! their times
real(dp), intent(in), dimension(lanes, self%r) :: phi, theta  !! T's first column, and the shock's loadings
real(dp), intent(inout) :: cov(lanes, self%r, self%r)         !! P; on entry, that of the first row
real(dp), intent(out) :: cross(lanes, self%ncol**2)           !! the sum of v v'/F
real(dp), intent(out) :: subtotal(lanes, self%ncol**2)        !! its part from the latest rows
real(dp), intent(out) :: states(lanes, self%r, self%ncol)     !! a, for each column
real(dp), intent(out) :: gains(lanes, self%r, block)          !! K - phi, for each row of a block
real(dp), intent(out) :: precisions(lanes, block)             !! 1/F, likewise
real(dp), intent(out) :: errors(lanes, block, self%ncol)      !! v, likewise
real(dp), intent(out) :: powers(size(self%powers)), noise_covs(size(self%noise_covs))  !! as in filter_multistep.inc
real(dp), intent(out) :: scratch(size(self%scratch))

integer, parameter :: rows_per_subtotal = 32*block
real(dp) :: pending(lanes)  ! the product of the precisions whose logarithm is yet to be taken
integer :: steps(block)  ! from each row of the block to the next
integer :: before, rows, gaps      ! the rows before the block, those in it, and its gaps
integer :: tabulated               ! the highest power of T so far
integer :: absorbed, next_diffuse  ! the diffuse rows passed, and the next one
logical :: has_error, steady, block_is_steady, last_was_steady, constant_is_steady
logical :: has_shock(r)  ! whether any lane's theta is not zero there; for a long state only

if (r > largest_unrolled_state) has_shock = any(theta /= 0.0_dp, dim=1)
states = 0.0_dp
self%sumlog = 0.0_dp
cross = 0.0_dp
subtotal = 0.0_dp
pending = 1.0_dp
has_error = any(self%ratio > 0.0_dp)
steady = .false.
block_is_steady = .false.
constant_is_steady = .false.
tabulated = 0
absorbed = 0
next_diffuse = minval(self%diffuse_rows)

do before = 0, self%n - 1, block
    rows = min(block, self%n - before)
    call measure_steps()
    last_was_steady = block_is_steady
    block_is_steady = steady .and. gaps == 0 .and. next_diffuse > before + rows
    if (block_is_steady) then
        call steady_block()
    else if (prefers_multistep()) then
        call multistep_block()
    else
        call step_block()
    end if
    call sum_block()
    call count_work(self%poll, rows*(r*r + self%ncol*(r + self%ncol)))
    if (self%poll%interrupted) return
end do
self%sumlog = self%sumlog - log(pending)
cross = cross + subtotal

contains

subroutine measure_steps()
    integer :: last

    last = min(before + block + 1, self%n)
    gaps = 0
    if (times(last) - times(before + 1) == last - before - 1) return
    steps(rows) = 1
    steps(:last - before - 1) = times(before + 2:last) - times(before + 1:last - 1)
    gaps = count(steps(:rows) > 1)
end subroutine measure_steps

!> The multistep form costs r^3 operations a row and a step r^2, but steps pay for each gap, and mispredict its branch.
logical function prefers_multistep()
    integer, parameter :: gap_cost = 30  ! empirical, where the multistep form costs (r - 1)^2 more for each row

    prefers_multistep = .false.
    if (r > largest_unrolled_state .or. has_error .or. next_diffuse <= before + rows) return
    if (gap_cost*gaps <= rows*(r - 1)**2) return
    prefers_multistep = maxval(steps(:rows)) <= highest_power
end function prefers_multistep

subroutine steady_block()
    integer :: c

    do c = merge(2, 1, constant_is_steady), self%ncol
        call step_steady_state(rows, columns(before + 1:, c), phi, theta, states(:, :, c), errors(:, :, c))
    end do
    if (.not. last_was_steady) precisions = 1.0_dp
    if (constant_is_steady) return
    ! The errors of a constant column converge too. They then stay in place for the blocks to come.
    if (self%has_constant .and. r < rows) constant_is_steady = errors_are_steady(rows, errors)
end subroutine steady_block

subroutine multistep_block()
    integer :: c

    call tabulate_up_to(maxval(steps(:rows)))
    call multistep_covariance(rows, steps, powers, noise_covs, cov, gains, precisions)
    do c = 1, self%ncol
        call multistep_state(rows, steps, columns(before + 1:, c), powers, gains, states(:, :, c), errors(:, :, c))
    end do
    steady = .false.
end subroutine multistep_block

!> Takes the block in runs, each of which ends at a gap, at a diffuse row, or at a check for the steady state.
subroutine step_block()
    integer, parameter :: rows_per_check = 8  ! checking at every row would break up the tight loops
    integer :: first, last, run, c
    logical :: is_diffuse

    first = 1
    do while (first <= rows)
        is_diffuse = before + first == next_diffuse
        last = merge(first, min(rows, next_diffuse - before - 1), is_diffuse)
        if (.not. steady) last = min(last, first + rows_per_check - 1)
        if (gaps > 0) then
            do c = first, last - 1
                if (steps(c) > 1) exit
            end do
            last = c
        end if
        run = last - first + 1

        if (is_diffuse) then
            call diffuse_update()
        else if (has_error) then
            call step_noisy_covariance(run, self%ratio, phi, theta, cov, gains, precisions(:, first:), scratch)
        else if (.not. steady) then
            call step_covariance(run, theta, cov, gains, precisions(:, first:), scratch)
        end if
        do c = 1, self%ncol
            if (steady) then
                call step_steady_state(run, columns(before + first:, c), phi, theta, states(:, :, c), &
                                       errors(:, first:, c))
            else
                call step_state(run, columns(before + first:, c), phi, gains, states(:, :, c), errors(:, first:, c))
            end if
        end do
        if (is_diffuse .or. steady) precisions(:, first:last) = 1.0_dp
        if (is_diffuse) errors(:, first, :) = 0.0_dp  ! it is conditioned on, and adds nothing to the sums

        if (gaps > 0 .and. steps(last) > 1) then
            call cross_gap(steps(last) - 1)
        else if (.not. (steady .or. has_error)) then
            steady = is_steady_state(theta, cov)
        end if
        first = last + 1
    end do
end subroutine step_block

subroutine diffuse_update()
    absorbed = absorbed + 1
    next_diffuse = minval(self%diffuse_rows(absorbed + 1:))
    call diffuse_gain(lanes, self%p, r, self%coefs, self%directions(:, absorbed), gains)
    call advance_by_gain(self%ratio, phi, theta, gains, cov, scratch)
    steady = .false.
end subroutine diffuse_update

subroutine cross_gap(length)
    integer, intent(in) :: length

    integer :: left, stride

    steady = .false.
    left = length
    do while (left > 0 .and. .not. self%poll%interrupted)
        ! A power of T costs about as much as r - 1 single steps.
        stride = merge(min(left, highest_power), 1, left >= r - 1 .and. r <= largest_multistep_state)
        if (stride > 1) then
            call tabulate_up_to(stride)
            call predict_across_gap(stride, self%ncol, powers, noise_covs, cov, states, scratch)
        else
            call advance_covariance(phi, theta, cov, scratch)
            call advance_unobserved(self%ncol, phi, states)
        end if
        left = left - stride
        if (left > 0) call count_work(self%poll, r*(r + self%ncol))
    end do
end subroutine cross_gap

subroutine tabulate_up_to(longest)
    integer, intent(in) :: longest

    if (longest <= tabulated) return
    call tabulate(tabulated + 1, longest, phi, theta, powers, noise_covs)
    tabulated = longest
end subroutine tabulate_up_to

subroutine sum_block()
    integer :: padded

    if (allocated(self%innovations)) then
        self%innovations(before + 1:before + rows) = errors(1, :rows, self%ncol)*sqrt(precisions(1, :rows))
    end if
    padded = 8*((rows + 7)/8)
    precisions(:, rows + 1:padded) = 1.0_dp
    errors(:, rows + 1:padded, :) = 0.0_dp
    if (.not. block_is_steady) then
        call add_logarithms(padded, precisions, pending, self%sumlog)
        constant_is_steady = .false.
    end if
    if (block_is_steady .and. self%ncol <= few_columns) then
        call add_steady_products(padded, self%ncol, errors, subtotal)
    else
        call add_products(padded, self%ncol, errors, precisions, subtotal)
    end if
    ! Subtotals keep the rounding in a long sum below the differences that the optimiser takes.
    if (mod(before + block, rows_per_subtotal) /= 0) return
    cross = cross + subtotal
    subtotal = 0.0_dp
end subroutine sum_block

include "filter_steps.inc"
include "filter_multistep.inc"
