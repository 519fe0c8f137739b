!> Page 49. AINV has IA rows, as A has.
subroutine linv2f(a, n, ia, ainv, d, ier)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_minv, only: port => minv
    implicit none (type, external)
    integer, intent(in) :: n, ia
    real(wp), intent(in) :: a(ia, n)
    real(wp), intent(inout) :: ainv(ia, n)
    real(wp), intent(out) :: d
    integer, intent(out) :: ier

    real(dp) :: inverse(n, n), d_
    integer :: rows(n), columns(n)

    inverse = a(:n, :)
    call port(inverse, n, d_, rows, columns)
    ainv(:n, :) = real(inverse, wp)
    d = real(d_, wp)
    ier = merge(1, 0, d_ == 0)
end subroutine linv2f
