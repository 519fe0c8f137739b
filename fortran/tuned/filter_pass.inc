! One pass over the data for `lanes` models of state size r. filter.f90 includes this once per size.
type(model_t), intent(in) :: model
integer, intent(in) :: fixes(:), ncol, n
real(dp), intent(in) :: shapes(:, :), columns(ncol, n)
integer, intent(in) :: times(n)
real(dp), intent(out) :: sumlog(lanes), cross(lanes, ncol, ncol)

integer, parameter :: rows_per_check = 8, rows_per_subtotal = 1024, longest_jump = 24, largest_jumping_state = 12
real(dp), parameter :: rounding = 1.0e-13_dp, far_from_overflow = 1.0e50_dp

real(dp) :: phi(lanes, r), theta(lanes, r), noise(lanes, r, r)
real(dp) :: state(lanes, r, ncol), cov(lanes, r, r)  ! predictions for the coming time
real(dp) :: gain(lanes, r), fixing(lanes, r), precision(lanes), determinant(lanes)
real(dp) :: innovation(lanes, ncol), subtotal(lanes, ncol, ncol)
! The steps' scratch. Declared in them, it would be allocated at every step when r is not a constant.
real(dp) :: mixed(lanes, r), first(lanes, r), before(lanes, r), half(lanes, r, r)
! For a gap of g steps: T^g, and the covariance that the noise builds up across it.
real(dp) :: jump_transition(lanes, r, r, merge(longest_jump, 0, r <= largest_jumping_state))
real(dp) :: jump_noise(lanes, r, r, merge(longest_jump, 0, r <= largest_jumping_state))
integer :: row, gap, tabulated, fixed, next_fix, i, j
logical :: settled, noisy

phi = model%phi
theta = model%theta
cov = model%start
do j = 1, r
    do i = j, r
        noise(:, i, j) = theta(:, i)*theta(:, j)
    end do
end do
state = 0.0_dp
sumlog = 0.0_dp
determinant = 1.0_dp
cross = 0.0_dp
subtotal = 0.0_dp
settled = .false.
noisy = any(model%ratio > 0.0_dp)
gain = 0.0_dp
tabulated = 0
fixed = 0
next_fix = minval(fixes)

do row = 1, n
    gap = times(row) - times(max(row - 1, 1)) - 1
    do while (gap > 0)
        ! A jump costs about as much as r - 1 single steps.
        if (gap >= r - 1 .and. r <= largest_jumping_state) then
            call jump(min(gap, longest_jump))
            gap = gap - longest_jump
        else
            call advance_covariance(phi, cov)
            call advance_unobserved(ncol, state)
            gap = gap - 1
        end if
        settled = .false.
    end do

    if (row == next_fix) then
        fixed = fixed + 1
        next_fix = fixes(min(fixed + 1, size(fixes)))
        call fixing_gain(model, shapes(:, fixed), fixing)
        gain = fixing
        call advance_covariance_by_gain()
        precision = 0.0_dp  ! these rows are conditioned on, and add nothing to the sums
        settled = .false.
    else if (noisy) then
        call weigh_noisy_observation()
        call advance_covariance_by_gain()
    else if (.not. settled) then
        call observe_and_advance_covariance()
    end if
    call observe_and_advance_states()

    if (mod(row, rows_per_check) /= 0) cycle
    if (.not. (settled .or. noisy)) call freeze_if_settled()
    ! A logarithm costs more than a step, so the variances are multiplied up and logged only as overflow nears.
    if (.not. sum(abs(determinant)) < far_from_overflow) then  ! a NaN must not hide its neighbours
        sumlog = sumlog + log(determinant)
        determinant = 1.0_dp
    end if
    ! Subtotals keep the rounding in a long sum below the differences that the optimiser takes.
    if (mod(row, rows_per_subtotal) == 0) then
        cross = cross + subtotal
        subtotal = 0.0_dp
    end if
end do
sumlog = sumlog + log(determinant)
cross = cross + subtotal

contains

!> cov = T cov T' + noise, for a T that shifts the state up and has `lead` as its first column.
subroutine advance_covariance(lead, cov)
    real(dp), intent(in) :: lead(lanes, r)
    real(dp), intent(inout) :: cov(lanes, r, r)

    integer :: i, j

    ! Half of the lead(i) lead(j) cov(1,1) term goes into each of the two cross terms.
    do i = 1, r
        mixed(:, i) = lead(:, i)*(0.5_dp*cov(:, 1, 1))
        if (i < r) mixed(:, i) = mixed(:, i) + cov(:, min(i + 1, r), 1)
    end do
    do j = 1, r
        do i = j, r - 1
            cov(:, i, j) = noise(:, i, j) + cov(:, i + 1, j + 1) + lead(:, i)*mixed(:, j) + lead(:, j)*mixed(:, i)
        end do
        cov(:, r, j) = noise(:, r, j) + lead(:, r)*mixed(:, j) + lead(:, j)*mixed(:, r)
    end do
end subroutine advance_covariance

