!> Page 46. R = A B.
subroutine gmprd(a, b, r, n, m, l)
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: n, m, l
    real(wp), intent(in) :: a(n, m), b(m, l)
    real(wp), intent(out) :: r(n, l)

    real(dp) :: r_(n, l)

    r_ = matmul(real(a, dp), real(b, dp))
    r = real(r_, wp)
end subroutine gmprd
