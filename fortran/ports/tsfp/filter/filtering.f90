!> The filtering routines of TSFP Version 2 (Georgakakos, 1984), as Python calls them. Those that take a user's
!> functions get them here as addresses, which is all that f2py can pass without holding the GIL.
module tsfp_filtering
    use, intrinsic :: iso_c_binding, only: c_intptr_t
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp, nan
    use tsfp_bridge, only: call_python
    use tsfp_dver1, only: dver1
    use tsfp_dverk, only: dverk
    use tsfp_ode, only: ode_t
    use tsfp_posdef, only: posdef
    use tsfp_prdupd, only: prdupd
    use tsfp_qnoise, only: qnoise
    use tsfp_rnoise, only: rnoise
    use tsfp_symm, only: symm
    use tsfp_updt, only: updt
    use tsfp_user_model, only: link_count, model_t, new_model
    implicit none (type, external)
    private
    public :: call_dver1, call_dverk, call_prdupd, posdef, qnoise_by_row, rnoise, symm, updt

    !> FCT and OUTP as Python callbacks. OUTP may be absent (0).
    type, extends(ode_t) :: python_ode_t
        integer(c_intptr_t) :: raised, right_side, output
        logical :: stopped = .false.
    contains
        procedure :: fct
        procedure :: outp
    end type python_ode_t

contains

    subroutine call_dver1(prmt, y, dery, ndim, ihlf, links)
        integer, intent(in) :: ndim
        real(dp), intent(inout) :: prmt(5), y(ndim), dery(ndim)
        integer, intent(out) :: ihlf
        integer(int64), intent(in) :: links(3)

        type(python_ode_t) :: system

        system = python_ode_t(links(1), links(2), links(3))
        call dver1(prmt, y, dery, ndim, ihlf, system)
    end subroutine call_dver1

    subroutine call_dverk(ndim, links, prmt1, y, prmt2, tol, ihlf, subs, weights)
        integer, intent(in) :: ndim
        integer(int64), intent(in) :: links(3)
        real(dp), intent(inout) :: prmt1, y(ndim)
        real(dp), intent(in) :: prmt2, tol, subs, weights(ndim)
        integer, intent(out) :: ihlf

        type(python_ode_t) :: system

        system = python_ode_t(links(1), links(2), links(3))
        call dverk(ndim, system, prmt1, y, prmt2, tol, ihlf, subs, weights)
    end subroutine call_dverk

    subroutine call_prdupd(links, np, parms, n, m, x, cx, q, z, r, icor, gain, cinov, tmxlk, dcinov, res, resn, tend, &
                           x1, cx1, iprcv, porz, width, xinps, t, tolint, subs, deryy, ifault)
        integer(int64), intent(in) :: links(link_count)
        integer, intent(in) :: np, n, m, icor, iprcv, width
        real(dp), intent(inout) :: x(n), cx(n, n)
        real(dp), intent(in) :: parms(np), q(n, n), z(m), r(m, m), tend, porz, xinps(width, 2)
        real(dp), intent(in) :: t, tolint, subs, deryy(n)
        real(dp), intent(out) :: gain(n, m), cinov(m, m), tmxlk, dcinov, res(m), resn(m), x1(n), cx1(n, n)
        integer, intent(out) :: ifault

        type(model_t) :: model

        model = new_model(links, parms, spread([-huge(t), huge(t)], 1, n), width)
        call prdupd(model, n, m, x, cx, q, z, r, icor, gain, cinov, tmxlk, dcinov, res, resn, tend, x1, cx1, iprcv, &
                    porz, xinps, t, tolint, subs, deryy, ifault)
    end subroutine call_prdupd

    !> QNOISE at each of several times. bad_row is the first, from 1, at which it fails, or 0.
    pure subroutine qnoise_by_row(inpt, n, rows, u, sd, w, indrp, q, bad_row)
        integer, intent(in) :: inpt, n, rows, indrp
        real(dp), intent(in) :: u(inpt, rows), sd(n), w(inpt, n)
        real(dp), intent(out) :: q(n, rows)
        integer, intent(out) :: bad_row

        integer :: ifault

        do bad_row = 1, rows
            call qnoise(inpt, n, u(:, bad_row), sd, w, indrp, q(:, bad_row), ifault)
            if (ifault /= 0) return
        end do
        bad_row = 0
    end subroutine qnoise_by_row

    subroutine fct(self, x, y, dery)
        class(python_ode_t), intent(inout) :: self
        real(dp), intent(in) :: x
        real(dp), intent(in), contiguous :: y(:)
        real(dp), intent(out), contiguous :: dery(:)

        if (.not. self%stopped) then
            self%stopped = call_python(self%right_side, self%raised, x, size(y), y, 0, y, size(y), 0, dery) /= 0
        end if
        if (self%stopped) dery = nan
    end subroutine fct

    !> The callback gets dery, ihlf and prmt in one array, and returns prmt(4:5).
    subroutine outp(self, x, y, dery, ihlf, prmt)
        class(python_ode_t), intent(inout) :: self
        real(dp), intent(in) :: x, y(:), dery(:)
        integer, intent(in) :: ihlf
        real(dp), intent(inout) :: prmt(5)

        if (self%output /= 0 .and. .not. self%stopped) then
            self%stopped = call_python(self%output, self%raised, x, size(y), y, size(y) + 6, &
                                       [dery, real(ihlf, dp), prmt], 2, 0, prmt(4:5)) /= 0
        end if
        if (self%stopped) prmt(5) = 1.0_dp
    end subroutine outp
end module tsfp_filtering
