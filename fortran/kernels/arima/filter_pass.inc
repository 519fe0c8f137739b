! One pass over the data for `lanes` models of state size r. filter.f90 includes this once per size.
!
! A block of rows goes through three stages, each a tight loop: the covariance gives its gains and precisions, each
! column's state gives its errors, and those are summed. The first two have three gaits:
!     walk    from row to row, crossing each gap apart;
!     coast   the same once the gain has settled, with no covariance at all;
!     leap    from each observation straight to the next, where gaps are too many to branch on.
type(filter_t), intent(inout) :: self
real(dp), intent(in) :: columns(self%n, self%ncol)
integer, intent(in) :: times(self%n)
real(dp), intent(in), dimension(lanes, self%r) :: phi, theta
real(dp), intent(inout) :: cov(lanes, self%r, self%r)
real(dp), intent(out) :: cross(lanes, self%ncol**2), subtotal(lanes, self%ncol**2), states(lanes, self%r, self%ncol)
real(dp), intent(out) :: gains(lanes, self%r, block), precisions(lanes, block), errors(lanes, block, self%ncol)
real(dp), intent(out) :: powers(size(self%powers)), spreads(size(self%spreads)), scratch(size(self%scratch))

integer, parameter :: rows_per_subtotal = 32*block
real(dp) :: pending(lanes)
integer :: steps(block)  ! from each row of the block to the next
integer :: before, rows, gaps, tabulated, fixed, next_fix
logical :: noisy, settled, coasted, level_is_steady

states = 0.0_dp
self%sumlog = 0.0_dp
cross = 0.0_dp
subtotal = 0.0_dp
pending = 1.0_dp
noisy = any(self%ratio > 0.0_dp)
settled = .false.
level_is_steady = .false.
tabulated = 0
fixed = 0
next_fix = minval(self%fixes)

do before = 0, self%n - 1, block
    rows = min(block, self%n - before)
    call measure_steps()
    coasted = settled .and. gaps == 0 .and. next_fix > before + rows
    if (coasted) then
        call coast_block()
    else if (is_worth_leaping()) then
        call leap_block()
    else
        call walk_block()
    end if
    call sum_block()
    call spend(self%watch, rows*(r*r + self%ncol*(r + self%ncol)))
    if (self%watch%interrupted) return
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

!> A leap costs r^3 operations where a step costs r^2, but a gap costs the walk more than a leap, and a wrong branch.
logical function is_worth_leaping()
    is_worth_leaping = .false.
    if (r > largest_unrolled_state .or. noisy .or. next_fix <= before + rows) return
    if (30*gaps <= rows*(r - 1)**2) return
    is_worth_leaping = maxval(steps(:rows)) <= longest_jump
end function is_worth_leaping

subroutine coast_block()
    integer :: c

    do c = merge(2, 1, level_is_steady), self%ncol
        call coast(rows, columns(before + 1:, c), phi, theta, states(:, :, c), errors(:, :, c))
    end do
    if (level_is_steady) return
    precisions = 1.0_dp
    ! The errors of a constant column converge too. They then stay in place for the blocks to come.
    if (self%has_level .and. r < rows) level_is_steady = is_steady(rows, errors)
end subroutine coast_block

subroutine leap_block()
    integer :: c

    call tabulate_up_to(maxval(steps(:rows)))
    call leap_covariance(rows, steps, powers, spreads, cov, gains, precisions)
    do c = 1, self%ncol
        call leap(rows, steps, columns(before + 1:, c), powers, gains, states(:, :, c), errors(:, :, c))
    end do
    settled = .false.
end subroutine leap_block

!> Takes the block in runs, each of which ends at a gap, at a row that fixes a level, or at a check for settling.
subroutine walk_block()
    integer, parameter :: rows_per_check = 8
    integer :: first, last, run, c
    logical :: fixing

    first = 1
    do while (first <= rows)
        fixing = before + first == next_fix
        last = merge(first, min(rows, next_fix - before - 1), fixing)
        if (.not. settled) last = min(last, first + rows_per_check - 1)
        if (gaps > 0) then
            do c = first, last - 1
                if (steps(c) > 1) exit
            end do
            last = c
        end if
        run = last - first + 1

        if (fixing) then
            call fix_level()
        else if (noisy) then
            call walk_noisy_covariance(run, self%ratio, phi, theta, cov, gains, precisions(:, first:), scratch)
        else if (.not. settled) then
            call walk_covariance(run, theta, cov, gains, precisions(:, first:), scratch)
        end if
        do c = 1, self%ncol
            if (settled) then
                call coast(run, columns(before + first:, c), phi, theta, states(:, :, c), errors(:, first:, c))
            else
                call walk(run, columns(before + first:, c), phi, gains, states(:, :, c), errors(:, first:, c))
            end if
        end do
        if (fixing .or. settled) precisions(:, first:last) = 1.0_dp
        if (fixing) errors(:, first, :) = 0.0_dp  ! it is conditioned on, and adds nothing to the sums

        if (gaps > 0 .and. steps(last) > 1) then
            call cross_gap(steps(last) - 1)
        else if (.not. (settled .or. noisy)) then
            settled = has_settled(theta, cov)
        end if
        first = last + 1
    end do
end subroutine walk_block

subroutine fix_level()
    fixed = fixed + 1
    next_fix = minval(self%fixes(fixed + 1:))
    call fixing_gain(lanes, self%p, r, self%coefs, self%shapes(:, fixed), gains)
    call advance_by_gain(self%ratio, phi, theta, gains, cov, scratch)
    settled = .false.
end subroutine fix_level

subroutine cross_gap(length)
    integer, intent(in) :: length

    integer :: left, stride

    settled = .false.
    left = length
    do while (left > 0 .and. .not. self%watch%interrupted)
        ! A jump costs about as much as r - 1 single steps.
        stride = merge(min(left, longest_jump), 1, left >= r - 1 .and. r <= largest_jumping_state)
        if (stride > 1) then
            call tabulate_up_to(stride)
            call jump(stride, self%ncol, powers, spreads, cov, states, scratch)
        else
            call advance_covariance(phi, theta, cov, scratch)
            call advance_unobserved(self%ncol, phi, states)
        end if
        left = left - stride
        if (left > 0) call spend(self%watch, r*(r + self%ncol))
    end do
end subroutine cross_gap

subroutine tabulate_up_to(longest)
    integer, intent(in) :: longest

    if (longest <= tabulated) return
    call tabulate(tabulated + 1, longest, phi, theta, powers, spreads)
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
    if (.not. coasted) then
        call add_logarithms(padded, precisions, pending, self%sumlog)
        level_is_steady = .false.
    end if
    call add_products(padded, self%ncol, errors, precisions, subtotal)
    ! Subtotals keep the rounding in a long sum below the differences that the optimiser takes.
    if (mod(before + block, rows_per_subtotal) /= 0) return
    cross = cross + subtotal
    subtotal = 0.0_dp
end subroutine sum_block

include "filter_steps.inc"
include "filter_jumps.inc"
