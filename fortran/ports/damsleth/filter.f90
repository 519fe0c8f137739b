module damsleth_filter
    use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
    use damsleth_faults, only: too_few_values, variance_not_positive
    use damsleth_init, only: init
    use damsleth_kalrec, only: kalrec
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: filter, likelihood_sums

contains

    !> The pass that FM and FM1 share: INIT, then KALREC at every later time.
    subroutine filter(ip, fi, id, iq, tet, amy, r2, n, x, a, v, ifault)
        integer, intent(in) :: ip, id, iq, n
        real(dp), intent(in) :: fi(ip), tet(iq), amy, r2, x(n)
        real(dp), intent(out) :: a(n), v(n)  !! 0 and -1 at missing times and at the first id observed ones
        integer, intent(out) :: ifault

        real(dp), allocatable :: z(:), p(:, :), g(:), fid(:), work(:)
        integer :: m, kv, t

        a = 0.0_dp
        v = -1.0_dp
        m = max(ip + id, iq + 1)
        allocate (z(m), p(m, m), g(m), fid(m), work(m))
        call init(z, p, g, kv, m, ip, fi, id, iq, tet, amy, r2, n, x, fid, ifault)
        if (ifault /= 0) return

        ifault = too_few_values
        do t = kv, n
            call kalrec(t, z, p, a(t), v(t), g, m, fid, amy, r2, n, x, work)
            if (ieee_is_nan(x(t))) cycle
            ifault = merge(0, variance_not_positive, v(t) > 0.0_dp)
            if (ifault /= 0) return
        end do
    end subroutine filter

    !> The number of innovations, the sum of their standardised squares, and that of their variances' logarithms.
    pure subroutine likelihood_sums(a, v, nonmis, ssq, vs)
        real(dp), intent(in) :: a(:), v(:)
        integer, intent(out) :: nonmis
        real(dp), intent(out) :: ssq, vs

        nonmis = count(v > 0.0_dp)
        ssq = sum(a*a/v, mask=v > 0.0_dp)
        vs = sum(log(abs(v)), mask=v > 0.0_dp)
    end subroutine likelihood_sums
end module damsleth_filter
