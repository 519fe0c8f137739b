!> The exact diffuse start of a differenced model, for the filters and the smoother alike. It depends only on the gaps.
!>
!> Differencing leaves a solution h of delta(B) h = 0 unknown: a polynomial in time, a seasonal pattern, or both. With
!> a flat prior on h, an observation has infinite prediction variance if some solution is zero at all earlier
!> observations but not at this one. Such a row is called diffuse. It adds nothing to the likelihood, and it moves the
!> forecasts along that solution. Without a season the diffuse rows are the first d; with one they may span years, and
!> the level of a season that is never observed stays undetermined.
!>
!> A solution is held as a state s, with h(t) = s(1) and s(i) <- s(i + 1) + delta(i) h(t) from one time to the next.
!> The diffuse rows are the pivots of Gaussian elimination on the solutions that start from the unit vectors.
module tuned_diffuse
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: diffuse_start, diffuse_basis

    !> The solutions start as integers, so a value this small beside the rest of its state is a rounded zero.
    real(dp), parameter :: negligible = 1.0e-9_dp

contains

    !> The diffuse rows, and the direction in which each moves the state.
    pure subroutine diffuse_start(delta, times, ndiffuse, diffuse_rows, directions, determined, initial)
        real(dp), intent(in) :: delta(:)  !! the differences as 1 - delta(1) B - ...
        integer, intent(in) :: times(:)   !! of the observations, at least one
        integer, intent(out) :: ndiffuse
        integer, intent(out) :: diffuse_rows(size(delta))  !! the first ndiffuse are places in times
        !> For each, the state of a solution that is 1 at that row and 0 at the earlier ones.
        real(dp), intent(out) :: directions(size(delta), size(delta))
        !> For each time from 1, whether the earlier observations determine its level.
        logical, intent(out), optional :: determined(:)
        !> States at times(1). The last ndiffuse are unit vectors whose solutions the observations tell apart; the
        !> others give the solutions that are zero at every observation.
        real(dp), intent(out), optional :: initial(size(delta), size(delta))

        real(dp) :: free(size(delta), size(delta))  ! the first `left` are the solutions that are still unknown
        integer :: unit_vector(size(delta))         ! the one from which each of them began
        integer :: degree, left, row, t, last, j, pivot

        degree = size(delta)
        ndiffuse = 0
        diffuse_rows = 0
        directions = 0.0_dp
        free = 0.0_dp
        do j = 1, degree
            free(j, j) = 1.0_dp
            unit_vector(j) = j
        end do
        if (present(initial)) initial = free
        last = times(size(times))
        if (present(determined)) then
            determined = .true.
            determined(:times(1) - 1) = degree == 0
            last = size(determined)
        end if

        left = degree
        row = 1
        do t = times(1), last
            if (left == 0) return
            pivot = largest_now(free(:, :left))
            if (present(determined)) determined(t) = pivot == 0
            if (t == times(row)) then
                if (pivot > 0) then
                    ndiffuse = ndiffuse + 1
                    diffuse_rows(ndiffuse) = row
                    if (present(initial)) then
                        call eliminate(pivot, free(1, :left), initial(:, :left))
                        initial(:, left) = 0.0_dp
                        initial(unit_vector(pivot), left) = 1.0_dp
                        unit_vector(pivot) = unit_vector(left)
                    end if
                    directions(:, ndiffuse) = free(:, pivot)/free(1, pivot)
                    call eliminate(pivot, [free(1, :left)], free(:, :left))
                    left = left - 1
                end if
                row = min(row + 1, size(times))
            end if
            call advance_solutions(delta, free(:, :left))
        end do
    end subroutine diffuse_start

    !> The same start as regressors, for the smoother: the solutions that the observations tell apart, at every time.
    pure subroutine diffuse_basis(degree, delta, n, observed, ndiffuse, basis, determined)
        integer, intent(in) :: degree, n
        real(dp), intent(in) :: delta(degree)      !! the differences as 1 - delta(1) B - ...
        logical, intent(in) :: observed(n)         !! time 1 counts as observed
        integer, intent(out) :: ndiffuse
        real(dp), intent(out) :: basis(n, degree)  !! the first ndiffuse columns; they hold integers, and so are exact
        logical, intent(out) :: determined(n)      !! whether all the observations together determine a time's level

        real(dp) :: directions(degree, degree), states(degree, degree)
        integer :: diffuse_rows(degree), unseen, t

        call diffuse_start(delta, [1, pack([(t, t=2, n)], observed(2:))], ndiffuse, diffuse_rows, directions, &
                           initial=states)
        unseen = degree - ndiffuse
        basis = 0.0_dp
        do t = 1, n
            basis(t, :ndiffuse) = states(1, degree:unseen + 1:-1)
            determined(t) = largest_now(states(:, :unseen)) == 0
            call advance_solutions(delta, states)
        end do
    end subroutine diffuse_basis

    !> Which solution is largest at the present time, or 0 if all are zero there.
    pure integer function largest_now(states) result(pivot)
        real(dp), intent(in) :: states(:, :)

        pivot = maxloc(abs(states(1, :)), 1)
        if (pivot == 0) return
        if (abs(states(1, pivot)) <= negligible*maxval(abs(states(:, pivot)))) pivot = 0
    end function largest_now

    !> Takes from each solution the multiple of the pivot's that makes it zero now. The last takes the pivot's place.
    pure subroutine eliminate(pivot, now, states)
        integer, intent(in) :: pivot
        real(dp), intent(in) :: now(:)  !! each solution's present value
        real(dp), intent(inout) :: states(:, :)

        real(dp) :: direction(size(states, 1))
        integer :: j

        direction = states(:, pivot)/now(pivot)
        do j = 1, size(now)
            if (now(j) /= 0.0_dp) states(:, j) = states(:, j) - now(j)*direction
        end do
        states(:, pivot) = states(:, size(now))
    end subroutine eliminate

    pure subroutine advance_solutions(delta, states)
        real(dp), intent(in) :: delta(:)
        real(dp), intent(inout) :: states(:, :)

        real(dp) :: now
        integer :: degree, j

        degree = size(delta)
        do j = 1, size(states, 2)
            now = states(1, j)
            states(:degree - 1, j) = states(2:, j) + delta(:degree - 1)*now
            states(degree, j) = delta(degree)*now
        end do
    end subroutine advance_solutions
end module tuned_diffuse
