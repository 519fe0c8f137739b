!> Page 79. R = A B.
subroutine vmulff(a, b, n, m, l, ia, ib, r, ir, ier)
    use f77_kind, only: wp
    implicit none (type, external)
    integer, intent(in) :: n, m, l, ia, ib, ir
    real(wp), intent(in) :: a(ia, m), b(ib, l)
    real(wp), intent(inout) :: r(ir, l)
    integer, intent(out) :: ier

    r(:n, :) = matmul(a(:n, :), b(:m, :))
    ier = 0
end subroutine vmulff
