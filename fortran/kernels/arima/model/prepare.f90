!> Puts a regression in a form that is the same whatever the data's units, and finds what makes it inestimable.
!>
!> With X the regressors and the output, U a diagonal of powers of two and D the differencing, it finds
!>
!>     Z = X U^-1 basis,        (D Z)'(D Z) = nobs I,        basis upper triangular
module tuned_prepare
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    use tuned_dot, only: dot
    use tuned_host, only: count_work, poll_t
    use tuned_diffuse, only: diffuse_start
    use tuned_predict, only: standardised_errors
    implicit none (type, external)
    private
    public :: prepare

    integer, parameter :: infinite = 1, too_few_rows = 2, vanishes = 3, dependent = 4, out_of_range = 5

    !> The variance is the square of the unit, and must be a double too.
    real(dp), parameter :: smallest_unit = 1.0e-140_dp, largest_unit = 1.0e140_dp
    !> Across a gap the prediction variance grows as its length to the power 2d - 1. The next updates subtract all of
    !> that but the rounding, which at this size reaches the third decimal of the log-likelihood.
    real(dp), parameter :: largest_gap_variance = 1.0e13_dp

    !> A column is dependent if the earlier ones explain all but this share of its size: nine digits, which is as exact
    !> as a relation is likely to remain in a text file.
    real(dp), parameter :: unexplained = 2.0e-9_dp
    !> What a few operations leave in a value of order 1. Each difference doubles it; for seasonal ones, which may pass
    !> through the filter, the factor is empirical.
    real(dp), parameter :: rounding = 8*epsilon(1.0_dp)
    integer, parameter :: seasonal_growth = 256

