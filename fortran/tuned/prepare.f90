!> Puts a regression in a form that is the same whatever the data's units, and finds what makes it inestimable.
module tuned_prepare
    use kinds, only: dp, nan
    use tuned_levels, only: fix_levels
    use tuned_predict, only: predict
    implicit none (type, external)
    private
    public :: prepare

    integer, parameter :: infinite = 1, too_few_rows = 2, vanishes = 3, dependent = 4

    !> A column is dependent if the earlier ones explain all but this share of its size: nine digits, which is as exact
    !> as a relation is likely to remain in a text file.
    real(dp), parameter :: unexplained = 2.0e-9_dp
    real(dp), parameter :: rounding = 8*epsilon(1.0_dp)

contains

    !> Keeps the rows without a NaN, and replaces each column by its part that the earlier ones do not explain: the new
    !> rows are (old/units) basis, up to a constant when there are differences. Their differences are orthonormal, so
    !> that cross-products lose no digits to a large level or to nearly collinear inputs. It works in place, to save
    !> the memory of a long record.
    pure subroutine prepare(d, degree, delta, has_mean, least_terms, ncol, n, columns, times, rows, nfix, fixes, &
                            shapes, stride, longest, basis, units, fault, culprit)
        integer, intent(in) :: d, degree, ncol, n   !! delta has seasonal differences too if its degree exceeds d
        real(dp), intent(in) :: delta(degree)
        logical, intent(in) :: has_mean             !! whether the first column is all ones
        integer, intent(in) :: least_terms          !! that the likelihood must have
        real(dp), intent(inout) :: columns(ncol, n)  !! the regressors, then the output; the first `rows` on exit
        integer, intent(out) :: times(n), rows
        integer, intent(out) :: nfix, fixes(degree)
        real(dp), intent(out) :: shapes(degree, degree)  !! these three as in levels.f90
        integer, intent(out) :: stride, longest     !! the greatest common divisor, and the greatest, of the time steps
        real(dp), intent(out) :: basis(ncol, ncol)  !! upper triangular
        real(dp), intent(out) :: units(ncol)
        integer, intent(out) :: fault, culprit      !! culprit is the column at fault

        real(dp), allocatable :: differences(:, :)
        real(dp) :: origin(ncol)
        integer :: c, j

        nfix = 0
        call keep_complete_rows(ncol, n, columns, times, rows, culprit)
        call measure_steps(times(:rows), stride, longest)
        fault = infinite
        if (culprit > 0) return
        if (rows > 0) call fix_levels(delta, times(:rows), nfix, fixes, shapes)
        fault = too_few_rows
        if (rows - nfix < least_terms) return

        ! Units are powers of two and the origin is one of the values, so neither change rounds a large level.
        basis = 0.0_dp
        do c = 1, ncol
            units(c) = scale(1.0_dp, max(exponent(largest(columns(c, :rows))), minexponent(1.0_dp)) - 1)
            origin(c) = merge(columns(c, 1)/units(c), 0.0_dp, degree > 0 .or. (has_mean .and. c > 1))
            columns(c, :rows) = columns(c, :rows)*(1/units(c)) - origin(c)
            basis(c, c) = 1.0_dp
        end do

        if (degree == 0) then
            call orthonormalise(ncol, rows, columns, rounding, basis, fault, culprit)
            if (has_mean) basis(1, :) = basis(1, :) - matmul(origin, basis)
            return
        end if
        differences = columns(:, :rows)
        do c = 1, ncol
            if (degree == d) then
                call difference(d, times(:rows), differences(c, :))
            else
                call difference_by_filter(delta, times(:rows), differences(c, :))
            end if
        end do
        call orthonormalise(ncol, rows - nfix, differences(:, nfix + 1:), rounding*merge(2**d, 256, degree == d), &
                            basis, fault, culprit)
        do c = ncol, 1, -1
            columns(c, :rows) = columns(c, :rows)*basis(c, c)
            do j = 1, c - 1
                columns(c, :rows) = columns(c, :rows) + columns(j, :rows)*basis(j, c)
            end do
        end do
    end subroutine prepare

    !> Moves the rows without a NaN to the front. `culprit` is the last column with an infinity in any row, or 0.
    pure subroutine keep_complete_rows(ncol, n, columns, times, rows, culprit)
        integer, intent(in) :: ncol, n
        real(dp), intent(inout) :: columns(ncol, n)
        integer, intent(out) :: times(n), rows, culprit

        integer :: t, c, kept, missing

        do culprit = ncol, 1, -1
            if (count(abs(columns(culprit, :)) > huge(1.0_dp)) > 0) exit
        end do
        ! Every row is written and only the count depends on the data: a branch on random gaps is often mispredicted.
        times = 1
        do c = 1, ncol
            times = merge(times, 0, columns(c, :) == columns(c, :))
        end do
        kept = 0
        do t = 1, n
            missing = 1 - times(t)
            times(kept + 1) = t
            kept = kept + 1 - missing
        end do
        rows = kept
        if (rows == n) return
        do c = 1, ncol
            do t = 1, rows
                columns(c, t) = columns(c, times(t))
            end do
        end do
    end subroutine keep_complete_rows

    !> maxval(abs(x)), which its rules for NaN make several times slower.
    pure real(dp) function largest(x)
        real(dp), intent(in) :: x(:)

        integer :: i

        largest = 0.0_dp
        do i = 1, size(x)
            if (abs(x(i)) > largest) largest = abs(x(i))
        end do
    end function largest

    pure subroutine measure_steps(times, stride, longest)
        integer, intent(in) :: times(:)
        integer, intent(out) :: stride, longest

        integer :: i, step, remainder

        stride = 0
        longest = 0
        do i = 2, size(times)
            step = times(i) - times(i - 1)
            longest = max(longest, step)
            do while (step /= 0 .and. stride /= 1)
                remainder = mod(stride, step)
                stride = step
                step = remainder
            end do
        end do
    end subroutine measure_steps

    !> Divided differences, in place, from element d + 1 on. They remove a polynomial of degree d - 1.
    pure subroutine difference(d, times, x)
        integer, intent(in) :: d, times(:)
        real(dp), intent(inout) :: x(:)

        integer :: order, i

        do order = 1, d
            do i = size(x), order + 1, -1
                x(i) = (x(i) - x(i - 1))*order/(times(i) - times(i - order))
            end do
        end do
    end subroutine difference

    !> With seasonal differences and gaps there is no such formula, but the innovations of delta alone serve as well.
    pure subroutine difference_by_filter(delta, times, x)
        real(dp), intent(in) :: delta(:)
        integer, intent(in) :: times(:)
        real(dp), intent(inout) :: x(:)  !! the results end at its end

        real(dp), dimension(times(size(times))) :: series, mean, variance
        real(dp) :: state(size(delta)), cov(size(delta), size(delta))
        integer :: i, t, last

        series = nan
        series(times) = x
        call predict(0, 2, [0.0_dp, 0.0_dp], size(delta), delta, size(series), series, size(delta), mean, variance, &
                     state, cov)
        last = size(x)
        do i = size(x), 1, -1
            t = times(i)
            if (variance(t) < 0.0_dp) cycle
            x(last) = (series(t) - mean(t))/sqrt(variance(t))
            last = last - 1
        end do
    end subroutine difference_by_filter

    !> Modified Gram-Schmidt, to a mean square of one, repeating each operation on the columns of basis.
    pure subroutine orthonormalise(ncol, n, x, noise, basis, fault, culprit)
        integer, intent(in) :: ncol, n
        real(dp), intent(inout) :: x(ncol, n), basis(ncol, ncol)
        real(dp), intent(in) :: noise  !! the rounding in each element of x
        integer, intent(out) :: fault, culprit

        real(dp) :: before, after, share
        integer :: c, j

        do c = 1, ncol
            culprit = c
            before = sqrt(mean_product(c, c))
            fault = vanishes
            if (before <= noise) return
            do j = 1, c - 1
                share = mean_product(j, c)
                x(c, :) = x(c, :) - share*x(j, :)
                basis(:j, c) = basis(:j, c) - share*basis(:j, j)
            end do
            after = before
            if (c > 1) after = sqrt(mean_product(c, c))
            fault = dependent
            if (after <= max(unexplained*before, noise*sum(abs(basis(:c, c))))) return
            x(c, :) = x(c, :)*(1/after)
            basis(:c, c) = basis(:c, c)/after
        end do
        fault = 0

    contains

        !> With four running sums, so that each addition does not wait for the last.
        pure real(dp) function mean_product(a, b)
            integer, intent(in) :: a, b

            real(dp) :: sums(4)
            integer :: t, whole

            whole = n - mod(n, 4)
            sums = 0.0_dp
            do t = 1, whole, 4
                sums = sums + x(a, t:t + 3)*x(b, t:t + 3)
            end do
            mean_product = (sum(sums) + dot_product(x(a, whole + 1:), x(b, whole + 1:)))/n
        end function mean_product
    end subroutine orthonormalise
end module tuned_prepare
