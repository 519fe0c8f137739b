!> Page 80. R = A B'. The page's heading omits M, and its list of arguments has it.
subroutine vmulfp(a, b, n, l, m, ia, ib, r, ir, ier)
    use f77_kind, only: wp
    implicit none (type, external)
    integer, intent(in) :: n, l, m, ia, ib, ir
    real(wp), intent(in) :: a(ia, l), b(ib, l)
    real(wp), intent(inout) :: r(ir, m)
    integer, intent(out) :: ier

    r(:n, :) = matmul(a(:n, :), transpose(b(:m, :)))
    ier = 0
end subroutine vmulfp
