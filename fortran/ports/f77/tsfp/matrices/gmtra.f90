!> Page 47. R = A'.
subroutine gmtra(a, r, n, m)
    use f77_kind, only: wp
    implicit none (type, external)
    integer, intent(in) :: n, m
    real(wp), intent(in) :: a(n, m)
    real(wp), intent(out) :: r(m, n)

    r = transpose(a)
end subroutine gmtra
