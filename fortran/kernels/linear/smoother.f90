!> The fixed-interval smoother and the sampler of paths, in the coordinates of step.f90.
!>
!> The coordinates v(t) = (u, delta) of each time ride through that time's step as rows, with y(t) and x(t). That gives
!>     (v(t), y(t), x(t)) = b + F v(t+1) + H n,
!> where n, the coordinates that the next state does not depend on, is standard normal whatever is seen later. So
!> the means, a square root of the covariance, and draws all go back from the last time by this one equation, in which
!> nothing is subtracted or inverted.
module linear_smoother
    use kinds, only: dp, nan
    use linear_rotations, only: triangularise, unless_cancelled
    use linear_step, only: advance, begin, covariance, joint, observe, predict
    implicit none (type, external)
    private
    public :: record_steps, smooth_back, draw_back

    integer, parameter, public :: no_memory = -1

    !> The equation above at every time. Its rows are v and then the outputs: y, and x if it is wanted.
    type, public :: history
        integer :: m, d, outputs
        integer, allocatable :: proper(:)  !! H is in the columns from m + 1 to this, and F in the others
        real(dp), allocatable :: b(:, :, :), root(:, :, :)
    end type history

contains

    !> Runs the filter. The arguments are those of linear.f90.
    pure subroutine record_steps(dynamics, observation, start, values, variances, outputs, past, innovations, scales, &
                                 fault)
        real(dp), intent(in), contiguous :: dynamics(:, :, :), observation(:, :, :), start(:, :)
        real(dp), intent(in), contiguous :: values(:, :, :), variances(:, :)
        integer, intent(in) :: outputs
        type(history), intent(out) :: past
        real(dp), intent(out), contiguous :: innovations(:, :, :), scales(:, :)
        integer, intent(out) :: fault

        type(joint) :: now
        integer, allocatable :: kept(:)
        integer :: m, p, d, k, n, t, i
        logical :: singular

        m = size(start, 2)
        d = size(start, 1) - m - 1
        k = size(values, 1)
        p = size(values, 2)
        n = size(values, 3)
        call begin(now, start, p, size(dynamics, 1) - m - 1, k, m + d + outputs - p)
        allocate (kept, source=[(m + p + i, i=1, m + d), (m + i, i=1, p), (2*m + p + d + i, i=1, outputs - p)])
        past = history(m, d, outputs)
        allocate (past%proper(n))
        allocate (past%b(k, size(kept), n), stat=fault)
        if (fault == 0) allocate (past%root(size(kept), size(now%root, 2), n), stat=fault)
        if (fault /= 0) then
            fault = no_memory
            return
        end if
        innovations = 0.0_dp
        scales = 0.0_dp
        do t = 1, n
            call predict(now, observation(:, :, min(t, size(observation, 3))))
            call mount_riders(now, outputs > p)
            do i = 1, p
                if (.not. abs(values(1, i, t)) >= 0) cycle
                call observe(now, i, values(:, i, t), variances(i, t), innovations(:, i, t), scales(i, t), singular)
                if (singular) fault = t
                if (singular) return
            end do
            call advance(now, dynamics(:, :, min(t, size(dynamics, 3))))
            past%proper(t) = now%proper
            do i = 1, size(kept)
                past%b(:, i, t) = now%mean(:, kept(i))
                past%root(i, :, t) = now%root(kept(i), :)
            end do
        end do
    end subroutine record_steps

    !> Sets the rows after y to this time's coordinates, and then to a copy of its state.
    pure subroutine mount_riders(now, with_state)
        type(joint), intent(inout) :: now
        logical, intent(in) :: with_state

        integer :: i

        associate (m => now%m, d => now%d, last => now%m + now%p, offset => now%p + now%q)
            now%mean(:, last + 1:) = 0.0_dp
            now%root(last + 1:, :) = 0.0_dp
            do i = 1, m
                now%root(last + i, i) = 1.0_dp
                if (with_state) now%mean(:, last + m + d + i) = now%mean(:, i)
                if (with_state) now%root(last + m + d + i, :) = now%root(i, :)
            end do
            do i = now%proper + 1, size(now%root, 2)
                now%root(last + i - offset, i) = 1.0_dp
            end do
        end associate
    end subroutine mount_riders

    pure subroutine smooth_back(past, means, covs)
        type(history), intent(in) :: past
        real(dp), intent(out), contiguous :: means(:, :, :), covs(:, :, :)  !! of the outputs at each time

        real(dp), allocatable :: mean(:, :), root(:, :), flat(:, :), later_mean(:, :), later_root(:, :)
        integer :: v, rows, t, i, j, noises

        v = past%m + past%d
        rows = v + past%outputs
        allocate (mean(size(means, 1), rows), later_mean(size(means, 1), v), later_root(v, v), &
                  root(rows, v + size(past%root, 2) - past%m), source=0.0_dp)
        do i = 1, past%m
            later_root(i, i) = 1.0_dp
        end do
        call start_flat(past, flat)
        do t = size(means, 3), 1, -1
            mean(:, :) = past%b(:, :, t)
            call add_later(past, t, later_mean, mean)
            root(:, :v) = 0.0_dp
            do j = 1, v
                do i = j, v
                    if (abs(later_root(i, j)) <= 0) cycle
                    root(:, j) = root(:, j) + past%root(:, column(past, i), t)*later_root(i, j)
                end do
            end do
            noises = past%proper(t) - past%m
            root(:, v + 1:v + noises) = past%root(:, past%m + 1:past%proper(t), t)
            call flat_back(past, t, flat)
            means(:, :, t) = mean(:, v + 1:)
            call covariance(root(v + 1:, :v + noises), flat(v + 1:, :), covs(:, :, t))
            call triangularise(v, rows, v + noises, root)
            later_mean(:, :) = mean(:, :v)
            later_root(:, :) = root(:v, :v)
        end do
    end subroutine smooth_back

    !> Draws of the outputs less their smoothed means. They are NaN where the variance is infinite.
    pure subroutine draw_back(past, normals, paths)
        type(history), intent(in) :: past
        real(dp), intent(in), contiguous :: normals(:, :)  !! (paths, m + d + n (p + q))
        real(dp), intent(out), contiguous :: paths(:, :, :)

        real(dp), allocatable :: draws(:, :), later(:, :), flat(:, :)
        integer :: v, t, i, j, used

        v = past%m + past%d
        allocate (draws(size(paths, 1), v + past%outputs), later(size(paths, 1), v), source=0.0_dp)
        used = past%m
        later(:, :used) = normals(:, :used)
        call start_flat(past, flat)
        do t = size(paths, 3), 1, -1
            draws(:, :) = 0.0_dp
            call add_later(past, t, later, draws)
            do j = past%m + 1, past%proper(t)
                if (all(abs(past%root(:, j, t)) <= 0)) cycle  ! as a column of delta's is, at all times but one
                used = used + 1
                do i = 1, size(draws, 2)
                    draws(:, i) = draws(:, i) + past%root(i, j, t)*normals(:, used)
                end do
            end do
            later(:, :) = draws(:, :v)
            call flat_back(past, t, flat)
            do i = 1, past%outputs
                paths(:, i, t) = merge(nan, draws(:, v + i), any(abs(flat(v + i, :)) > 0))
            end do
        end do
    end subroutine draw_back

    !> Adds F v(t+1), for several values of v(t+1) at once.
    pure subroutine add_later(past, t, later, total)
        type(history), intent(in) :: past
        integer, intent(in) :: t
        real(dp), intent(in), contiguous :: later(:, :)
        real(dp), intent(inout), contiguous :: total(:, :)

        integer :: i, j, place

        do j = 1, size(later, 2)
            place = column(past, j)
            if (past%m < place .and. place <= past%proper(t)) cycle
            do i = 1, size(total, 2)
                total(:, i) = total(:, i) + past%root(i, place, t)*later(:, j)
            end do
        end do
    end subroutine add_later

    !> How the last v depends on the directions of delta that no observation has determined.
    pure subroutine start_flat(past, flat)
        type(history), intent(in) :: past
        real(dp), allocatable, intent(out) :: flat(:, :)

        integer :: left, j

        left = size(past%root, 2) - past%proper(size(past%proper))
        allocate (flat(size(past%root, 1), left), source=0.0_dp)
        do j = 1, left
            flat(past%m + past%d - left + j, j) = 1.0_dp
        end do
    end subroutine start_flat

    pure subroutine flat_back(past, t, flat)
        type(history), intent(in) :: past
        integer, intent(in) :: t
        real(dp), intent(inout) :: flat(:, :)

        if (size(flat, 2) == 0) return
        associate (f => past%root(:, column(past, past%m + 1):, t), later => flat(past%m + 1:past%m + past%d, :))
            flat = unless_cancelled(matmul(f, later), matmul(abs(f), abs(later)))
        end associate
    end subroutine flat_back

    !> The column of coordinate i of v.
    pure integer function column(past, i)
        type(history), intent(in) :: past
        integer, intent(in) :: i

        column = merge(i, size(past%root, 2) - past%m - past%d + i, i <= past%m)
    end function column
end module linear_smoother
