!> Page 53. A singular A comes back as NaN, with D = 0.
subroutine minv(a, n, d, l, m)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_minv, only: port => minv
    implicit none (type, external)
    integer, intent(in) :: n
    real(wp), intent(inout) :: a(n, n)
    real(wp), intent(out) :: d
    integer, intent(in) :: l(n), m(n)  !! not used

    real(dp) :: a_(n, n), d_
    integer :: rows(n), columns(n)

    a_ = a
    call port(a_, n, d_, rows, columns)
    a = real(a_, wp)
    d = real(d_, wp)
end subroutine minv
