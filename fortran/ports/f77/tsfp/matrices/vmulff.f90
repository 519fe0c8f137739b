!> Page 79. R = A B.
subroutine vmulff(a, b, n, m, l, ia, ib, r, ir, ier)
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: n, m, l, ia, ib, ir
    real(wp), intent(in) :: a(ia, m), b(ib, l)
    real(wp), intent(inout) :: r(ir, l)
    integer, intent(out) :: ier

    real(dp) :: r_(n, l)

    r_ = matmul(real(a(:n, :), dp), real(b(:m, :), dp))
    r(:n, :) = real(r_, wp)
    ier = 0
end subroutine vmulff
