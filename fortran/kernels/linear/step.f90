!> One time of a square-root Kalman filter with an exact diffuse start, for
!>     y(t) = Z x(t) + C e(t),    x(t+1) = T x(t) + G w(t) + c,    x(1) = a + S u + A delta,
!> where e, w and u are standard normal and delta has a flat prior.
!>
!> Every variable is a row of  mean + root (u, e, w, delta).  To observe a row, rotate the coordinates until it depends
!> on one of them, and solve for that one: a flat one if it has any, as in Koopman (1997). To advance, rotate until the
!> next state depends on m proper coordinates, which are the next u. No covariance is formed, subtracted or inverted,
!> so any of them may be singular. Further rows can ride along, which is all that the smoother needs.
!>
!> The means have k columns, for the data and for regressors, which share the gains. Only the first has a and c.
!> Arrays from Python arrive transposed: dynamics(:, i) is row i of [T G c], observation(:, i) of [Z C], and
!> start(:, i) of [S A a].
module linear_step
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    use linear_rotations, only: cancelled, givens, negligible, rotate, rotate_diffuse, triangularise, unless_cancelled
    implicit none (type, external)
    private
    public :: begin, predict, observe, advance, is_diffuse, covariance

    type, public :: joint
        integer :: m, p, q, d  !! the lengths of x, y, w and delta
        integer :: proper  !! the columns up to this have unit variance; a flat one joins them once it is solved for
        real(dp), allocatable :: mean(:, :)  !! (k, rows): x, y, and then any that ride along
        real(dp), allocatable :: root(:, :)  !! (rows, m + p + q + d)
        real(dp), allocatable :: before(:)  !! the standard deviation of each y, before this time's observations
        real(dp), allocatable :: row(:), gain(:), new_mean(:, :), new_root(:, :)  !! workspace
    end type joint

