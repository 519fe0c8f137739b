!> Page 36. The series are one period of record, and COMMON /LREGR/ is not needed.
subroutine coff(n, lag, obs, pred, coe1, coe2, coe3, coe4, prm, stprm, iidata)
    use f77_kind, only: wp
    use kinds, only: dp
    use tsfp_coff, only: port => coff
    implicit none (type, external)
    integer, intent(in) :: n, lag, iidata
    real(wp), intent(in) :: obs(n), pred(n)
    real(wp), intent(out) :: coe1, coe2, coe3, coe4, prm(2), stprm(2)

    real(dp) :: coe1_, coe2_, coe3_, coe4_, prm_(2), stprm_(2)

    call port(n, lag, real(obs, dp), real(pred, dp), coe1_, coe2_, coe3_, coe4_, prm_, stprm_, spread(1, 1, n))
    coe1 = real(coe1_, wp)
    coe2 = real(coe2_, wp)
    coe3 = real(coe3_, wp)
    coe4 = real(coe4_, wp)
    prm = real(prm_, wp)
    stprm = real(stprm_, wp)
end subroutine coff
