!> The caller's IMSL routines, as GTSIMP's port calls them. Each gets copies, and more workspace than IMSL asks for.
module f77_imsl
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: call_ftarps, call_ftcast, call_ftgen1, call_ftmaps, call_ftrdif, call_mdch, t_by_ggnor

    ! What the listing does not settle, as kalrec.legacy.projection takes it by default.
    real(dp), parameter, public :: guess(5) = [0.9_dp, 0.2_dp, 1.0_dp, 0.0_dp, 1.0_dp]

    integer, parameter :: last_warning = 128  ! IMSL's codes above this are faults

    interface
        subroutine ftrdif(id1, id2, ip, is, lz, z, shift, lw, ier)
            import :: wp
            implicit none (type, external)
            integer, intent(in) :: id1, id2, ip, is, lz
            real(wp), intent(inout) :: z(*), shift
            integer, intent(inout) :: lw, ier
        end subroutine ftrdif

        subroutine ftarps(acv, wbar, ip, iq, arps, pmac, wa, ier)
            import :: wp
            implicit none (type, external)
            integer, intent(in) :: ip, iq
            real(wp), intent(in) :: acv(*), wbar
            real(wp), intent(inout) :: arps(*), pmac, wa(*)
            integer, intent(inout) :: ier
        end subroutine ftarps

        subroutine ftmaps(acv, arps, ip, iq, pmas, wnv, wa, ier)
            import :: wp
            implicit none (type, external)
            integer, intent(in) :: ip, iq
            real(wp), intent(in) :: acv(*), arps(*)
            real(wp), intent(inout) :: pmas(*), wnv, wa(*)
            integer, intent(inout) :: ier
        end subroutine ftmaps

        subroutine mdch(cs, df, p, ier)
            import :: wp
            implicit none (type, external)
            real(wp), intent(in) :: cs, df
            real(wp), intent(out) :: p
            integer, intent(inout) :: ier
        end subroutine mdch

        subroutine ftcast(z, arps, pmas, pmac, alpha, lv, darps, fcst, wnv, ier)
            import :: wp
            implicit none (type, external)
            integer, intent(in) :: lv(5)
            real(wp), intent(in) :: z(*), arps(*), pmas(*), pmac, alpha
            real(wp), intent(inout) :: darps(*), fcst(3, *), wnv
            integer, intent(inout) :: ier
        end subroutine ftcast

        subroutine ggnor(seed, n, r)
            import :: dp, wp
            implicit none (type, external)
            real(dp), intent(inout) :: seed
            integer, intent(in) :: n
            real(wp), intent(out) :: r(n)
        end subroutine ggnor

        subroutine ftgen1(arps, pmas, pmac, start, wnv, seed, ip, iq, lw, w, wa)
            import :: dp, wp
            implicit none (type, external)
            integer, intent(in) :: ip, iq, lw
            real(wp), intent(in) :: arps(*), pmas(*), pmac, start(*), wnv
            real(dp), intent(inout) :: seed
            real(wp), intent(inout) :: w(*), wa(*)
        end subroutine ftgen1
    end interface

