!> A model as section 6 of TSFP's manual has users write it, turned into the functions that the filter calls.
!>
!> FLOWS or PRECS gives dx/dt and dP/dt = A P + P A' + Q whole, and FLOWZ or PRECZ may add to R. The filter wants A, H
!> and the noises apart. So Q is recovered as dP/dt - A P - P A', and Q and R are handed over as square roots, in the
!> place of the slopes by inputs of unit variance.
!>
!> x is the state and then its covariance. u is XINPS, then the m observations, m flags that are 1 for those present,
!> and the n variances of the cards' Q. Matrices are returned row by row. COMMON allows one run at a time.
module f77_section6
    use, intrinsic :: iso_c_binding, only: c_double, c_f_procpointer, c_funloc, c_funptr, c_int
    use, intrinsic :: iso_fortran_env, only: error_unit, output_unit
    use kinds, only: dp, nan
    use tsfp_rnoise, only: rnoise
    implicit none (type, external)
    private
    public :: configure, first_fault, drift, drift_jacobian, drift_input_jacobian
    public :: observe, observe_jacobian, observe_input_jacobian, quantities

    integer, parameter :: idmsta = 20, idmobs = 5
    integer, parameter :: no_rates = 1, no_covariance_rates = 2, bad_q = 3, no_residuals = 4, bad_r = 5
    real(dp), parameter :: unwritten = -huge(1.0_dp)
    !> Beside the terms that were summed: a variance that is only rounding, and a misfit that cannot be.
    real(dp), parameter :: negligible = 1.0e-13_dp, misfit = 1.0e-5_dp

    abstract interface
        subroutine dynamics(t, y, dy)
            import :: dp
            implicit none (type, external)
            real(dp), intent(inout) :: t, y(*), dy(*)
        end subroutine dynamics

        subroutine observations(x1, z, res, parz, idmsta, idmobs)
            import :: dp
            implicit none (type, external)
            integer, intent(in) :: idmsta, idmobs
            real(dp), intent(inout) :: x1(idmsta), z(idmobs), res(idmobs), parz
        end subroutine observations
    end interface

    interface
        integer(c_int) function atexit(handler) bind(c)
            import :: c_funptr, c_int
            implicit none (type, external)
            type(c_funptr), intent(in), value :: handler
        end function atexit
    end interface

    real(dp) :: xinps(30), parms(100), outpm(20), a(idmsta, idmsta), dt, q(idmsta, idmsta), porin
    real(dp) :: h(idmobs, idmsta), rrr(idmobs, idmobs)
    integer :: iprcv, icor, nu, n, m
    ! allow(common-block)
    common /inpus/ xinps /paras/ parms /outs/ outpm /lins/ a /sysns/ q /pinp/ porin /linz/ h /obsns/ rrr
    ! allow(common-block)
    common /indxs/ iprcv, icor, nu, n, m, dt

    procedure(dynamics), pointer :: flows => null()
    procedure(observations), pointer :: flowz => null()
    integer :: inpt, nmparm, noutpm, indrp, fault
    logical :: in_users_routine = .false.
    real(dp) :: porz, last_time
    real(dp), allocatable :: r_sd(:), r_weights(:, :)

