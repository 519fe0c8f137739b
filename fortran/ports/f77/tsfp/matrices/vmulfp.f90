!> Page 80. R = A B'. The page's heading omits M, and its list of arguments has it.
subroutine vmulfp(a, b, n, l, m, ia, ib, r, ir, ier)
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: n, l, m, ia, ib, ir
    real(wp), intent(in) :: a(ia, l), b(ib, l)
    real(wp), intent(inout) :: r(ir, m)
    integer, intent(out) :: ier

    real(dp) :: r_(n, m)

    r_ = matmul(real(a(:n, :), dp), transpose(real(b(:m, :), dp)))
    r(:n, :) = real(r_, wp)
    ier = 0
end subroutine vmulfp
