!> Page 74.
subroutine stvr(n, idimx, x)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_stvr, only: port => stvr
    implicit none (type, external)
    integer, intent(in) :: n, idimx
    real(wp), intent(inout) :: x(n)

    real(dp) :: x_(n)

    x_ = x
    call port(n, x_)
    x = real(x_, wp)
end subroutine stvr
