!> As INIT calls it (Appendix D.2), on a P of ten rows and with no measurement error.
subroutine dtran(p, c, m, kv, id)
    use damsleth_dtran, only: port => dtran
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    integer, intent(in) :: m, kv, id
    real(wp), intent(inout) :: p(10, m)
    real(wp), intent(in) :: c(m + max(kv - 3, 0))

    real(dp) :: p_(m, m)
    integer :: j

    ! The listing keeps only the upper triangle up to date.
    do j = 1, m
        p_(:j, j) = p(:j, j)
        p_(j, :j) = p(:j, j)
    end do
    call port(p_, real(c, dp), m, kv, id, 0.0_dp)
    p(:m, :) = real(p_, wp)
end subroutine dtran