contains

    subroutine call_ftrdif(n, z, id, ier, w)
        integer, intent(in) :: n, id
        real(dp), intent(in) :: z(n)
        integer, intent(out) :: ier
        real(dp), intent(out) :: w(n - id)

        real(wp) :: z_(n), shift
        integer :: lw

        ier = 0
        z_ = real(z, wp)
        call ftrdif(id, 0, 1, 0, n, z_, shift, lw, ier)
        if (ier <= last_warning) ier = 0
        w = z_(:n - id)
    end subroutine call_ftrdif

    subroutine call_ftarps(ip, iq, acv, wbar, ier, arps)
        integer, intent(in) :: ip, iq
        real(dp), intent(in) :: acv(0:ip + iq), wbar
        integer, intent(out) :: ier
        real(dp), intent(out) :: arps(ip)

        real(wp) :: arps_(ip), pmac, wa(4*(ip + iq + 4)**2)

        ier = 0
        call ftarps(real(acv, wp), real(wbar, wp), ip, iq, arps_, pmac, wa, ier)
        if (ier == 0) arps = arps_
    end subroutine call_ftarps

    subroutine call_ftmaps(ip, iq, acv, arps, ier, pmas)
        integer, intent(in) :: ip, iq
        real(dp), intent(in) :: acv(0:ip + iq), arps(ip)
        integer, intent(out) :: ier
        real(dp), intent(out) :: pmas(iq)

        real(wp) :: pmas_(iq), wnv, wa(4*(ip + iq + 4)**2)

        ier = 0
        call ftmaps(real(acv, wp), padded(arps), ip, iq, pmas_, wnv, wa, ier)
        if (ier == 0) pmas = pmas_
    end subroutine call_ftmaps

    subroutine call_mdch(cs, df, ier, p)
        real(dp), intent(in) :: cs, df
        integer, intent(out) :: ier
        real(dp), intent(out) :: p

        real(wp) :: p_

        ier = 0
        call mdch(real(cs, wp), real(df, wp), p_, ier)
        if (ier <= last_warning) ier = 0
        p = p_
    end subroutine call_mdch

    !> IMSL keeps its one-step errors to itself. With the shocks drawn afresh, nothing reads a.
    subroutine call_ftcast(n, ip, iq, z, arps, pmas, pmac, alpha, id, lv, ier, darps, fcst, wnv, a)
        integer, intent(in) :: n, ip, iq, id, lv
        real(dp), intent(in) :: z(n), arps(ip), pmas(iq), pmac, alpha
        integer, intent(out) :: ier
        real(dp), intent(out) :: darps(0:ip + id), fcst(3, lv), wnv, a(n)

        real(wp) :: darps_(ip + id + 1), fcst_(3, lv), wnv_

        ier = 0
        call ftcast(real(z, wp), padded(arps), padded(pmas), real(pmac, wp), real(alpha, wp), [n, ip, iq, id, lv], &
                    darps_, fcst_, wnv_, ier)
        if (ier > last_warning) return
        ier = 0
        darps = [-1.0_wp, darps_(:ip + id)]
        fcst = fcst_
        wnv = wnv_
        a = 0.0_dp
    end subroutine call_ftcast

    !> Each is a normal deviate over the root mean square of df others.
    subroutine t_by_ggnor(seed, df, n, ier, next_seed, t)
        real(dp), intent(in) :: seed, df
        integer, intent(in) :: n
        integer, intent(out) :: ier
        real(dp), intent(out) :: next_seed, t(n)

        real(wp) :: r(0:nint(df))
        integer :: i

        ier = 0
        next_seed = seed
        do i = 1, n
            call ggnor(next_seed, size(r), r)
            t(i) = r(0)/sqrt(sum(r(1:)**2)/df)
        end do
    end subroutine t_by_ggnor

    subroutine call_ftgen1(ip, iq, nset, npast, arps, pmas, pmac, start, wnv, seed, lw, past, ier, next_seed, w)
        integer, intent(in) :: ip, iq, nset, npast, lw
        real(dp), intent(in) :: arps(ip), pmas(iq), pmac(nset), start(ip), wnv, seed, past(npast)
        integer, intent(out) :: ier
        real(dp), intent(out) :: next_seed, w(lw, nset)

        real(wp) :: w_(lw), wa(2*(lw + ip + iq))
        integer :: i

        ier = 0
        next_seed = seed
        do i = 1, nset
            call ftgen1(padded(arps), padded(pmas), real(pmac(i), wp), padded(start), real(wnv, wp), next_seed, &
                        ip, iq, lw, w_, wa)
            w(:, i) = w_
        end do
    end subroutine call_ftgen1

    !> An old DO loop runs once even over no elements.
    pure function padded(x)
        real(dp), intent(in) :: x(:)
        real(wp) :: padded(size(x) + 1)

        padded = real([x, 0.0_dp], wp)
    end function padded
end module f77_imsl
