!> The equations of the state's mean and covariance between two observations (6.6 to 6.9):
!>     dx/dt = f(x),    dP/dt = F P + P F' + Q + dt B Qu B',    F = df/dx,    B = df/du.
!> y holds x, then P by columns, then, if it is wanted, the transition matrix, for which dM/dt = F M.
module tsfp_moments
    use kinds, only: dp
    use tsfp_ode, only: ode_t
    use tsfp_user_model, only: add_input_noise, drift, evaluate, linearise, model_t, move_to
    implicit none (type, external)
    private
    public :: new_moments, derivatives, pack_moments, unpack_moments, covariance_in, error_weights

    type, extends(ode_t), public :: moments_t
        type(model_t) :: model
        logical :: covariance = .false., transition = .false.
        !> If set, y holds only the covariance W that the noise adds, and P = M P0 M' + W. That costs more, but the
        !> integrator's errors are then not magnified by a vague P0.
        logical :: split = .false.
        real(dp) :: span  !! the length of the interval
        real(dp), allocatable :: q(:, :), p0(:, :), slope(:, :)
    contains
        procedure :: fct
        procedure :: outp
    end type moments_t

contains

    function new_moments(model, covariance) result(self)
        type(model_t), intent(in) :: model
        logical, intent(in) :: covariance
        type(moments_t) :: self

        self%model = model
        self%covariance = covariance
        self%span = 0.0_dp
        allocate (self%q(model%n, model%n), self%p0(model%n, model%n), self%slope(model%n, model%n), source=0.0_dp)
    end function new_moments

    !> Starts an interval, and tells how much of y is in use.
    pure subroutine pack_moments(self, x, cx, y, ndim)
        type(moments_t), intent(inout) :: self
        real(dp), intent(in) :: x(self%model%n), cx(self%model%n, self%model%n)
        real(dp), intent(inout) :: y(:)
        integer, intent(out) :: ndim

        integer :: n, j

        n = self%model%n
        ndim = n + n*n*count([self%covariance, self%transition])
        y(:n) = x
        if (.not. self%covariance) return
        self%p0 = cx
        y(n + 1:ndim) = 0.0_dp
        do j = 1, n
            if (.not. self%split) y(j*n + 1:j*n + n) = cx(:, j)
            if (self%transition) y(n*n + j*n + j) = 1.0_dp
            self%model%least_size(j) = max(self%model%least_size(j), 1.0e-3_dp*sqrt(abs(cx(j, j))))
        end do
    end subroutine pack_moments

    !> Ends an interval, and leaves the model at the predicted state.
    pure subroutine unpack_moments(self, y, x, cx)
        type(moments_t), intent(inout) :: self
        real(dp), intent(in), contiguous :: y(:)
        real(dp), intent(out) :: x(self%model%n), cx(self%model%n, self%model%n)

        call move_to(self%model, y)
        if (self%model%statistical) call show_covariance(self, y)
        x = self%model%point(:self%model%n)
        cx = 0.0_dp
        if (self%covariance) call covariance_in(self, y, cx)
    end subroutine unpack_moments

    pure subroutine covariance_in(self, y, cx)
        type(moments_t), intent(in) :: self
        real(dp), intent(in), contiguous :: y(:)
        real(dp), intent(out) :: cx(self%model%n, self%model%n)

        real(dp), allocatable :: m(:, :)
        integer :: n, j

        n = self%model%n
        do j = 1, n
            cx(:, j) = y(j*n + 1:j*n + n)
        end do
        if (.not. self%split) return
        m = reshape(y(n + n*n + 1:n + 2*n*n), [n, n])
        m = matmul(m, matmul(self%p0, transpose(m)))
        cx = cx + (m + transpose(m))/2
    end subroutine covariance_in

    !> Puts the covariance where a statistically linearised model sees it.
    pure subroutine show_covariance(self, y)
        type(moments_t), intent(inout) :: self
        real(dp), intent(in), contiguous :: y(:)

        real(dp), allocatable :: cx(:)

        if (.not. self%covariance) return
        associate (n => self%model%n)
            if (self%split) then
                allocate (cx(n*n))
                call covariance_in(self, y, cx)
                self%model%point(n + 1:n + n*n) = cx
            else
                self%model%point(n + 1:n + n*n) = y(n + 1:n + n*n)
            end if
        end associate
    end subroutine show_covariance

    subroutine derivatives(self, t, y, dy)
        type(moments_t), intent(inout) :: self
        real(dp), intent(in) :: t
        real(dp), intent(in), contiguous :: y(:)
        real(dp), intent(out), contiguous :: dy(:)

        integer :: n, i

        n = self%model%n
        if (self%model%statistical) call show_covariance(self, y)
        if (.not. self%covariance) then
            call move_to(self%model, y)
            call evaluate(self%model, drift, t, n, 0, dy)
        else
            call linearise(self%model, t, y, dy, self%slope)
            select case (n)  ! a size that the compiler knows lets it unroll the loops
            case (2)
                call spread_rate(2, self%slope, y(3:), self%q, dy(3:))
            case (3)
                call spread_rate(3, self%slope, y(4:), self%q, dy(4:))
            case default
                call spread_rate(n, self%slope, y(n + 1:), self%q, dy(n + 1:))
            end select
            if (self%transition) call multiply(n, self%slope, y(n + n*n + 1:), dy(n + n*n + 1:))
            if (any(self%model%input_variance > 0)) then
                call add_input_noise(self%model, drift, t, n, dy(:n), self%span, dy(n + 1:))
            end if
        end if
        if (.not. self%model%bounded) return
        do i = 1, n  ! a state that has reached its bound stays there until the drift turns
            if (y(i) <= self%model%lower(i) .and. dy(i) < 0) dy(i) = 0.0_dp
            if (y(i) >= self%model%upper(i) .and. dy(i) > 0) dy(i) = 0.0_dp
        end do
    end subroutine derivatives

    !> fa = F a, given F's transpose.
    pure subroutine multiply(n, slope, a, fa)
        integer, intent(in) :: n
        real(dp), intent(in) :: slope(n, n), a(n, n)
        real(dp), intent(out) :: fa(n, n)

        integer, parameter :: library_is_faster = 12
        integer :: i, j

        if (n >= library_is_faster) then
            fa = matmul(transpose(slope), a)
            return
        end if
        do j = 1, n
            do i = 1, n
                fa(i, j) = dot_product(slope(:, i), a(:, j))
            end do
        end do
    end subroutine multiply

    !> a = F P + P F' + Q.
    pure subroutine spread_rate(n, slope, p, q, a)
        integer, intent(in) :: n
        real(dp), intent(in) :: slope(n, n), p(n, n), q(n, n)
        real(dp), intent(out) :: a(n, n)

        integer :: i, j

        call multiply(n, slope, p, a)
        do j = 1, n
            do i = j, n
                a(i, j) = a(i, j) + a(j, i) + q(i, j)
                a(j, i) = a(i, j)
            end do
        end do
    end subroutine spread_rate

    !> DVERK's weights from the states' own (card 11): half to the states, and half to the covariances, each in
    !> proportion to the product of its two states' weights.
    pure function error_weights(state_weights, ndim) result(weights)
        real(dp), intent(in) :: state_weights(:)
        integer, intent(in) :: ndim
        real(dp) :: weights(ndim)

        integer :: n, j

        n = size(state_weights)
        weights = 0.0_dp
        weights(:n) = state_weights/sum(state_weights)
        if (ndim == n) return
        do j = 1, n
            weights(j*n + 1:j*n + n) = weights(j)*weights(:n)
        end do
    end function error_weights

    subroutine fct(self, x, y, dery)
        class(moments_t), intent(inout) :: self
        real(dp), intent(in) :: x
        real(dp), intent(in), contiguous :: y(:)
        real(dp), intent(out), contiguous :: dery(:)

        call derivatives(self, x, y, dery)
    end subroutine fct

    subroutine outp(self, x, y, dery, ihlf, prmt)
        class(moments_t), intent(inout) :: self
        real(dp), intent(in) :: x, y(:), dery(:)
        integer, intent(in) :: ihlf
        real(dp), intent(inout) :: prmt(5)

        associate (unused_time => x, unused_point => y, unused_slope => dery, unused_halvings => ihlf)
            if (self%model%stopped) prmt(5) = 1.0_dp
        end associate
    end subroutine outp
end module tsfp_moments
