!> As INIT calls it (Appendix D.2), where A and AA are one array.
subroutine dmult(a, n, id, aa, n1)
    use damsleth_dmult, only: port => dmult
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: n, id
    real(wp), intent(in) :: a(n)
    real(wp), intent(inout) :: aa(n + id)
    integer, intent(inout) :: n1

    real(dp) :: aa_(n + id)
    integer :: degree

    call port(real(a, dp), n, id, aa_, degree)
    aa = real(aa_, wp)
    n1 = degree
end subroutine dmult
