module damsleth_kalrec
    use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: kalrec

contains

    !> One step of the filter: predicts z and p for time ind, then updates them if x(ind) is observed.
    pure subroutine kalrec(ind, z, p, a, v, g, m, fi, amy, r2, n, x, work)
        integer, intent(in) :: ind, m, n
        real(dp), intent(inout) :: z(m), p(m, m)
        real(dp), intent(out) :: a, v        !! the innovation and its variance; 0 and -1 if x(ind) is missing
        real(dp), intent(in) :: g(m), fi(m)  !! both with differencing included, as INIT gives them
        real(dp), intent(in) :: amy, r2, x(n)
        real(dp), intent(out) :: work(m)

        call predict_state(m, fi, amy, z)
        call predict_covariance(m, fi, g, p, work)
        if (ieee_is_nan(x(ind))) then
            a = 0.0_dp
            v = -1.0_dp
        else
            a = x(ind) - z(1)
            v = p(1, 1) + r2
            call update(m, x(ind), a, v, r2, z, p)
        end if
    end subroutine kalrec

    !> Each forecast moves up one place, and the autoregression supplies the last.
    pure subroutine predict_state(m, fi, amy, z)
        integer, intent(in) :: m
        real(dp), intent(in) :: fi(m), amy
        real(dp), intent(inout) :: z(m)

        real(dp) :: last

        last = amy + dot_product(fi(m:1:-1), z - amy)
        z(:m - 1) = z(2:)
        z(m) = last
    end subroutine predict_state

    !> P = F P F' + g g', where F is the step of predict_state.
    pure subroutine predict_covariance(m, fi, g, p, with_last)
        integer, intent(in) :: m
        real(dp), intent(in) :: fi(m), g(m)
        real(dp), intent(inout) :: p(m, m)
        real(dp), intent(out) :: with_last(m)  !! the covariance of each old element with the new last one

        integer :: i, j

        do j = 1, m
            with_last(j) = dot_product(fi(m:1:-1), p(:, j))
        end do
        do j = 1, m - 1
            do i = 1, m - 1
                p(i, j) = p(i + 1, j + 1) + g(i)*g(j)
            end do
            p(m, j) = with_last(j + 1) + g(m)*g(j)
        end do
        do i = 1, m - 1
            p(i, m) = p(m, i)
        end do
        p(m, m) = dot_product(fi(m:1:-1), with_last) + g(m)*g(m)
    end subroutine predict_covariance

    !> Conditions the state on an observation of its first element. That element's own update is written in terms of
    !> r2, so that for r2 = 0 it equals the observation, and its row of p is zero, without rounding.
    pure subroutine update(m, observed, a, v, r2, z, p)
        integer, intent(in) :: m
        real(dp), intent(in) :: observed, a, v, r2
        real(dp), intent(inout) :: z(m), p(m, m)

        real(dp) :: gain
        integer :: i, j

        do j = 2, m
            gain = p(j, 1)/v
            z(j) = z(j) + gain*a
            do i = j, m
                p(i, j) = p(i, j) - gain*p(i, 1)
                p(j, i) = p(i, j)
            end do
        end do
        z(1) = observed - (r2/v)*a
        do j = 1, m
            p(j, 1) = (r2/v)*p(j, 1)
            p(1, j) = p(j, 1)
        end do
    end subroutine update
end module damsleth_kalrec
