!> A whole fit in one call, where one local search is enough. A short fit would otherwise be mostly Python.
module tuned_single_start
    use kinds, only: dp
    use tuned_newton_search, only: newton_search
    use tuned_estimates, only: estimates
    use tuned_prepare, only: prepare
    use tuned_multimodality, only: may_be_multimodal
    implicit none (type, external)
    private
    public :: single_start_fit, single_start_fits

contains

    !> PREPARE, NEWTON_SEARCH and ESTIMATES, for a model with nothing fixed and no measurement error. At any fault,
    !> cause for a warning or sign of another local maximum it returns nobs = 0, and the caller runs the full search.
    subroutine single_start_fit(orders, fixed, k, nstart, starts, d, degree, delta, least_terms, n, ncol, columns, &
                                nobs, value, unit, at_maximum, point, frame, params, bse, covariance)
        integer, intent(in) :: orders(5), k                     !! (p, q, P, Q, s), and the number of coordinates
        real(dp), intent(in) :: fixed(k + 3)                    !! as in structure.f90
        integer, intent(in) :: nstart
        real(dp), intent(in) :: starts(k, nstart)               !! a point in each column
        integer, intent(in) :: d, degree, least_terms, n, ncol  !! as for PREPARE
        real(dp), intent(in) :: delta(degree)                   !! likewise
        real(dp), intent(inout) :: columns(n, ncol)             !! likewise, and overwritten
        integer, intent(out) :: nobs                            !! the terms in the likelihood
        real(dp), intent(out) :: value, unit                    !! the objective, and one unit of its output
        logical, intent(out) :: at_maximum                      !! if so, the full search can begin from the next two
        real(dp), intent(out) :: point(k), frame(k, k)          !! from NEWTON_SEARCH
        !> Those of ESTIMATES, less the measurement variance.
        real(dp), intent(out) :: params(k + ncol), bse(k + ncol), covariance(k + ncol, k + ncol)

        real(dp) :: directions(degree, degree), basis(ncol, ncol), units(ncol), predicted_decrease, largest_se
        real(dp) :: sumlog(1 + k + k*k), cross(ncol, ncol, 1 + k + k*k), known_variance(1 + k + k*k)
        real(dp) :: every(k + ncol + 1, k + ncol + 3)  ! ESTIMATES's params, bse and covariance
        integer :: times(n), diffuse_rows(degree), rows, ndiffuse, stride, overlong_gap, fault, bad_column
        logical :: singular, multimodal

        nobs = 0
        at_maximum = .false.
        call prepare(d, degree, delta, degree == 0, least_terms, n, ncol, columns, times, rows, ndiffuse, &
                     diffuse_rows, directions, stride, overlong_gap, basis, units, fault, bad_column)
        if (fault /= 0 .or. stride > 1 .or. overlong_gap > 0) return
        call newton_search(orders, fixed, k, nstart, starts, degree, delta, ndiffuse, diffuse_rows, directions, rows, &
                           ncol, columns, times, value, predicted_decrease, largest_se, singular, at_maximum, point, &
                           frame, sumlog, cross, known_variance)
        if (singular .or. .not. at_maximum) return
        call may_be_multimodal(orders, fixed, k, point, largest_se, degree, delta, ndiffuse, diffuse_rows, directions, &
                               rows, ncol, columns, times, cross, multimodal)
        if (multimodal) return

        nobs = rows - ndiffuse
        unit = units(ncol)/basis(ncol, ncol)
        call estimates(orders, fixed, k, ncol, nobs, point, frame, sumlog, cross, known_variance, basis, units, &
                       every(:, 1), every(:, 2), every(:, 3:))
        params = every(:k + ncol, 1)
        bse = every(:k + ncol, 2)
        covariance = every(:k + ncol, 3:k + ncol + 2)
    end subroutine single_start_fit

    !> SINGLE_START_FIT for each of m records, which lie end to end in `columns`. The results' last index is the record.
    subroutine single_start_fits(orders, fixed, k, nstart, starts, d, degree, delta, least_terms, m, lengths, n, ncol, &
                                 columns, nobs, value, unit, params, bse, covariance)
        integer, intent(in) :: orders(5), k, nstart, d, degree, least_terms
        real(dp), intent(in) :: fixed(k + 3), starts(k, nstart), delta(degree)
        integer, intent(in) :: m, lengths(m), n, ncol  !! the lengths add up to n
        real(dp), intent(in) :: columns(n, ncol)
        integer, intent(out) :: nobs(m)
        real(dp), intent(out) :: value(m), unit(m)
        real(dp), intent(out) :: params(k + ncol, m), bse(k + ncol, m), covariance(k + ncol, k + ncol, m)

        real(dp), allocatable :: own(:, :)
        real(dp) :: point(k), frame(k, k)
        integer :: i, before
        logical :: at_maximum

        before = 0
        do i = 1, m
            own = columns(before + 1:before + lengths(i), :)
            call single_start_fit(orders, fixed, k, nstart, starts, d, degree, delta, least_terms, lengths(i), ncol, &
                                  own, nobs(i), value(i), unit(i), at_maximum, point, frame, params(:, i), bse(:, i), &
                                  covariance(:, :, i))
            before = before + lengths(i)
        end do
    end subroutine single_start_fits
end module tuned_single_start