contains

    pure subroutine begin(now, start, p, q, k, riders)
        type(joint), intent(out) :: now
        real(dp), intent(in) :: start(:, :)
        integer, intent(in) :: p, q, k, riders

        integer :: m, d, rows, columns

        m = size(start, 2)
        d = size(start, 1) - m - 1
        rows = m + p + riders
        columns = m + p + q + d
        now = joint(m, p, q, d, m + p + q)
        allocate (now%mean(k, rows), now%root(rows, columns), now%before(p), now%row(columns), now%gain(rows), &
                  now%new_mean(k, max(m, p)), now%new_root(columns, max(m, p)), source=0.0_dp)
        now%root(:m, :m) = transpose(start(:m, :))
        now%root(:m, now%proper + 1:) = transpose(start(m + 1:m + d, :))
        now%mean(1, :m) = start(m + d + 1, :)
    end subroutine begin

    !> Fills the rows of y from those of x.
    pure subroutine predict(now, observation)
        type(joint), intent(inout) :: now
        real(dp), intent(in) :: observation(now%m + now%p, now%p)

        integer :: i

        associate (m => now%m, p => now%p)
            do i = 1, p
                call combine(now, observation(:m, i), i)
                now%new_root(m + 1:m + p, i) = observation(m + 1:, i)
                now%root(m + i, :) = now%new_root(:, i)
                now%mean(:, m + i) = now%new_mean(:, i)
                now%before(i) = sqrt(sum(now%new_root(:now%proper, i)**2))
            end do
        end associate
    end subroutine predict

    !> Replaces the rows of x by those of the next state, which depend only on u and on what is left of delta.
    pure subroutine advance(now, dynamics)
        type(joint), intent(inout) :: now
        real(dp), intent(in) :: dynamics(now%m + now%q + 1, now%m)

        integer :: i

        associate (m => now%m, p => now%p, q => now%q)
            do i = 1, m
                call combine(now, dynamics(:m, i), i)
                now%new_root(m + p + 1:m + p + q, i) = dynamics(m + 1:m + q, i)
                now%new_mean(1, i) = now%new_mean(1, i) + dynamics(m + q + 1, i)
            end do
            do i = 1, m
                now%root(i, :) = now%new_root(:, i)
                now%mean(:, i) = now%new_mean(:, i)
            end do
            call triangularise(m, size(now%root, 1), now%proper, now%root)
        end associate
    end subroutine advance

    !> A weighted sum of the states, into place i of the workspace.
    pure subroutine combine(now, weights, i)
        type(joint), intent(inout) :: now
        real(dp), intent(in) :: weights(now%m)
        integer, intent(in) :: i

        !> A weight this small beside the largest is a zero such as sin(pi), through which nothing diffuse is seen.
        real(dp), parameter :: rounded_zero = 1.0e-14_dp
        real(dp) :: terms
        integer :: j

        now%new_mean(:, i) = 0.0_dp
        now%new_root(:, i) = 0.0_dp
        do j = 1, now%m
            if (abs(weights(j)) <= 0) cycle
            now%new_mean(:, i) = now%new_mean(:, i) + weights(j)*now%mean(:, j)
            now%new_root(:, i) = now%new_root(:, i) + weights(j)*now%root(j, :)
        end do
        do j = now%proper + 1, size(now%root, 2)
            associate (column => now%root(:now%m, j))
                terms = sum(abs(weights*column)) + rounded_zero/cancelled*maxval(abs(weights))*maxval(abs(column))
            end associate
            now%new_root(j, i) = unless_cancelled(now%new_root(j, i), terms)
        end do
    end subroutine combine

    !> Conditions every row on a value of y(i), seen through a further independent error.
    pure subroutine observe(now, i, values, variance, innovations, scale, singular)
        type(joint), intent(inout) :: now
        integer, intent(in) :: i
        real(dp), intent(in) :: values(size(now%mean, 1))  !! of the data and the regressors
        real(dp), intent(in) :: variance  !! of the further error, which is 0 except at a site
        real(dp), intent(out) :: innovations(size(now%mean, 1))  !! standardised; 0 if the prediction was diffuse
        real(dp), intent(out) :: scale  !! the prediction's standard deviation, or minus its loading on delta
        logical, intent(out) :: singular  !! whether the prediction has no variance, or one that has overflowed

        !> Rotations leave about this share of a standard deviation where the truth is none.
        real(dp), parameter :: rounding = 1.0e-14_dp
        logical :: diffuse
        integer :: j

        diffuse = is_diffuse(now, now%m + i)
        now%row(:) = now%root(now%m + i, :)
        if (diffuse) then
            call solve_for_flat(now, sqrt(variance), scale)
        else
            call solve_for_proper(now, sqrt(variance), scale)
        end if
        singular = .not. ((diffuse .or. scale > rounding*now%before(i)) .and. scale <= huge(scale))
        if (singular) return
        innovations = (values - now%mean(:, now%m + i))/scale
        do j = 1, size(now%gain)
            now%mean(:, j) = now%mean(:, j) + now%gain(j)*innovations
        end do
        if (variance <= 0) then
            now%mean(:, now%m + i) = values
            now%root(now%m + i, :) = 0.0_dp
        end if
        if (diffuse) then
            innovations = 0.0_dp
            scale = -scale
        end if
    end subroutine observe

    !> Turns all that `row` depends on into the further error's coordinate, whose column is the gain.
    pure subroutine solve_for_proper(now, error_sd, scale)
        type(joint), intent(inout) :: now
        real(dp), intent(in) :: error_sd
        real(dp), intent(out) :: scale

        real(dp) :: c, s
        integer :: j

        scale = error_sd
        now%gain(:) = 0.0_dp
        do j = now%proper, 1, -1  ! in this order the states' root stays triangular
            if (abs(now%row(j)) <= negligible) cycle
            call givens(scale, now%row(j), c, s)
            call rotate(size(now%gain), c, s, now%gain, now%root(:, j))
        end do
    end subroutine solve_for_proper

    !> Turns the flat part of `row` into one coordinate and eliminates it. The further error takes over its column.
    pure subroutine solve_for_flat(now, error_sd, scale)
        type(joint), intent(inout) :: now
        real(dp), intent(in) :: error_sd
        real(dp), intent(out) :: scale

        real(dp) :: c, s
        integer :: j, pivot

        pivot = now%proper + 1
        do j = pivot + 1, size(now%row)
            if (abs(now%row(j)) <= negligible) cycle
            call givens(now%row(pivot), now%row(j), c, s)
            call rotate_diffuse(c, s, now%root(:, pivot), now%root(:, j))
        end do
        scale = abs(now%row(pivot))
        now%gain(:) = sign(1.0_dp, now%row(pivot))*now%root(:, pivot)
        do j = 1, now%proper
            now%root(:, j) = now%root(:, j) - now%gain*(now%row(j)/scale)
        end do
        now%root(:, pivot) = -now%gain*(error_sd/scale)
        now%proper = pivot
    end subroutine solve_for_flat

    pure logical function is_diffuse(now, row)
        type(joint), intent(in) :: now
        integer, intent(in) :: row

        is_diffuse = any(abs(now%root(row, now%proper + 1:)) > negligible)
    end function is_diffuse

    !> The covariance of rows with these proper and flat columns. It is infinite where they share a flat direction.
    pure subroutine covariance(proper, flat, cov)
        real(dp), intent(in) :: proper(:, :), flat(:, :)
        real(dp), intent(out) :: cov(size(proper, 1), size(proper, 1))

        real(dp), parameter :: infinity = transfer(shiftl(2047_int64, 52), 1.0_dp)
        real(dp) :: shared
        integer :: i, j

        do j = 1, size(cov, 1)
            do i = 1, j
                cov(i, j) = dot_product(proper(i, :), proper(j, :))
                shared = dot_product(flat(i, :), flat(j, :))
                if (abs(shared) > cancelled*sum(abs(flat(i, :)*flat(j, :)))) cov(i, j) = sign(infinity, shared)
                cov(j, i) = cov(i, j)
            end do
        end do
    end subroutine covariance
end module linear_step
