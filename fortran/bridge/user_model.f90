!> A model's functions, compiled or in Python, and their Jacobians, given or by differences.
!>
!> A difference is of second order: (f(x + h) - f(x - h))/(2 h) or, beside a bound or zero,
!> (4 f(x + h) - 3 f(x) - f(x + 2 h))/(2 h). Its errors of truncation and rounding balance at h = epsilon^(1/3) |x|.
module tsfp_user_model
    use, intrinsic :: iso_c_binding, only: c_double, c_f_procpointer, c_intptr_t, c_null_funptr
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp, nan
    use tsfp_bridge, only: call_python, check_signals
    implicit none (type, external)
    private
    public :: new_model, move_to, evaluate, differentiate, linearise, add_input_noise, measure

    ! Each Jacobian is numbered by its function plus by_state or by_input.
    integer, parameter, public :: drift = 1, observe = 2, by_state = 2, by_input = 4, quantities = 7
    integer, parameter, public :: link_count = 20
    ! Ctrl-C is looked for often enough to seem immediate, and seldom enough not to queue for the GIL.
    integer, parameter :: checks_per_second = 10
    integer, parameter :: calls_per_clock = 64  !! a power of two; reading the clock costs as much as a small function

    abstract interface
        subroutine compiled_function(t, x, u, p, values) bind(c)
            import :: c_double
            implicit none (type, external)
            real(c_double), intent(in), value :: t
            ! allow(assumed-size)
            real(c_double), intent(in) :: x(*), u(*), p(*)
            ! allow(assumed-size)
            real(c_double), intent(inout) :: values(*)
        end subroutine compiled_function
    end interface

    type :: function_t
        procedure(compiled_function), pointer, nopass :: compiled => null()
        integer(c_intptr_t) :: python = 0
        logical :: given = .false.
    end type function_t

    type, public :: model_t
        integer :: n, m, k, nq  !! states, outputs, inputs, quantities
        logical :: statistical  !! whether the functions see the covariance
        type(function_t) :: functions(7)
        real(dp), allocatable :: p(:), lower(:), upper(:)
        logical :: bounded  !! whether any of lower and upper is finite
        real(dp), allocatable :: point(:)  !! the state, its covariance if statistical, then the inputs
        integer :: first_input
        real(dp), allocatable :: input_variance(:)
        real(dp), allocatable :: least_size(:)  !! of each state, for its difference step when it is near zero
        real(dp), allocatable :: near(:), far(:), input_slope(:)  ! workspace
        integer(c_intptr_t) :: raised  !! the list that receives a Python exception
        logical :: stopped = .false.  !! set by an exception, after which every function returns NaN
        integer :: calls = 0
        integer(int64) :: next_check = 0
    end type model_t

