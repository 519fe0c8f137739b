!> Appendix D.2.
subroutine stabtra(u, a, n, ind)
    use damsleth_stabtra, only: port => stabtra
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: n, ind
    real(wp), intent(inout) :: u(n), a(n)

    real(dp) :: u_(n), a_(n)

    if (ind > 0) then
        u_ = u
        call port(u_, a_, n, ind)
        a = real(a_, wp)
    else
        a_ = a
        call port(u_, a_, n, ind)
        u = real(u_, wp)
    end if
end subroutine stabtra
