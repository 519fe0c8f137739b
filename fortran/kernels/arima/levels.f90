!> Which observations fix the levels that differencing leaves unknown. This depends only on the pattern of gaps.
!>
!> The unknown part of the series is a solution h of delta(B) h = 0: a polynomial in time, a seasonal pattern, or both.
!> An observation fixes a level if some solution is zero at the earlier fixing observations but not at this one. That
!> solution is how the forecasts move, in the limit of an infinite prior variance. Without a season the first d
!> observations do it; with one, it may take years, and a season that is never observed is never fixed.
module tuned_levels
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: fix_levels

    real(dp), parameter :: negligible = 1.0e-9_dp

contains

    pure subroutine fix_levels(delta, times, count, fixes, shapes, known)
        real(dp), intent(in) :: delta(:)  !! the differences as 1 - delta(1) B - ...
        integer, intent(in) :: times(:)   !! of the observations, at least one
        integer, intent(out) :: count
        integer, intent(out) :: fixes(size(delta))                 !! the first `count` are places in times
        real(dp), intent(out) :: shapes(size(delta), size(delta))  !! for each, delta(B) h with h = 1 now and 0 before
        logical, intent(out), optional :: known(:)  !! for each time from 1, whether earlier observations fix its level

        real(dp) :: free(size(delta), size(delta)), now
        integer :: degree, left, row, t, last, j, pivot

        degree = size(delta)
        count = 0
        fixes = 0
        shapes = 0.0_dp
        free = 0.0_dp
        do j = 1, degree
            free(j, j) = 1.0_dp
        end do
        last = times(size(times))
        if (present(known)) then
            known = .true.
            known(:times(1) - 1) = degree == 0
            last = size(known)
        end if

        left = degree
        row = 1
        do t = times(1), last
            if (left == 0) return
            pivot = maxloc(abs(free(1, :left)), 1)
            if (abs(free(1, pivot)) <= negligible*maxval(abs(free(:, pivot)))) pivot = 0
            if (present(known)) known(t) = pivot == 0
            if (t == times(row)) then
                if (pivot > 0) then
                    count = count + 1
                    fixes(count) = row
                    shapes(:, count) = free(:, pivot)/free(1, pivot)
                    free(:, pivot) = free(:, left)
                    left = left - 1
                    do j = 1, left
                        if (free(1, j) /= 0.0_dp) free(:, j) = free(:, j) - free(1, j)*shapes(:, count)
                    end do
                end if
                row = min(row + 1, size(times))
            end if
            do j = 1, left
                now = free(1, j)
                free(:degree - 1, j) = free(2:, j) + delta(:degree - 1)*now
                free(degree, j) = delta(degree)*now
            end do
        end do
    end subroutine fix_levels
end module tuned_levels
