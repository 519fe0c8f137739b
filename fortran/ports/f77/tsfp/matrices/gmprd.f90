!> Page 46. R = A B.
subroutine gmprd(a, b, r, n, m, l)
    use f77_kind, only: wp
    implicit none (type, external)
    integer, intent(in) :: n, m, l
    real(wp), intent(in) :: a(n, m), b(m, l)
    real(wp), intent(out) :: r(n, l)

    r = matmul(a, b)
end subroutine gmprd
