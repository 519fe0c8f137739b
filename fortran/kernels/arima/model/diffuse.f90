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
!>
!> Whether a solution is zero cannot be left to rounding, which grows as a power of time for as long as a season goes
!> unobserved. The solutions are rational, so the elimination is repeated exactly, modulo a prime, and that decides.
module tuned_diffuse
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: diffuse_start, diffuse_basis

    !> The largest whose products fit in 64 bits. About one value in this many would be mistaken for zero.
    integer(int64), parameter :: prime = 2147483647_int64

    !> A state in each row. The columns are a ring that starts at `now`, so that a step in time moves nothing.
    type :: solutions_t
        real(dp), allocatable :: values(:, :)
        integer(int64), allocatable :: residues(:, :)  !! the same, modulo the prime
        integer :: now    !! the column of the present values
        integer :: count  !! the rows in use
    end type solutions_t

contains

    !> The diffuse rows, and the direction in which each moves the state.
    pure subroutine diffuse_start(delta, times, ndiffuse, diffuse_rows, directions, determined, unit_vectors, unseen)
        real(dp), intent(in) :: delta(:)  !! the differences as 1 - delta(1) B - ...
        integer, intent(in) :: times(:)   !! of the observations, at least one
        integer, intent(out) :: ndiffuse
        integer, intent(out) :: diffuse_rows(size(delta))  !! the first ndiffuse are places in times
        !> For each, the state of a solution that is 1 at that row and 0 at the earlier ones.
        real(dp), intent(out) :: directions(size(delta), size(delta))
        !> For each time from 1, whether the earlier observations determine its level.
        logical, intent(out), optional :: determined(:)
        !> For each diffuse row, a unit state at times(1). The observations tell their solutions apart.
        integer, intent(out), optional :: unit_vectors(size(delta))
        !> The solutions that are zero at every observation, at times(1).
        type(solutions_t), intent(out), optional :: unseen

        type(solutions_t) :: free            ! the solutions that are still unknown
        integer :: unit_vector(size(delta))  ! the one from which each of them began
        integer :: row, t, last, j, pivot

        ndiffuse = 0
        diffuse_rows = 0
        directions = 0.0_dp
        last = times(size(times))
        if (present(determined)) then
            determined = .true.
            determined(:times(1) - 1) = size(delta) == 0
            last = size(determined)
        end if
        if (size(delta) == 0 .and. .not. present(unseen)) return
        unit_vector = [(j, j=1, size(delta))]
        call start_from(unit_vector, size(delta), free)
        if (present(unseen)) unseen = free

        row = 1
        do t = times(1), last
            if (free%count == 0) return
            pivot = largest_now(free)
            if (present(determined)) determined(t) = pivot == 0
            if (t == times(row)) then
                if (pivot > 0) then
                    ndiffuse = ndiffuse + 1
                    diffuse_rows(ndiffuse) = row
                    directions(:, ndiffuse) = cshift(free%values(pivot, :), free%now - 1)/free%values(pivot, free%now)
                    if (present(unit_vectors)) unit_vectors(ndiffuse) = unit_vector(pivot)
                    unit_vector(pivot) = unit_vector(free%count)
                    call eliminate(pivot, free, unseen)
                end if
                row = min(row + 1, size(times))
            end if
            call advance_solutions(delta, free)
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

        type(solutions_t) :: seen, unseen
        real(dp) :: directions(degree, degree)
        integer :: diffuse_rows(degree), unit_vectors(degree), t

        call diffuse_start(delta, [1, pack([(t, t=2, n)], observed(2:))], ndiffuse, diffuse_rows, directions, &
                           unit_vectors=unit_vectors, unseen=unseen)
        call start_from(unit_vectors(:ndiffuse), degree, seen)
        basis = 0.0_dp
        do t = 1, n
            basis(t, :ndiffuse) = seen%values(:, seen%now)
            determined(t) = largest_now(unseen) == 0
            call advance_solutions(delta, seen)
            call advance_solutions(delta, unseen)
        end do
    end subroutine diffuse_basis

    pure subroutine start_from(unit_vectors, degree, solutions)
        integer, intent(in) :: unit_vectors(:), degree
        type(solutions_t), intent(out) :: solutions

        integer :: j

        solutions%now = 1
        solutions%count = size(unit_vectors)
        allocate (solutions%values(solutions%count, degree), source=0.0_dp)
        allocate (solutions%residues(solutions%count, degree), source=0_int64)
        do j = 1, solutions%count
            solutions%values(j, unit_vectors(j)) = 1.0_dp
            solutions%residues(j, unit_vectors(j)) = 1
        end do
    end subroutine start_from

    !> Which solution is largest at the present time, or 0 if all are zero there.
    pure integer function largest_now(solutions) result(pivot)
        type(solutions_t), intent(in) :: solutions

        associate (last => solutions%count, now => solutions%now)
            pivot = maxloc(abs(solutions%values(:last, now)), 1, mask=solutions%residues(:last, now) /= 0)
        end associate
    end function largest_now

    !> Takes from each solution the multiple of the pivot's that makes it zero now. The last takes the pivot's place.
    pure subroutine eliminate(pivot, solutions, companions)
        integer, intent(in) :: pivot
        type(solutions_t), intent(inout) :: solutions
        type(solutions_t), intent(inout), optional :: companions  !! the same solutions at another time

        real(dp) :: share
        integer(int64) :: own, pivots
        integer :: j

        pivots = solutions%residues(pivot, solutions%now)
        do j = 1, solutions%count
            own = solutions%residues(j, solutions%now)
            if (j == pivot .or. own == 0) cycle
            share = solutions%values(j, solutions%now)/solutions%values(pivot, solutions%now)
            call subtract(solutions)
            if (present(companions)) call subtract(companions)
        end do
        call drop(solutions)
        if (present(companions)) call drop(companions)

    contains

        !> Only a residue's being zero matters, so its row may be scaled, which saves a modular division.
        pure subroutine subtract(set)
            type(solutions_t), intent(inout) :: set

            set%residues(j, :) = modulo(pivots*set%residues(j, :) - own*set%residues(pivot, :), prime)
            set%values(j, :) = merge(set%values(j, :) - share*set%values(pivot, :), 0.0_dp, set%residues(j, :) /= 0)
        end subroutine subtract

        pure subroutine drop(set)
            type(solutions_t), intent(inout) :: set

            set%values(pivot, :) = set%values(set%count, :)
            set%residues(pivot, :) = set%residues(set%count, :)
            set%count = set%count - 1
        end subroutine drop
    end subroutine eliminate

    pure subroutine advance_solutions(delta, solutions)
        real(dp), intent(in) :: delta(:)
        type(solutions_t), intent(inout) :: solutions

        integer :: degree, i, column

        degree = size(delta)
        associate (values => solutions%values(:solutions%count, :), now => solutions%now, &
                   residues => solutions%residues(:solutions%count, :))
            where (residues(:, now) == 0) values(:, now) = 0.0_dp
            do i = 1, degree - 1
                if (delta(i) == 0.0_dp) cycle
                column = mod(now + i - 1, degree) + 1
                values(:, column) = values(:, column) + delta(i)*values(:, now)
                residues(:, column) = modulo(residues(:, column) + int(delta(i), int64)*residues(:, now), prime)
            end do
            values(:, now) = delta(degree)*values(:, now)
            residues(:, now) = modulo(int(delta(degree), int64)*residues(:, now), prime)
            now = mod(now, degree) + 1
        end associate
    end subroutine advance_solutions
end module tuned_diffuse