!> The update and the next prediction in one. The update zeroes the first column, so phi drops out, as in KARMA.
subroutine observe_and_advance_covariance()
    integer :: i, j

    determinant = determinant*cov(:, 1, 1)
    precision = 1.0_dp/cov(:, 1, 1)
    do i = 1, r - 1
        first(:, i) = cov(:, i + 1, 1)
        gain(:, i) = first(:, i)*precision
    end do
    do j = 1, r
        do i = j, r - 1
            cov(:, i, j) = noise(:, i, j) + cov(:, i + 1, j + 1) - gain(:, i)*first(:, j)
        end do
        cov(:, r, j) = noise(:, r, j)
    end do
end subroutine observe_and_advance_covariance

!> The gain for a series measured with error. The first column of cov no longer vanishes, so phi stays in.
subroutine weigh_noisy_observation()
    integer :: i

    determinant = determinant*(cov(:, 1, 1) + model%ratio)
    precision = 1.0_dp/(cov(:, 1, 1) + model%ratio)
    do i = 1, r
        gain(:, i) = -model%ratio*phi(:, i)*precision
        if (i < r) gain(:, i) = gain(:, i) + cov(:, min(i + 1, r), 1)*precision
    end do
end subroutine weigh_noisy_observation

!> The update and the next prediction in Joseph's form, which holds for any gain.
subroutine advance_covariance_by_gain()
    integer :: i, j

    fixing = -gain
    call advance_covariance(fixing, cov)
    if (.not. noisy) return
    do j = 1, r
        do i = j, r
            cov(:, i, j) = cov(:, i, j) + model%ratio*(phi(:, i) + gain(:, i))*(phi(:, j) + gain(:, j))
        end do
    end do
end subroutine advance_covariance_by_gain

!> x = T x, for each of m vectors.
subroutine advance_unobserved(m, x)
    integer, intent(in) :: m
    real(dp), intent(inout) :: x(lanes, r, m)

    real(dp) :: forecast(lanes)
    integer :: c, i

    do c = 1, m
        forecast = x(:, 1, c)
        do i = 1, r - 1
            x(:, i, c) = x(:, i + 1, c) + phi(:, i)*forecast
        end do
        x(:, r, c) = phi(:, r)*forecast
    end do
end subroutine advance_unobserved

!> Crosses g missing times at once.
subroutine jump(g)
    integer, intent(in) :: g

    real(dp) :: total(lanes)
    integer :: c, i, j, k

    do while (tabulated < g)
        call tabulate_next_jump()
    end do
    do j = 1, r
        do i = 1, r
            total = 0.0_dp
            do k = 1, r
                total = total + jump_transition(:, i, k, g)*cov(:, max(k, j), min(k, j))
            end do
            half(:, i, j) = total
        end do
    end do
    do j = 1, r
        do i = j, r
            total = jump_noise(:, i, j, g)
            do k = 1, r
                total = total + half(:, i, k)*jump_transition(:, j, k, g)
            end do
            cov(:, i, j) = total
        end do
    end do
    do c = 1, ncol
        before = state(:, :, c)
        do i = 1, r
            total = 0.0_dp
            do k = 1, r
                total = total + jump_transition(:, i, k, g)*before(:, k)
            end do
            state(:, i, c) = total
        end do
    end do
end subroutine jump

subroutine tabulate_next_jump()
    integer :: i

    tabulated = tabulated + 1
    if (tabulated == 1) then
        jump_noise(:, :, :, 1) = 0.0_dp
        jump_transition(:, :, :, 1) = 0.0_dp
        do i = 1, r
            jump_transition(:, i, i, 1) = 1.0_dp
        end do
    else
        jump_noise(:, :, :, tabulated) = jump_noise(:, :, :, tabulated - 1)
        jump_transition(:, :, :, tabulated) = jump_transition(:, :, :, tabulated - 1)
    end if
    call advance_covariance(phi, jump_noise(:, :, :, tabulated))
    call advance_unobserved(r, jump_transition(:, :, :, tabulated))
end subroutine tabulate_next_jump

subroutine observe_and_advance_states()
    real(dp) :: error(lanes), weighted(lanes)
    integer :: c, i

    do c = 1, ncol
        error = columns(c, row) - state(:, 1, c)
        do i = 1, r - 1
            state(:, i, c) = state(:, i + 1, c) + phi(:, i)*columns(c, row) + gain(:, i)*error
        end do
        state(:, r, c) = phi(:, r)*columns(c, row) + gain(:, r)*error
        innovation(:, c) = error
        weighted = error*precision
        do i = 1, c
            subtotal(:, c, i) = subtotal(:, c, i) + weighted*innovation(:, i)
        end do
    end do
end subroutine observe_and_advance_states

!> Once the past fixes the state to rounding, the gain is theta and the covariance stands still until the next gap.
subroutine freeze_if_settled()
    real(dp) :: excess(lanes)
    integer :: i

    excess = 0.0_dp
    do i = 1, r
        excess = excess + abs(cov(:, i, i) - noise(:, i, i))
    end do
    settled = sum(excess) < lanes*rounding
    if (.not. settled) return
    precision = 1.0_dp
    gain(:, :r - 1) = theta(:, 2:)
end subroutine freeze_if_settled