contains

    !> Takes the two routines, and the cards' values.
    subroutine configure(rates, residuals, counts, step, fraction, noise) bind(c, name="kalrec_configure")
        type(c_funptr), intent(in), value :: rates, residuals
        integer(c_int), intent(in) :: counts(9)
        real(c_double), intent(in), value :: step, fraction
        real(c_double), intent(in) :: noise(counts(5), 0:counts(5))  !! card 25, and then W by columns

        integer(c_int) :: ignored

        ignored = atexit(c_funloc(report_stop))
        call c_f_procpointer(rates, flows)
        call c_f_procpointer(residuals, flowz)
        iprcv = counts(1)
        icor = counts(2)
        nu = counts(3)
        n = counts(4)
        m = counts(5)
        inpt = counts(6)
        nmparm = counts(7)
        noutpm = counts(8)
        indrp = counts(9)
        dt = step
        porz = fraction
        porin = fraction
        r_sd = noise(:, 0)
        r_weights = noise(:, 1:)
        fault = 0
    end subroutine configure

    integer(c_int) function first_fault() bind(c, name="kalrec_first_fault")
        first_fault = fault
    end function first_fault

    subroutine drift(t, x, u, p, values) bind(c, name="kalrec_drift")
        real(c_double), intent(in), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: values(n)

        real(dp) :: rate(n, n)

        call call_flows(t, x, x(n + 1), u, p, values, rate)
    end subroutine drift

    subroutine drift_jacobian(t, x, u, p, values) bind(c, name="kalrec_drift_jacobian")
        real(c_double), intent(in), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: values(n, n)

        real(dp) :: slope(n, n), root(n, n)

        call split_rate(t, x, x(n + 1), u, p, slope, root)
        values = transpose(slope)
    end subroutine drift_jacobian

    subroutine drift_input_jacobian(t, x, u, p, values) bind(c, name="kalrec_drift_input_jacobian")
        real(c_double), intent(in), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(inout) :: values(2*inpt + 2*m + n, n)

        real(dp) :: slope(n, n), root(n, n)

        call split_rate(t, x, x(n + 1), u, p, slope, root)
        values(:n, :) = transpose(root)/sqrt(dt)  ! the filter multiplies the inputs' variances by the step (6.9)
    end subroutine drift_input_jacobian

    subroutine observe(t, x, u, p, values) bind(c, name="kalrec_observe")
        real(c_double), intent(in), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: values(m)

        call call_both(t, x, u, p, values)
    end subroutine observe

    subroutine observe_jacobian(t, x, u, p, values) bind(c, name="kalrec_observe_jacobian")
        real(c_double), intent(in), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: values(n, m)

        real(dp) :: predicted(m)

        call call_both(t, x, u, p, predicted)
        values = transpose(h(:m, :n))
    end subroutine observe_jacobian

    subroutine observe_input_jacobian(t, x, u, p, values) bind(c, name="kalrec_observe_input_jacobian")
        real(c_double), intent(in), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(inout) :: values(2*inpt + 2*m + n, m)

        real(dp) :: predicted(m), generic(m, m), root(m, m)
        integer :: ifault

        call call_both(t, x, u, p, predicted)
        associate (z => u(2*inpt + 1:2*inpt + m), seen => u(2*inpt + m + 1:2*inpt + 2*m) > 0)
            call rnoise(abs(merge(z, predicted, seen)), m, r_sd, r_weights, indrp, generic, ifault)
        end associate
        rrr(:m, :m) = generic
        call call_flowz(x, u, predicted)
        if (.not. factored(rrr(:m, :m), abs(rrr(:m, :m)), root) .or. ifault /= 0) call fail(bad_r, m*m, root)
        values(:m, :) = transpose(root)
    end subroutine observe_input_jacobian

    subroutine quantities(t, x, u, p, values) bind(c, name="kalrec_quantities")
        real(c_double), intent(in), value :: t
        real(c_double), intent(in) :: x(*), u(*), p(*)
        real(c_double), intent(out) :: values(noutpm)

        real(dp) :: predicted(m)

        call call_both(t, x, u, p, predicted)
        values = outpm(:noutpm)
    end subroutine quantities

    !> A, and a square root of Q. If /LINS/ does not hold the A that the rates imply, it is found from them.
    subroutine split_rate(t, x, cx, u, p, slope, root)
        real(dp), intent(in) :: t, x(n), cx(n, n), u(*), p(*)
        real(dp), intent(out) :: slope(n, n), root(n, n)

        real(dp) :: f(n), rate(n, n), noise(n, n), unit(n, n), response(n, n)
        integer :: j

        call call_flows(t, x, cx, u, p, f, rate)
        slope = a(:n, :n)
        if (any(abs(slope) > 0)) then
            if (leaves_a_noise()) return
        end if
        unit = 0.0_dp
        call call_flows(t, x, unit, u, p, f, noise)
        do j = 1, n
            unit(j, j) = 1.0_dp
            call call_flows(t, x, unit, u, p, f, response)
            unit(j, j) = 0.0_dp
            slope(:, j) = response(:, j) - noise(:, j)
            slope(j, j) = slope(j, j)/2
        end do
        if (.not. leaves_a_noise()) call fail(bad_q, n*n, root)

    contains

        logical function leaves_a_noise()
            real(dp) :: half(n, n), sizes(n, n)

            half = matmul(slope, cx)
            sizes = matmul(abs(slope), abs(cx))
            leaves_a_noise = factored(rate - half - transpose(half), abs(rate) + sizes + transpose(sizes), root)
        end function leaves_a_noise
    end subroutine split_rate

    !> Whether a matrix is a covariance, perhaps singular, to within the rounding of terms of the given sizes. If so,
    !> root is its Cholesky factor. What is not finite is passed on, for the filter to report.
    logical function factored(matrix, sizes, root)
        real(dp), intent(in) :: matrix(:, :), sizes(:, :)
        real(dp), intent(out) :: root(:, :)

        real(dp) :: left(size(root, 1), size(root, 1))
        integer :: i, j

        factored = .true.
        root = nan
        if (.not. all(sizes <= huge(sizes))) return
        root = 0.0_dp
        left = matrix
        do j = 1, size(left, 1)
            if (left(j, j) > negligible*sizes(j, j)) root(j:, j) = left(j:, j)/sqrt(left(j, j))
            do i = j, size(left, 1)
                left(j:, i) = left(j:, i) - root(j:, j)*root(i, j)
            end do
        end do
        do j = 1, size(left, 1)
            do i = 1, size(left, 1)
                if (abs(left(i, j)) > misfit*(sizes(i, j) + sqrt(sizes(i, i)*sizes(j, j)))) factored = .false.
            end do
        end do
    end function factored

    subroutine call_flows(t, x, cx, u, p, f, rate)
        real(dp), intent(in) :: t, x(n), cx(n*n), u(*), p(*)
        real(dp), intent(out) :: f(n), rate(n*n)

        real(dp) :: time, y(idmsta + idmsta**2), dy(idmsta + idmsta**2)
        integer :: j

        xinps(:2*inpt) = u(:2*inpt)
        parms(:nmparm) = p(:nmparm)
        q(:n, :n) = 0.0_dp
        do j = 1, n
            q(j, j) = u(2*inpt + 2*m + j)
        end do
        time = t
        y(:n) = x
        y(n + 1:n + n*n) = cx
        dy(:n + n*n) = unwritten
        last_time = t
        in_users_routine = .true.
        call flows(time, y, dy)
        call returned()
        f = dy(:n)
        rate = dy(n + 1:n + n*n)
        if (any(f == unwritten)) call fail(no_rates, n, f)
        if (iprcv > 0 .and. any(rate == unwritten)) call fail(no_covariance_rates, n*n, rate)
    end subroutine call_flows

    subroutine call_flowz(x, u, predicted)
        real(dp), intent(in) :: x(n), u(*)
        real(dp), intent(out) :: predicted(m)

        real(dp) :: x1(idmsta), z(idmobs), res(idmobs), parz

        x1 = 0.0_dp
        x1(:n) = x
        z = 0.0_dp
        z(:m) = u(2*inpt + 1:2*inpt + m)
        res = unwritten
        parz = porz
        in_users_routine = .true.
        call flowz(x1, z, res, parz, idmsta, idmobs)
        call returned()
        predicted = u(2*inpt + 1:2*inpt + m) - res(:m)
        if (any(res(:m) == unwritten)) call fail(no_residuals, m, predicted)
    end subroutine call_flowz

    !> As at the end of a step, since FLOWZ may use what FLOWS has left in COMMON.
    subroutine call_both(t, x, u, p, predicted)
        real(dp), intent(in) :: t, x(*), u(*), p(*)
        real(dp), intent(out) :: predicted(m)

        real(dp) :: f(n), rate(n, n)

        call call_flows(t, x, x(n + 1), u, p, f, rate)
        rrr = 0.0_dp
        call call_flowz(x, u, predicted)
    end subroutine call_both

    !> What the user's routine has printed must not wait in a buffer until after the report.
    subroutine returned()
        integer :: ignored  ! the routine may have closed the unit

        in_users_routine = .false.
        ! allow(unchecked-stat)
        flush (output_unit, iostat=ignored)
    end subroutine returned

    !> A STOP in the user's routine would otherwise end the process as a success, with no report and no word.
    subroutine report_stop() bind(c, name="kalrec_report_stop")
        if (.not. in_users_routine) return
        write (error_unit, "(a, g0.6, a)") "kalrec: error: the Fortran model stopped at T = ", last_time, &
            ", so there is no report"
        stop 1
    end subroutine report_stop

    !> Records the first fault, and spoils the result so that the run ends.
    subroutine fail(code, count, values)
        integer, intent(in) :: code, count
        real(dp), intent(out) :: values(count)

        if (fault == 0) fault = code
        values = nan
    end subroutine fail
end module f77_section6
