!> Page 75.
subroutine symm(idmsta, n, cx)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_symm, only: port => symm
    implicit none (type, external)
    integer, intent(in) :: idmsta, n
    real(wp), intent(inout) :: cx(idmsta, n)

    real(dp) :: cx_(n, n)

    cx_ = cx(:n, :)
    call port(n, cx_)
    cx(:n, :) = real(cx_, wp)
end subroutine symm
