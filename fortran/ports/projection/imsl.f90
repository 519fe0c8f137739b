!> What FINDD, GTSIMP and IDENTN ask of IMSL. They take these routines as arguments, so that none need be linked.
!>
!> Each returns ier: 0, IMSL's positive fault code, or a negative one that makes its caller return at once. The results
!> that follow ier are defined only if it is 0.
module projection_imsl
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: ar_estimates, autocovariances, chi_square, differences, forecasts, ma_estimates, simulations, t_deviates

    abstract interface
        !> FTRDIF
        subroutine differences(n, z, id, ier, w)
            import :: dp
            implicit none (type, external)
            integer, intent(in) :: n, id
            real(dp), intent(in) :: z(n)
            integer, intent(out) :: ier
            real(dp), intent(out) :: w(n - id)
        end subroutine differences

        !> FTAUTO, with every sum divided by n
        subroutine autocovariances(n, w, k, ier, amean, acv)
            import :: dp
            implicit none (type, external)
            integer, intent(in) :: n, k
            real(dp), intent(in) :: w(n)
            integer, intent(out) :: ier
            real(dp), intent(out) :: amean, acv(0:k)
        end subroutine autocovariances

        !> FTARPS
        subroutine ar_estimates(ip, iq, acv, wbar, ier, arps)
            import :: dp
            implicit none (type, external)
            integer, intent(in) :: ip, iq
            real(dp), intent(in) :: acv(0:ip + iq), wbar
            integer, intent(out) :: ier
            real(dp), intent(out) :: arps(ip)
        end subroutine ar_estimates

        !> FTMAPS
        subroutine ma_estimates(ip, iq, acv, arps, ier, pmas)
            import :: dp
            implicit none (type, external)
            integer, intent(in) :: ip, iq
            real(dp), intent(in) :: acv(0:ip + iq), arps(ip)
            integer, intent(out) :: ier
            real(dp), intent(out) :: pmas(iq)
        end subroutine ma_estimates

        !> MDCH
        subroutine chi_square(cs, df, ier, p)
            import :: dp
            implicit none (type, external)
            real(dp), intent(in) :: cs, df
            integer, intent(out) :: ier
            real(dp), intent(out) :: p  !! of a value below cs
        end subroutine chi_square

        !> FTCAST
        subroutine forecasts(n, ip, iq, z, arps, pmas, pmac, alpha, id, lv, ier, darps, fcst, wnv, a)
            import :: dp
            implicit none (type, external)
            integer, intent(in) :: n, ip, iq, id, lv
            real(dp), intent(in) :: z(n), arps(ip), pmas(iq), pmac, alpha
            integer, intent(out) :: ier
            real(dp), intent(out) :: darps(0:ip + id)  !! from lag 0, as f2py cannot return an empty array
            real(dp), intent(out) :: fcst(3, lv), wnv
            real(dp), intent(out) :: a(n)              !! the one-step errors
        end subroutine forecasts

        !> Student's t. The statement that drew these is lost, and the routine's name with it.
        subroutine t_deviates(seed, df, n, ier, next_seed, t)
            import :: dp
            implicit none (type, external)
            real(dp), intent(in) :: seed, df
            integer, intent(in) :: n
            integer, intent(out) :: ier
            real(dp), intent(out) :: next_seed, t(n)
        end subroutine t_deviates

        !> FTGEN1, once for each constant in pmac
        subroutine simulations(ip, iq, nset, npast, arps, pmas, pmac, start, wnv, seed, lw, past, ier, next_seed, w)
            import :: dp
            implicit none (type, external)
            integer, intent(in) :: ip, iq, nset, lw
            integer, intent(in) :: npast  !! iq, or 0 to have the shocks before the origin drawn
            real(dp), intent(in) :: arps(ip), pmas(iq), pmac(nset), start(ip), wnv, seed, past(npast)
            integer, intent(out) :: ier
            real(dp), intent(out) :: next_seed, w(lw, nset)
        end subroutine simulations
    end interface
end module projection_imsl
