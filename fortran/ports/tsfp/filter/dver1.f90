module tsfp_dver1
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    use tsfp_ode, only: ode_t
    implicit none (type, external)
    private
    public :: dver1

    integer, parameter, public :: most_halvings = 10
    integer, parameter :: zero_step = 12, wrong_sign = 13  ! values of ihlf; at 11 it has given up

contains

    !> DVER1 (page 41), reconstructed. Hamming's fourth-order predictor-corrector, started by Runge-Kutta, which halves
    !> and doubles its step to keep the weighted sum of absolute local errors below prmt(4).
    !>
    !> It lands on the end of the interval: the first step is shortened until two or more of them fill the interval,
    !> and a step is doubled only when an even number remain.
    !>
    !> Halving interpolates points that already carry errors, so it can stall on a smooth problem. Before giving up,
    !> this port starts afresh from the newest point, with a shorter step than the last start's.
    subroutine dver1(prmt, y, dery, ndim, ihlf, system)
        integer, intent(in) :: ndim
        real(dp), intent(inout) :: prmt(5)  !! start, end, first step, error bound; the last is OUTP's flag to stop
        real(dp), intent(inout) :: y(ndim)
        real(dp), intent(inout) :: dery(ndim)  !! in: error weights that sum to 1; out: the derivatives at y
        integer, intent(out) :: ihlf  !! net halvings, or a fault above 10
        class(ode_t), intent(inout) :: system

        real(dp) :: ys(ndim, 0:6), fs(ndim, 0:6)  ! the latest points and their derivatives, newest first
        real(dp) :: d(ndim)  ! predictor less corrector, at the last step
        real(dp) :: weights(ndim), predicted(ndim), trial(ndim), slope(ndim), k(ndim, 4), h, error
        integer(int64) :: remaining  ! steps of h from the newest point to the end
        integer :: points, since_change, start_level

        weights = dery
        prmt(5) = 0.0_dp
        ihlf = 0
        if (prmt(3) > 0 .neqv. prmt(2) > prmt(1)) ihlf = wrong_sign
        if (.not. (abs(prmt(3)) > 0 .and. abs(prmt(2) - prmt(1)) > 0)) ihlf = zero_step
        if (ihlf /= 0) return

        ys(:, 3) = y
        call system%fct(prmt(1), ys(:, 3), fs(:, 3))
        call report(prmt(1), 3)
        if (stopped()) return
        call start(prmt(1), prmt(3))

        do while (remaining > 0 .and. .not. stopped())
            predicted = ys(:, 3) + (4*h/3)*(2*fs(:, 0) - fs(:, 1) + 2*fs(:, 2))
            trial = predicted - (112.0_dp/121)*d
            call system%fct(time_of(-1), trial, slope)
            trial = (9*ys(:, 0) - ys(:, 2) + 3*h*(slope + 2*fs(:, 0) - fs(:, 1)))/8
            d = predicted - trial
            error = sum(weights*abs(d))
            if (error < prmt(4)) then
                call accept()
                if (error <= prmt(4)/50 .and. may_double()) call double_step()
            else if (ihlf < most_halvings) then
                call halve_step()
            else
                ys(:, 3) = ys(:, 0)
                fs(:, 3) = fs(:, 0)
                ihlf = start_level
                call start(time_of(0), h*2**(most_halvings - start_level))
            end if
        end do

    contains

        !> The time of the point that lies `back` steps before the newest.
        real(dp) function time_of(back)
            integer, intent(in) :: back

            time_of = prmt(2) - real(remaining + back, dp)*h
        end function time_of

        logical function stopped()
            stopped = ihlf > most_halvings .or. abs(prmt(5)) > 0
        end function stopped

        subroutine report(x, point)
            real(dp), intent(in) :: x
            integer, intent(in) :: point

            y = ys(:, point)
            dery = fs(:, point)
            call system%outp(x, y, dery, ihlf, prmt)
        end subroutine report

        subroutine halve_grid()
            ihlf = ihlf + 1
            h = h/2
            remaining = 2*remaining
        end subroutine halve_grid

        !> From the oldest point, at time x, halves the step until two Runge-Kutta steps agree with one of twice the
        !> length, takes a third, and refines all three by interpolation.
        subroutine start(x, step)
            real(dp), intent(in) :: x, step

            integer :: j

            remaining = max(2_int64, ceiling((prmt(2) - x)/step*(1 - 8*epsilon(h)), int64))
            h = (prmt(2) - x)/real(remaining, dp)
            call ralston(x, 3)
            do
                predicted = ys(:, 2)
                call halve_grid()
                if (stopped()) return
                call ralston(x, 3)
                call system%fct(x + h, ys(:, 2), fs(:, 2))
                call ralston(x + h, 2)
                if (sum(weights*abs(predicted - ys(:, 1)))/15 <= prmt(4)) exit
            end do
            remaining = remaining - 3
            call system%fct(time_of(1), ys(:, 1), fs(:, 1))
            call ralston(time_of(1), 1)
            call system%fct(time_of(0), ys(:, 0), fs(:, 0))
            ys(:, 2) = ys(:, 3) + h*(9*fs(:, 3) + 19*fs(:, 2) - 5*fs(:, 1) + fs(:, 0))/24
            call system%fct(time_of(2), ys(:, 2), fs(:, 2))
            ys(:, 1) = ys(:, 3) + h*(fs(:, 3) + 4*fs(:, 2) + fs(:, 1))/3
            call system%fct(time_of(1), ys(:, 1), fs(:, 1))
            ys(:, 0) = ys(:, 3) + 3*h*(fs(:, 3) + 3*fs(:, 2) + 3*fs(:, 1) + fs(:, 0))/8
            call system%fct(time_of(0), ys(:, 0), fs(:, 0))
            d = 0.0_dp
            points = 4
            since_change = 3
            start_level = ihlf
            do j = 2, 0, -1
                if (.not. stopped()) call report(time_of(j), j)
            end do
        end subroutine start

        !> One step of Ralston's fourth-order rule, from a point at time x to the next newer one.
        subroutine ralston(x, from)
            real(dp), intent(in) :: x
            integer, intent(in) :: from

            real(dp), parameter :: s = sqrt(5.0_dp), c3 = (14 - 3*s)/16
            real(dp), parameter :: a31 = (1428*s - 2889)/1024, a32 = (3785 - 1620*s)/1024
            real(dp), parameter :: a41 = (2094*s - 3365)/6040, a42 = -(975 + 3046*s)/2552
            real(dp), parameter :: a43 = (467040 + 203968*s)/240845
            real(dp), parameter :: b1 = (263 + 24*s)/1812, b2 = (125 - 1000*s)/3828
            real(dp), parameter :: b3 = (3426304 + 1661952*s)/5924787, b4 = (30 - 4*s)/123

            k(:, 1) = fs(:, from)
            trial = ys(:, from) + 0.4_dp*h*k(:, 1)
            call system%fct(x + 0.4_dp*h, trial, k(:, 2))
            trial = ys(:, from) + h*(a31*k(:, 1) + a32*k(:, 2))
            call system%fct(x + c3*h, trial, k(:, 3))
            trial = ys(:, from) + h*(a41*k(:, 1) + a42*k(:, 2) + a43*k(:, 3))
            call system%fct(x + h, trial, k(:, 4))
            ys(:, from - 1) = ys(:, from) + h*(b1*k(:, 1) + b2*k(:, 2) + b3*k(:, 3) + b4*k(:, 4))
        end subroutine ralston

        subroutine accept()
            ys(:, 1:min(points, 6)) = ys(:, 0:min(points, 6) - 1)
            fs(:, 1:min(points, 6)) = fs(:, 0:min(points, 6) - 1)
            points = min(points + 1, 7)
            since_change = since_change + 1
            remaining = remaining - 1
            ys(:, 0) = trial + (9.0_dp/121)*d
            call system%fct(time_of(0), ys(:, 0), fs(:, 0))
            call report(time_of(0), 0)
        end subroutine accept

        logical function may_double()
            may_double = ihlf > 0 .and. points == 7 .and. since_change >= 4 .and. mod(since_change, 2) == 0 &
                         .and. remaining > 0 .and. mod(remaining, 2_int64) == 0 .and. .not. stopped()
        end function may_double

        subroutine double_step()
            ihlf = ihlf - 1
            start_level = min(start_level, ihlf)
            h = 2*h
            remaining = remaining/2
            ys(:, 1:3) = ys(:, 2:6:2)
            fs(:, 1:3) = fs(:, 2:6:2)
            call restart_estimate()
        end subroutine double_step

        !> Interpolates the two points that the finer grid lacks.
        subroutine halve_step()
            call halve_grid()
            trial = (80*ys(:, 0) + 135*ys(:, 1) + 40*ys(:, 2) + ys(:, 3))/256 &
                    - (15.0_dp/128)*h*(fs(:, 0) - 6*fs(:, 1) - fs(:, 2))
            ys(:, 3) = (12*ys(:, 0) + 135*ys(:, 1) + 108*ys(:, 2) + ys(:, 3))/256 &
                       - (3.0_dp/128)*h*(fs(:, 0) + 18*fs(:, 1) - 9*fs(:, 2))
            ys(:, 2) = ys(:, 1)
            fs(:, 2) = fs(:, 1)
            ys(:, 1) = trial
            call system%fct(time_of(1), ys(:, 1), fs(:, 1))
            call system%fct(time_of(3), ys(:, 3), fs(:, 3))
            call restart_estimate()
        end subroutine halve_step

        subroutine restart_estimate()
            d = (242.0_dp/27)*(ys(:, 0) - ys(:, 3)) - (121.0_dp/36)*h*(fs(:, 0) + 3*fs(:, 1) + 3*fs(:, 2) + fs(:, 3))
            points = 4
            since_change = 0
        end subroutine restart_estimate
    end subroutine dver1
end module tsfp_dver1