contains

    !> Keeps the rows without a NaN, and replaces each column by its part that the earlier ones do not explain: the new
    !> rows are (old/units) basis, up to a constant when there are differences. Their differences are orthonormal, so
    !> that cross-products lose no digits to a large level or to nearly collinear inputs. It works in place, to save
    !> the memory of a long record.
    subroutine prepare(d, degree, delta, has_mean, least_terms, n, ncol, columns, times, rows, ndiffuse, diffuse_rows, &
                       directions, stride, overlong_gap, basis, units, fault, bad_column)
        integer, intent(in) :: d, degree, n, ncol               !! degree exceeds d if there are seasonal differences
        real(dp), intent(in) :: delta(degree)                   !! the differences as 1 - delta(1) B - ...
        logical, intent(in) :: has_mean                         !! whether the first column is all ones
        integer, intent(in) :: least_terms                      !! that the likelihood must have
        real(dp), intent(inout) :: columns(n, ncol)             !! the regressors, then the output; (rows, ncol) on exit
        integer, intent(out) :: times(n), rows                  !! the times of the rows kept, and their number
        integer, intent(out) :: ndiffuse, diffuse_rows(degree)  !! from DIFFUSE_START
        real(dp), intent(out) :: directions(degree, degree)     !! likewise
        integer, intent(out) :: stride                          !! the greatest common divisor of the time steps
        integer, intent(out) :: overlong_gap                    !! the longest gap if rounding spoils it, or 0
        real(dp), intent(out) :: basis(ncol, ncol)              !! upper triangular
        real(dp), intent(out) :: units(ncol)                    !! the diagonal of U
        integer, intent(out) :: fault, bad_column               !! 0 or a code above, and the column at fault

        integer :: longest

        ndiffuse = 0
        call find_complete_rows(n, ncol, columns, times, rows, bad_column)
        stride = 1
        longest = 1
        if (rows < n) call measure_steps(times(:rows), stride, longest)
        overlong_gap = merge(longest - 1, 0, real(max(longest, 1), dp)**(2*d - 1) > largest_gap_variance)
        fault = infinite
        if (bad_column > 0) return
        if (rows > 0) call diffuse_start(delta, times(:rows), ndiffuse, diffuse_rows, directions)
        fault = too_few_rows
        if (rows - ndiffuse < least_terms) return
        if (rows < n) call gather(n, ncol, rows, times, columns)
        call standardise(d, delta, has_mean, ndiffuse, rows, ncol, columns, times, basis, units, fault, bad_column)
        if (fault == 0 .and. any(units <= smallest_unit .or. units >= largest_unit)) fault = out_of_range
    end subroutine prepare

    !> The times of the rows without a NaN. `bad_column` is the last column with an infinity in any row, or 0.
    pure subroutine find_complete_rows(n, ncol, columns, times, rows, bad_column)
        integer, intent(in) :: n, ncol
        real(dp), intent(in) :: columns(n, ncol)
        integer, intent(out) :: times(n), rows, bad_column

        integer :: t, c, kept, complete, infinities

        bad_column = 0
        times = 1
        do c = 1, ncol
            infinities = 0
            do t = 1, n
                times(t) = iand(times(t), merge(1, 0, columns(t, c) == columns(t, c)))
                infinities = infinities + merge(1, 0, abs(columns(t, c)) > huge(1.0_dp))
            end do
            if (infinities > 0) bad_column = c
        end do
        rows = sum(times)
        if (rows == n) then
            do t = 1, n
                times(t) = t
            end do
            return
        end if
        ! Every row is written and only the count depends on the data: a branch on random gaps is often mispredicted.
        kept = 0
        do t = 1, n
            complete = times(t)
            times(kept + 1) = t
            kept = kept + complete
        end do
    end subroutine find_complete_rows

    !> Packs the chosen rows into the front of the array. No element moves back, so none is overwritten unread.
    pure subroutine gather(n, ncol, rows, times, values)
        integer, intent(in) :: n, ncol, rows, times(rows)
        real(dp), intent(inout) :: values(int(n, int64)*ncol)

        integer(int64) :: c
        integer :: row

        do c = 0, ncol - 1
            do row = 1, rows
                values(c*rows + row) = values(c*n + times(row))
            end do
        end do
    end subroutine gather

    subroutine standardise(d, delta, has_mean, ndiffuse, n, ncol, columns, times, basis, units, fault, bad_column)
        integer, intent(in) :: d, ndiffuse, n, ncol, times(n)
        real(dp), intent(in) :: delta(:)
        logical, intent(in) :: has_mean
        real(dp), intent(inout) :: columns(n, ncol)
        real(dp), intent(out) :: basis(ncol, ncol), units(ncol)
        integer, intent(out) :: fault, bad_column

        real(dp), allocatable :: differences(:, :)
        type(poll_t) :: poll
        real(dp) :: origin(ncol)
        integer :: c, j

        ! Units are powers of two and the origin is one of the values, so neither change rounds a large level.
        basis = 0.0_dp
        do c = 1, ncol
            units(c) = scale(1.0_dp, max(exponent(largest(n, columns(:, c))), minexponent(1.0_dp)) - 1)
            origin(c) = merge(columns(1, c)/units(c), 0.0_dp, size(delta) > 0 .or. (has_mean .and. c > 1))
            columns(:, c) = columns(:, c)*(1/units(c)) - origin(c)
            basis(c, c) = 1.0_dp
        end do

        if (size(delta) == 0) then
            call orthonormalise(columns, 1, rounding, basis, fault, bad_column)
            do c = 1, merge(ncol, 0, has_mean)
                basis(1, c) = basis(1, c) - dot_product(origin, basis(:, c))
            end do
            return
        end if
        differences = columns
        if (size(delta) == d .or. times(n) - times(1) == n - 1) then
            do c = 1, ncol
                call difference(d, delta, times, differences(:, c))
            end do
        else if (d <= 1) then
            do c = 1, ncol
                call difference_within_seasons(d, delta, times, differences(:, c))
            end do
        else
            call difference_by_filter(delta, times, differences)
        end if
        call orthonormalise(differences, ndiffuse + 1, rounding*merge(2**d, seasonal_growth, size(delta) == d), basis, &
                            fault, bad_column)
        if (fault /= 0) return
        do c = ncol, 1, -1
            columns(:, c) = columns(:, c)*basis(c, c)
            do j = 1, c - 1
                call add_multiple(n, basis(j, c), columns(:, j), columns(:, c))
                call count_work(poll, n)
                if (poll%interrupted) return
            end do
        end do
    end subroutine standardise

    !> maxval(abs(x)), which its rules for NaN make several times slower.
    pure real(dp) function largest(n, x)
        integer, intent(in) :: n
        real(dp), intent(in) :: x(n)

        integer :: i

        largest = 0.0_dp
        do i = 1, n
            largest = max(largest, abs(x(i)))
        end do
    end function largest

    pure subroutine add_multiple(n, share, x, y)
        integer, intent(in) :: n
        real(dp), intent(in) :: share, x(n)
        real(dp), intent(inout) :: y(n)

        y = y + share*x
    end subroutine add_multiple

    pure subroutine measure_steps(times, stride, longest)
        integer, intent(in), contiguous :: times(:)
        integer, intent(out) :: stride, longest

        integer :: i, step, remainder

        stride = 0
        longest = 0
        do i = 2, size(times)
            longest = max(longest, times(i) - times(i - 1))
        end do
        do i = 2, size(times)
            if (stride == 1) return
            step = times(i) - times(i - 1)
            do while (step /= 0)
                remainder = mod(stride, step)
                stride = step
                step = remainder
            end do
        end do
    end subroutine measure_steps

    !> In place, from element size(delta) + 1 on. Across gaps they are divided differences, which remove a polynomial of
    !> degree d - 1. Seasonal ones need a complete record.
    pure subroutine difference(d, delta, times, x)
        integer, intent(in) :: d
        real(dp), intent(in) :: delta(:)
        integer, intent(in), contiguous :: times(:)
        real(dp), intent(inout), contiguous :: x(:)

        integer :: order, i

        if (size(delta) > d) then
            do i = size(x), size(delta) + 1, -1
                x(i) = x(i) - dot_product(delta, x(i - 1:i - size(delta):-1))
            end do
            return
        end if
        do order = 1, d
            do i = size(x), order + 1, -1
                x(i) = x(i) - x(i - 1)
            end do
            if (times(size(x)) - times(1) < size(x)) cycle  ! without gaps, every divisor is 1
            do i = order + 1, size(x)
                x(i) = x(i)*order/(times(i) - times(i - order))
            end do
        end do
    end subroutine difference

    !> Seasonal differences across gaps, for d of 0 or 1. Divided differences within each season remove its pattern and
    !> turn the trend into a constant, which a plain difference then removes.
    pure subroutine difference_within_seasons(d, delta, times, x)
        integer, intent(in) :: d, times(:)
        real(dp), intent(in) :: delta(:)
        real(dp), intent(inout) :: x(:)  !! the results end at its end

        ! For each season, its last two times, and the differences of each order that end at the last. D is at most 2.
        real(dp) :: latest(size(delta), 2), value, lower
        integer :: earlier(size(delta), 2), seen(size(delta)), period, seasonal_d, season, order, i, done

        ! The last coefficient is -(-1)^(d + D), and the degree is d + D period.
        seasonal_d = merge(1, 2, (delta(size(delta)) > 0.0_dp) .eqv. (d == 0))
        period = (size(delta) - d)/seasonal_d
        seen = 0
        earlier = 0
        done = 0
        do i = 1, size(x)
            season = mod(times(i), period) + 1
            value = x(i)
            do order = 1, min(seen(season), seasonal_d)
                lower = value
                value = (lower - latest(season, order))*(order*period)/(times(i) - earlier(season, order))
                latest(season, order) = lower
            end do
            if (seen(season) < seasonal_d) then
                latest(season, seen(season) + 1) = value
            else
                done = done + 1
                x(done) = value
            end if
            earlier(season, :) = [times(i), earlier(season, 1)]
            seen(season) = seen(season) + 1
        end do
        if (d == 1) x(2:done) = x(2:done) - x(:done - 1)
        x(size(x) - done + 1:) = x(:done)
    end subroutine difference_within_seasons

    !> With more differences there is no such formula, but the innovations of delta alone serve as well.
    subroutine difference_by_filter(delta, times, x)
        real(dp), intent(in) :: delta(:)
        integer, intent(in) :: times(:)
        real(dp), intent(inout) :: x(:, :)  !! the results end at its last row

        logical :: counts(size(times))
        integer :: c

        call standardised_errors(0, [0.0_dp, 0.0_dp], delta, times, x, counts)
        do c = 1, size(x, 2)
            x(count(.not. counts) + 1:, c) = pack(x(:, c), counts)
        end do
    end subroutine difference_by_filter

    !> Modified Gram-Schmidt, to a mean square of one, repeating each operation on the columns of basis.
    subroutine orthonormalise(x, first, noise, basis, fault, bad_column)
        real(dp), intent(inout), contiguous :: x(:, :), basis(:, :)
        integer, intent(in) :: first   !! the rows of x before this do not count
        real(dp), intent(in) :: noise  !! the rounding in each element of x
        integer, intent(out) :: fault, bad_column

        type(poll_t) :: poll
        real(dp) :: before, after, share
        integer :: n, c, j

        n = size(x, 1) - first + 1
        do c = 1, size(x, 2)
            bad_column = c
            before = sqrt(dot(n, x(first:, c), x(first:, c))/n)
            fault = vanishes
            if (before <= noise) return
            do j = 1, c - 1
                share = dot(n, x(first:, j), x(first:, c))/n
                call add_multiple(n, -share, x(first:, j), x(first:, c))
                call add_multiple(j, -share, basis(:j, j), basis(:j, c))
                call count_work(poll, n)
                if (poll%interrupted) return
            end do
            after = before
            if (c > 1) after = sqrt(dot(n, x(first:, c), x(first:, c))/n)
            fault = dependent
            if (after <= max(unexplained*before, noise*sum(abs(basis(:c, c))))) return
            x(first:, c) = x(first:, c)*(1/after)
            basis(:c, c) = basis(:c, c)/after
        end do
        fault = 0
    end subroutine orthonormalise
end module tuned_prepare
