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

    !> Keeps the rows without a NaN, and replaces each column by its part that the earlier ones do not explain, so that
    !> columns = (raw/units) basis, up to a constant when there are differences. The results' differences
    !> are orthonormal, so that their cross-products lose no digits to a large level or to nearly collinear inputs.
    pure subroutine prepare(d, degree, delta, has_mean, least_terms, ncol, n, raw, columns, times, rows, nfix, fixes, &
                            shapes, stride, longest, basis, units, fault, culprit)
        integer, intent(in) :: d, degree, ncol, n   !! delta has seasonal differences too if its degree exceeds d
        integer, intent(in) :: least_terms          !! that the likelihood must have
        real(dp), intent(in) :: delta(degree)
        logical, intent(in) :: has_mean             !! whether the first column is all ones
        real(dp), intent(in) :: raw(n, ncol)        !! the regressors, then the output
        real(dp), intent(out) :: columns(ncol, n)   !! the first `rows` are set, and so are those of times
        integer, intent(out) :: times(n), rows
        integer, intent(out) :: nfix, fixes(degree)
        real(dp), intent(out) :: shapes(degree, degree)  !! these three as in levels.f90
        integer, intent(out) :: stride, longest     !! the greatest common divisor, and the greatest, of the time steps
        real(dp), intent(out) :: basis(ncol, ncol)  !! upper triangular
        real(dp), intent(out) :: units(ncol)
        integer, intent(out) :: fault, culprit      !! culprit is the column at fault

        real(dp), allocatable :: differences(:, :)
        real(dp) :: origin(ncol)
        integer :: c, t

        rows = 0
        do t = 1, n
            times(rows + 1) = t
            rows = rows + merge(0, 1, any(raw(t, :) /= raw(t, :)))
        end do
        call measure_steps(times(:rows), stride, longest)

        nfix = 0
        if (rows > 0) call fix_levels(delta, times(:rows), nfix, fixes, shapes)

        fault = infinite
        do culprit = ncol, 1, -1
            if (any(abs(raw(:, culprit)) > huge(1.0_dp))) return
        end do
        fault = too_few_rows
        if (rows - nfix < least_terms) return

        ! Units are powers of two and the origin is one of the values, so neither change rounds a large level.
        allocate (differences(rows, ncol))
        basis = 0.0_dp
        do c = 1, ncol
            differences(:, c) = raw(times(:rows), c)
            units(c) = scale(1.0_dp, max(exponent(maxval(abs(differences(:, c)))), minexponent(1.0_dp)) - 1)
            origin(c) = merge(differences(1, c)/units(c), 0.0_dp, degree > 0 .or. (has_mean .and. c > 1))
            differences(:, c) = differences(:, c)*(1/units(c)) - origin(c)
            columns(c, :rows) = differences(:, c)
            if (degree == d) then
                call difference(d, times(:rows), differences(:, c))
            else
                call difference_by_filter(delta, times(:rows), differences(:, c))
            end if
            basis(c, c) = 1.0_dp
        end do
        call orthonormalise(differences(nfix + 1:, :), rounding*merge(2**d, 256, degree == d), basis, fault, culprit)
        if (fault /= 0) return

        do c = ncol, 1, -1
            do t = 1, rows
                columns(c, t) = dot_product(columns(:c, t), basis(:c, c))
            end do
        end do
        if (has_mean) basis(1, :) = basis(1, :) - matmul(origin, basis)
    end subroutine prepare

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
    pure subroutine orthonormalise(x, noise, basis, fault, culprit)
        real(dp), intent(inout) :: x(:, :), basis(:, :)
        real(dp), intent(in) :: noise  !! the rounding in each element of x
        integer, intent(out) :: fault, culprit

        real(dp) :: before, after, share
        integer :: c, j

        do c = 1, size(x, 2)
            culprit = c
            before = sqrt(sum(x(:, c)**2)/size(x, 1))
            fault = vanishes
            if (before <= noise) return
            do j = 1, c - 1
                share = dot_product(x(:, j), x(:, c))/size(x, 1)
                x(:, c) = x(:, c) - share*x(:, j)
                basis(:j, c) = basis(:j, c) - share*basis(:j, j)
            end do
            after = before
            if (c > 1) after = sqrt(sum(x(:, c)**2)/size(x, 1))
            fault = dependent
            if (after <= max(unexplained*before, noise*sum(abs(basis(:c, c))))) return
            x(:, c) = x(:, c)*(1/after)
            basis(:c, c) = basis(:c, c)/after
        end do
        fault = 0
    end subroutine orthonormalise
end module tuned_prepare