contains

    !> links holds n, m, k, nq, statistical and raised, then each function's address, then each one's Python callback.
    !> width is k, plus any columns that a built-in model has derived from the inputs.
    function new_model(links, p, bounds, width) result(model)
        integer(int64), intent(in) :: links(link_count)
        real(dp), intent(in) :: p(:), bounds(:, :)  !! the parameters, and the states' bounds in two columns
        integer, intent(in) :: width
        type(model_t) :: model

        procedure(compiled_function), pointer :: compiled
        integer :: i, rows

        model%n = int(links(1))
        model%m = int(links(2))
        model%k = int(links(3))
        model%nq = int(links(4))
        model%statistical = links(5) /= 0
        model%raised = int(links(6), c_intptr_t)
        do i = 1, size(model%functions)
            model%functions(i)%given = links(6 + i) /= 0 .or. links(13 + i) /= 0
            model%functions(i)%python = int(links(13 + i), c_intptr_t)
            if (links(6 + i) == 0) cycle
            call c_f_procpointer(transfer(int(links(6 + i), c_intptr_t), c_null_funptr), compiled)
            model%functions(i)%compiled => compiled
        end do
        allocate (model%p, source=p)
        allocate (model%lower, source=bounds(:, 1))
        allocate (model%upper, source=bounds(:, 2))
        model%bounded = any(abs(bounds) < huge(bounds))
        model%first_input = model%n + merge(model%n**2, 0, model%statistical) + 1
        rows = max(model%n, model%m)
        allocate (model%point(model%first_input + width - 1), model%input_variance(model%k), &
                  model%least_size(model%n), model%near(rows), model%far(rows), model%input_slope(rows*model%k), &
                  source=0.0_dp)
    end function new_model

    !> Sets the state at which the functions are evaluated. They never see one beyond its bounds.
    pure subroutine move_to(model, x)
        type(model_t), intent(inout) :: model
        real(dp), intent(in) :: x(model%n)

        integer :: i

        model%point(:model%n) = x
        if (.not. model%bounded) return
        do i = 1, model%n
            if (x(i) < model%lower(i)) model%point(i) = model%lower(i)
            if (x(i) > model%upper(i)) model%point(i) = model%upper(i)
        end do
    end subroutine move_to

    !> Calls a function at the current point. It gives a vector if columns is 0, and else a matrix, row by row.
    subroutine evaluate(model, which, t, rows, columns, values)
        type(model_t), intent(inout) :: model
        integer, intent(in) :: which, rows, columns  !! the function, and the shape of its result
        real(dp), intent(in) :: t
        real(dp), intent(out) :: values(rows*max(columns, 1))

        call count_call(model)
        if (model%stopped) then
            values = nan
        else if (model%functions(which)%python == 0) then
            if (columns > 0) values = 0.0_dp
            call model%functions(which)%compiled(t, model%point, model%point(model%first_input:), model%p, values)
        else
            model%stopped = call_python(model%functions(which)%python, model%raised, t, model%n, model%point, &
                                        model%k, model%point(model%first_input:), rows, columns, values) /= 0
            if (model%stopped) values = nan
        end if
    end subroutine evaluate

    !> Looks for Ctrl-C when that is due.
    subroutine count_call(model)
        type(model_t), intent(inout) :: model

        integer(int64) :: now, per_second

        model%calls = iand(model%calls + 1, calls_per_clock - 1)
        if (model%calls /= 0) return
        call system_clock(now, per_second)
        if (now < model%next_check .or. model%stopped) return
        if (model%next_check > 0) model%stopped = check_signals(model%raised) /= 0
        model%next_check = now + per_second/checks_per_second
    end subroutine count_call

    !> slope(j, i) is the derivative of element i of drift or observe by state j, where the function equals base.
    subroutine differentiate(model, which, t, rows, base, slope)
        type(model_t), intent(inout) :: model
        integer, intent(in) :: which, rows  !! drift or observe, and its length
        real(dp), intent(in) :: t, base(rows)  !! the time, and the function's value at the current point
        real(dp), intent(out) :: slope(model%n, rows)

        integer :: j

        if (model%functions(which + by_state)%given) then
            call evaluate(model, which + by_state, t, rows, model%n, slope)
            return
        end if
        do j = 1, model%n
            call difference(model, which, t, base, j, model%least_size(j), model%lower(j), model%upper(j))
            slope(j, :) = model%near(:rows)
        end do
    end subroutine differentiate

    !> Moves to x, and gives the drift and its slope there.
    subroutine linearise(model, t, x, values, slope)
        type(model_t), intent(inout) :: model
        real(dp), intent(in) :: t, x(model%n)
        real(dp), intent(out) :: values(model%n), slope(model%n**2)

        call move_to(model, x)
        call count_call(model)
        associate (f => model%functions(drift), jacobian => model%functions(drift + by_state))
            ! A run is mostly this, so two compiled functions are called with nothing between them.
            if (associated(f%compiled) .and. associated(jacobian%compiled) .and. .not. model%stopped) then
                slope = 0.0_dp
                call f%compiled(t, model%point, model%point(model%first_input:), model%p, values)
                call jacobian%compiled(t, model%point, model%point(model%first_input:), model%p, slope)
                return
            end if
        end associate
        call evaluate(model, drift, t, model%n, 0, values)
        call differentiate(model, drift, t, model%n, values, slope)
    end subroutine linearise

    !> Adds span B diag(input variance) B' to noise, B being the function's derivative by the inputs (6.8 and 6.12).
    subroutine add_input_noise(model, which, t, rows, base, span, noise)
        type(model_t), intent(inout) :: model
        integer, intent(in) :: which, rows  !! drift or observe, and its length
        real(dp), intent(in) :: t, base(rows), span  !! the time, the function's value, and dt for Q or 1 for R
        real(dp), intent(inout) :: noise(rows, rows)  !! Q or R

        integer :: i, j

        if (.not. any(model%input_variance > 0)) return
        associate (given => model%functions(which + by_input)%given, k => model%k, variance => model%input_variance)
            if (given) call evaluate(model, which + by_input, t, rows, k, model%input_slope)
            do j = 1, k
                if (.not. variance(j) > 0) cycle
                if (given) then
                    model%near(:rows) = model%input_slope(j:k*rows:k)
                else
                    call difference(model, which, t, base, model%first_input + j - 1, sqrt(variance(j)), &
                                    -huge(t), huge(t))
                end if
                do i = 1, rows
                    noise(:, i) = noise(:, i) + (span*variance(j))*(model%near(i)*model%near(:rows))
                end do
            end do
        end associate
    end subroutine add_input_noise

    !> Leaves in model%near a second-order derivative by element j of the point. The steps cross neither a bound nor
    !> zero, where powers and roots end.
    subroutine difference(model, which, t, base, j, least_size, lower, upper)
        type(model_t), intent(inout) :: model
        integer, intent(in) :: which, j  !! the function, and the element of the point
        real(dp), intent(in) :: t, base(:)  !! the time, and the function's value at the current point
        real(dp), intent(in) :: least_size, lower, upper  !! the element's scale near zero, and its bounds

        real(dp), parameter :: relative_step = epsilon(1.0_dp)**(1.0_dp/3)
        real(dp) :: centre, h, room_below, room_above
        integer :: rows
        logical :: central

        rows = size(base)
        centre = model%point(j)
        room_below = centre - merge(max(lower, 0.0_dp), lower, centre >= 0 .and. upper > 0)
        room_above = merge(min(upper, 0.0_dp), upper, centre < 0) - centre
        h = max(abs(centre), least_size)
        if (h < sqrt(tiny(h))) h = 1.0_dp
        h = min(relative_step*h, max(room_below, room_above)/2)
        central = h <= min(room_below, room_above)
        if (room_below > room_above) h = -h
        h = (centre + h) - centre  ! exactly representable
        model%near = 0.0_dp
        if (.not. abs(h) > 0) return  ! equal bounds hold this state fixed

        model%point(j) = centre + h
        call evaluate(model, which, t, rows, 0, model%near)
        model%point(j) = centre + merge(-h, 2*h, central)
        call evaluate(model, which, t, rows, 0, model%far)
        model%point(j) = centre
        if (central) then
            model%near(:rows) = (model%near(:rows) - model%far(:rows))/(2*h)
        else
            model%near(:rows) = (4*(model%near(:rows) - base) - (model%far(:rows) - base))/(2*h)
        end if
    end subroutine difference

    !> The part of PRECZ and FLOWZ that is common to all models: the gradient H at the current point, whose predicted
    !> outputs are given, and the inputs' share of R.
    subroutine measure(model, t, predicted, h, r)
        type(model_t), intent(inout) :: model
        real(dp), intent(in) :: t, predicted(model%m)
        real(dp), intent(out) :: h(model%m, model%n)
        real(dp), intent(inout) :: r(model%m, model%m)

        real(dp), allocatable :: slope(:, :)

        if (model%m == 1) then  ! a row is stored as its transpose is
            call differentiate(model, observe, t, 1, predicted, h)
        else
            allocate (slope(model%n, model%m))
            call differentiate(model, observe, t, model%m, predicted, slope)
            h = transpose(slope)
        end if
        call add_input_noise(model, observe, t, model%m, predicted, 1.0_dp, r)
    end subroutine measure
end module tsfp_user_model
