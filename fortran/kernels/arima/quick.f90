!> A whole fit in one call, if nothing about it needs a decision. A short fit would otherwise be mostly Python.
module tuned_quick
    use kinds, only: dp
    use tuned_ascend, only: ascend
    use tuned_estimates, only: estimates
    use tuned_prepare, only: prepare
    use tuned_rivals, only: may_have_rivals
    implicit none (type, external)
    private
    public :: quick_fit

contains

    !> PREPARE, ASCEND and ESTIMATES, for a model with nothing fixed and no measurement error. At any fault, doubt or
    !> sign of a rival peak it gives up, with nobs = 0, and the caller takes the long way.
    subroutine quick_fit(orders, fixed, k, nstart, starts, d, degree, delta, least_terms, n, ncol, columns, nobs, &
                         value, unit, params, bse, covariance)
        integer, intent(in) :: orders(5), k, nstart, d, degree, least_terms, n, ncol
        real(dp), intent(in) :: fixed(k + 3), starts(k, nstart), delta(degree)
        real(dp), intent(inout) :: columns(n, ncol)
        integer, intent(out) :: nobs
        real(dp), intent(out) :: value, unit  !! the objective, and one unit of the output that it describes
        real(dp), intent(out) :: params(k + ncol), bse(k + ncol), covariance(k + ncol, k + ncol)

        real(dp) :: shapes(degree, degree), basis(ncol, ncol), units(ncol), promise, spread, point(k)
        real(dp) :: frame(k, k), sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known(1 + k + k*k)
        real(dp) :: every(k + ncol + 1, k + ncol + 3)  ! ESTIMATES's params, bse and covariance
        integer :: times(n), fixes(degree), rows, nfix, stride, ruinous_gap, fault, culprit
        logical :: singular, at_peak, suspect

        nobs = 0
        call prepare(d, degree, delta, degree == 0, least_terms, n, ncol, columns, times, rows, nfix, fixes, shapes, &
                     stride, ruinous_gap, basis, units, fault, culprit)
        if (fault /= 0 .or. stride > 1 .or. ruinous_gap > 0) return
        call ascend(orders, fixed, k, nstart, starts, degree, delta, nfix, fixes, shapes, rows, ncol, columns, times, &
                    value, promise, spread, singular, at_peak, point, frame, sumlog, cross, known)
        if (singular .or. .not. at_peak) return
        call may_have_rivals(orders, fixed, k, point, spread, degree, delta, nfix, fixes, shapes, rows, ncol, columns, &
                             times, cross, suspect)
        if (suspect) return

        nobs = rows - nfix
        unit = units(ncol)/basis(ncol, ncol)
        call estimates(orders, fixed, k, ncol, nobs, point, frame, sumlog, cross, known, basis, units, every(:, 1), &
                       every(:, 2), every(:, 3:))
        params = every(:k + ncol, 1)
        bse = every(:k + ncol, 2)
        covariance = every(:k + ncol, 3:k + ncol + 2)
    end subroutine quick_fit
end module tuned_quick
