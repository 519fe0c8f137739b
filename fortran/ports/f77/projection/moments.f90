!> The caller's FTAUTO, as the ports call it. It is apart from imsl.f90 because FINDD needs nothing else of IMSL.
module f77_moments
    use f77_kind, only: wp
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: call_ftauto

    integer, parameter, public :: unfit_input = 129
    integer, parameter :: all_but_partials = 5

    interface
        subroutine ftauto(w, lw, k, l, isw, amean, var, acv, ac, pacv, wkarea)
            import :: wp
            implicit none (type, external)
            integer, intent(in) :: lw, k, l, isw
            real(wp), intent(inout) :: w(*), amean, var, acv(*), ac(*), pacv(*), wkarea(*)
        end subroutine ftauto
    end interface

contains

    subroutine call_ftauto(n, w, k, ier, amean, acv)
        integer, intent(in) :: n, k
        real(dp), intent(in) :: w(n)
        integer, intent(out) :: ier
        real(dp), intent(out) :: amean, acv(0:k)

        real(dp) :: probe(0:1)
        integer :: lag

        ! A linker that finds no FTAUTO in the program takes TSFP's, which divides by n - lag. Its first
        ! autocorrelation of these four values is -1, where IMSL's is -0.75.
        call moments([1.0_dp, -1.0_dp, 1.0_dp, -1.0_dp], amean, probe)
        call moments(w, amean, acv)
        if (probe(1) < -0.9_dp*probe(0)) acv = acv*[(n - lag, lag=0, k)]/n
        ier = merge(0, unfit_input, acv(0) > 0.0_dp)
    end subroutine call_ftauto

    subroutine moments(w, amean, acv)
        real(dp), intent(in) :: w(:)
        real(dp), intent(out) :: amean, acv(0:)

        real(wp) :: w_(size(w)), amean_, var
        real(wp), dimension(size(acv)) :: acv_, ac, pacv, wkarea
        integer :: k

        k = size(acv) - 1
        w_ = real(w, wp)
        call ftauto(w_, size(w), max(k, 1), 0, all_but_partials, amean_, var, acv_, ac, pacv, wkarea)
        amean = amean_
        acv = [var, acv_(:k)]
    end subroutine moments
end module f77_moments
