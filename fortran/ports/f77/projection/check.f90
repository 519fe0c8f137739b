!> SVPROJ's Appendix A.
subroutine check(n, x, ier)
    use f77_kind, only: wp
    use kinds, only: dp
    use projection_check, only: port => check
    implicit none (type, external)
    integer, intent(in) :: n
    real(wp), intent(in) :: x(n)
    integer, intent(out) :: ier

    call port(n, real(x, dp), ier)
end subroutine check
