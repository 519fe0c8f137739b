!> SVPROJ's Appendix A. It calls the program's FTAUTO. NDD is -1 if U is too short, or it or a difference is constant.
subroutine findd(u, n, m, ndd, epson)
    use f77_kind, only: wp
    use f77_moments, only: call_ftauto
    use kinds, only: dp
    use projection_findd, only: port => findd
    implicit none (type, external)
    integer, intent(in) :: n, m
    real(wp), intent(in) :: u(n), epson
    integer, intent(out) :: ndd

    real(dp) :: chi(0:2)
    integer :: ier

    ndd = -1
    if (m < 1 .or. n < m + 3) return
    call port(real(u, dp), n, m, ndd, real(epson, dp), chi, ier, call_ftauto)
    if (ier /= 0) ndd = -1
end subroutine findd
