! Plain versions of the IMSL routines that a program must supply to GTSIMP and IDENTN. FTAUTO is in ftauto.f90.

subroutine ftrdif(id1, id2, ip, is, lz, z, shift, lw, ier)
    use f77_kind, only: wp
    implicit none
    integer :: id1, id2, ip, is, lz, lw, ier
    real(wp) :: z(lz), shift

    do lw = lz, lz - id1 + 1, -1
        z(:lw - 1) = z(2:lw) - z(:lw - 1)
    end do
    shift = 0
    ier = merge(0, 129, id2 == 0 .and. ip == 1 .and. is == 0)
end subroutine ftrdif

subroutine ftarps(acv, wbar, ip, iq, arps, pmac, wa, ier)
    use f77_kind, only: wp
    implicit none
    integer :: ip, iq, ier, i, j
    real(wp) :: acv(0:ip + iq), wbar, arps(ip), pmac, wa(ip, ip + 1)

    do i = 1, ip
        wa(i, :) = [(acv(abs(iq + i - j)), j=1, ip), acv(iq + i)]
    end do
    do j = 1, ip
        wa(j, :) = wa(j, :)/wa(j, j)
        do i = 1, ip
            if (i /= j) wa(i, :) = wa(i, :) - wa(i, j)*wa(j, :)
        end do
    end do
    arps = wa(:, ip + 1)
    pmac = wbar*(1 - sum(arps))
    ier = 0
end subroutine ftarps

! By the linearly convergent iteration of Box and Jenkins.
subroutine ftmaps(acv, arps, ip, iq, pmas, wnv, left, ier)
    use f77_kind, only: wp
    implicit none
    integer :: ip, iq, ier, i, j, k
    real(wp) :: acv(0:ip + iq), arps(ip), pmas(iq), wnv, left(0:iq), ar(0:ip), before(iq)

    ar = [1.0_wp, -arps]
    left = [(sum([((ar(i)*ar(k)*acv(abs(j + i - k)), i=0, ip), k=0, ip)]), j=0, iq)]
    pmas = 0
    do i = 1, 5000
        before = pmas
        wnv = left(0)/(1 + sum(pmas**2))
        do j = iq, 1, -1
            pmas(j) = sum(pmas(:iq - j)*pmas(j + 1:)) - left(j)/wnv
        end do
        if (any(abs(pmas) > 10)) exit
    end do
    ier = merge(0, 129, all(abs(pmas - before) < 1e-5_wp))
end subroutine ftmaps

subroutine mdch(cs, df, p, ier)
    use f77_kind, only: wp
    implicit none
    real(wp) :: cs, df, p
    integer :: ier, k

    p = sum([(exp((df/2 + k)*log(cs/2) - cs/2 - log_gamma(df/2 + k + 1)), k=0, 2000)])
    ier = 0
end subroutine mdch

! It leaves the psi weights and the limits at zero.
subroutine ftcast(z, arps, pmas, pmac, alpha, lv, darps, fcst, wnv, ier)
    use f77_kind, only: wp
    implicit none
    integer :: lv(5), ier, t, m
    real(wp) :: z(lv(1)), arps(lv(2)), pmas(lv(3)), pmac, alpha, darps(lv(2) + lv(4)), fcst(3, lv(5)), wnv
    real(wp) :: ar(0:size(darps)), x(lv(1) + lv(5)), a(1 - lv(3):size(x))

    m = size(darps)
    ar = 0
    ar(:lv(2)) = [1.0_wp, -arps]
    do t = 1, lv(4)
        ar(1:) = ar(1:) - ar(:m - 1)
    end do
    darps = -ar(1:)
    x(:lv(1)) = z
    a = 0
    do t = m + 1, size(x)
        associate (predicted => pmac + sum(darps*x(t - 1:t - m:-1)) - sum(pmas*a(t - 1:t - lv(3):-1)))
            if (t > lv(1)) x(t) = predicted
            a(t) = x(t) - predicted
        end associate
    end do
    fcst = 0
    fcst(2, :) = x(lv(1) + 1:)
    wnv = sum(a**2)/lv(1)
    ier = merge(0, 129, alpha > 0 .and. alpha < 1)
end subroutine ftcast

subroutine ggnor(seed, n, r)
    use f77_kind, only: wp
    implicit none
    double precision :: seed
    integer :: n, i, j
    real(wp) :: r(n)

    r = -6
    do i = 1, n
        do j = 1, 12
            seed = mod(anint(seed*2147483647d0)*16807, 2147483647d0)/2147483647d0
            r(i) = r(i) + real(seed, wp)
        end do
    end do
end subroutine ggnor

subroutine ftgen1(arps, pmas, pmac, start, wnv, seed, ip, iq, lw, w, a)
    use f77_kind, only: wp
    implicit none
    integer :: ip, iq, lw, t
    double precision :: seed
    real(wp) :: arps(ip), pmas(iq), pmac, start(ip), wnv, w(lw), a(1 - iq:lw), x(1 - ip:lw)

    call ggnor(seed, size(a), a)
    x(:0) = start
    do t = 1, lw
        x(t) = pmac + sum(arps*x(t - 1:t - ip:-1)) + sqrt(wnv)*(a(t) - sum(pmas*a(t - 1:t - iq:-1)))
    end do
    w = x(1:)
end subroutine ftgen1
