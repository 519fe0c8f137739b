!> TSFP's integrator, filter and matrix routines, on arrays that are larger than their contents.
program test_tsfp_filter
    use testing, only: expect, require, wp
    implicit none

    real(wp), parameter :: square(2, 2) = reshape([4, 2, 1, 3], [2, 2]), inverse(4) = [3, -2, -1, 4]/10.0_wp
    external :: oscillator, count_points
    real(wp) :: prmt(6), y(2), dery(2), aux(16, 2), a(4, 4), b(4, 4), r(3, 3), small(2, 2), det
    real(wp) :: x(4), gain(4, 3), cinov(3, 3), h(3, 4), temp2(3, 3)
    integer :: ihlf, ier, l(2), m(2)

    prmt = [0.0_wp, 1.0_wp, 0.1_wp, 1.0e-6_wp, 9.0_wp, 0.0_wp]
    y = [0, 1]
    dery = 0.5_wp
    call dver1(prmt, y, dery, 2, ihlf, oscillator, count_points, aux)
    call require("DVER1 reports its points", ihlf <= 10 .and. prmt(6) > 10)
    call expect("DVER1", y, [sin(1.0_wp), cos(1.0_wp)], tolerance=prmt(6)*prmt(4))
    prmt(3) = -0.1_wp
    call dver1(prmt, y, dery, 2, ihlf, oscillator, count_points, aux)
    call require("DVER1's fault 13", ihlf == 13)

    small = square
    call minv(small, 2, det, l, m)
    call expect("MINV", [small, det], [inverse, 10.0_wp])
    a = 9
    call array(1, 2, 2, 4, 4, square, a)
    call linv2f(a, 2, 4, b, det, ier)
    call expect("ARRAY and LINV2F", [b(:2, :2), det, a(3, 1)], [inverse, 10.0_wp, 9.0_wp])
    call vmulff(a, b, 2, 2, 2, 4, 4, r, 3, ier)
    call expect("VMULFF", [r(:2, :2)], [1.0_wp, 0.0_wp, 0.0_wp, 1.0_wp])
    call vmulfp(a, a, 1, 2, 2, 4, 4, r, 3, ier)
    call expect("VMULFP", r(1, :2), [17.0_wp, 11.0_wp])
    call gmtra(square, small, 2, 2)
    call gmprd(small, [1.0_wp, 1.0_wp], y, 2, 2, 1)
    call expect("GMTRA and GMPRD", y, [6.0_wp, 4.0_wp])
    x = [1.0e9_wp, 1.0_wp, -1.0e9_wp, 0.0_wp]
    call gmprd(x, spread(1.0_wp, 1, 4), y, 1, 4, 1)
    call expect("GMPRD sums in double precision", y(:1), [1.0_wp])

    call symm(4, 2, a)
    call expect("SYMM", [a(:2, :2)], [4.0_wp, 1.5_wp, 1.5_wp, 3.0_wp])
    b(:2, :2) = reshape([-4, 5, 5, 1], [2, 2])
    call posdef(4, 2, b)
    call expect("POSDEF", [b(:2, :2)], [4.0_wp, 1.98_wp, 1.98_wp, 1.0_wp])

    call rnoise([2.0_wp], 3, [1.0_wp, 1.0_wp, 0.25_wp, 0.5_wp], b, 4, 1, r)
    call expect("RNOISE", r(:1, 1), [1.0_wp])
    h(1, :2) = [1, 0]
    call updt(4, 3, 2, 1, x, b, [1.0_wp, 1.0_wp], a, [5.0_wp], r, gain, cinov, h, temp2, det, 6)
    call expect("UPDT", [x(:2), b(:2, :2), gain(:2, 1), cinov(1, 1), temp2(1, 1), det], &
                [500, 250, 80, 30, 30, 255, 80, 30, 500, 20, 500]/100.0_wp)
end program test_tsfp_filter

subroutine oscillator(x, y, dery)
    use testing, only: wp
    implicit none
    real(wp), intent(in) :: x, y(2)
    real(wp), intent(out) :: dery(2)

    dery = [y(2), -sin(x)]
end subroutine oscillator

subroutine count_points(x, y, dery, ihlf, ndim, prmt)
    use testing, only: require, wp
    implicit none
    integer, intent(in) :: ihlf, ndim
    real(wp), intent(in) :: x, y(ndim), dery(ndim)
    real(wp), intent(inout) :: prmt(6)

    call require("OUTP's arguments", ndim == 2 .and. ihlf >= 0 .and. x <= 1 .and. dery(1) == y(2))
    prmt(6) = prmt(6) + 1
end subroutine count_points
