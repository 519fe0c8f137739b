! IMSL's FTAUTO, which divides every sum by the length.
subroutine ftauto(w, lw, k, l, isw, amean, var, acv, ac, pacv, wkarea)
    use f77_kind, only: wp
    implicit none
    integer :: lw, k, l, isw, lag
    real(wp) :: w(lw), amean, var, acv(k), ac(k), pacv(l), wkarea(l)

    amean = sum(w)/lw
    var = sum((w - amean)**2)/lw
    acv = [(sum((w(:lw - lag) - amean)*(w(lag + 1:) - amean))/lw, lag=1, k)]
    ac = acv/var
end subroutine ftauto
