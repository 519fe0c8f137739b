!> The arguments of a run, in four groups with named fields.
!>
!> f2py cannot pass a derived type. Each group therefore arrives as a table with a column for each field, in the order
!> of the type: the address of an array of doubles, then its shape. kalrec/statespace/_nonlinear/kernel.py has the same
!> groups, checks their shapes and owns their memory. Time is the last index. There are n states, m outputs, k inputs.
module statespace_arguments
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_intptr_t, c_null_ptr, c_ptr
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: period_from, noise_from, integrator_from, track_from

    integer, parameter, public :: column = 4  !! the length of a table's column: an address and three extents
    integer, parameter, public :: period_fields = 6, noise_fields = 6, integrator_fields = 4, track_fields = 15

    !> The data of one period.
    type, public :: period_t
        real(dp), pointer, contiguous :: z(:, :) => null()  !! (m, rows) observations, NaN where missing
        real(dp), pointer, contiguous :: u(:, :) => null()  !! (>= k, rows) inputs, then columns derived from them
        real(dp), pointer, contiguous :: time(:) => null()  !! (rows) the time of each row
        real(dp), pointer, contiguous :: span(:) => null()  !! (rows) the length of the interval that ends there
        real(dp), pointer, contiguous :: x0(:) => null()  !! (n) the state at the start of the first interval
        real(dp), pointer, contiguous :: p0(:, :) => null()  !! (n, n) its covariance
    end type period_t

    !> The noise. Each of the first three has either one row for all times, or a row for each.
    type, public :: noise_t
        real(dp), pointer, contiguous :: q(:, :, :) => null()  !! (n, n, :) Q, the system noise's spectral density
        real(dp), pointer, contiguous :: input_variance(:, :) => null()  !! (k, :) the diagonal of Qu
        real(dp), pointer, contiguous :: r(:, :, :) => null()  !! (m, m, :) R, unless r_rule replaces it
        integer :: r_rule = 0  !! 1 or -1 if R comes from RNOISE, direct or inverse
        real(dp), pointer, contiguous :: r_sd(:) => null()  !! (m) RNOISE's constant deviations
        real(dp), pointer, contiguous :: r_weights(:, :) => null()  !! (m, m) RNOISE's weights on the outputs
    end type noise_t

    !> The choice of integrator.
    type, public :: integrator_t
        real(dp) :: tol = 0.0_dp  !! relative for the Runge-Kutta rule, and absolute for DVERK
        real(dp) :: substeps = 0.0_dp  !! DVERK's SUBS, or 0 for the Runge-Kutta rule
        real(dp), pointer, contiguous :: weights(:) => null()  !! (n) DVERK's weights on the states' errors
        logical :: posdef = .false.  !! whether POSDEF follows each update
    end type integrator_t

    !> The results, all zero on entry. One that the run does not compute has no rows.
    type, public :: track_t
        real(dp), pointer, contiguous :: predicted(:, :) => null()  !! (m, rows) h(x-)
        real(dp), pointer, contiguous :: predicted_state(:, :) => null()  !! (n, rows) x-, before the update
        real(dp), pointer, contiguous :: state(:, :) => null()  !! (n, rows) x+, after it
        real(dp), pointer, contiguous :: quantities(:, :) => null()  !! (:, rows) what else the model records, at x-
        real(dp), pointer, contiguous :: loglike(:) => null()  !! (rows) log-densities, or NaN without updates
        ! With the covariance:
        real(dp), pointer, contiguous :: predicted_cov(:, :, :) => null()  !! (n, n, rows) P-
        real(dp), pointer, contiguous :: cov(:, :, :) => null()  !! (n, n, rows) P+
        real(dp), pointer, contiguous :: gain(:, :, :) => null()  !! (n, m, rows) K
        real(dp), pointer, contiguous :: innovation_cov(:, :, :) => null()  !! (m, m, rows) S
        ! For the smoother:
        real(dp), pointer, contiguous :: transition(:, :, :) => null()  !! (n, n, rows) M, over the interval before
        real(dp), pointer, contiguous :: gradient(:, :, :) => null()  !! (m, n, rows) H
        real(dp), pointer, contiguous :: state_noise(:, :, :) => null()  !! (n, n, rows) W, which that interval adds
        real(dp), pointer, contiguous :: output_noise(:, :, :) => null()  !! (m, m, rows) R*
        ! With forecasts:
        real(dp), pointer, contiguous :: ahead(:, :, :) => null()  !! (m, leads, rows) by the row that is forecast
        real(dp), pointer, contiguous :: ahead_variance(:, :, :) => null()  !! (m, leads, rows) their variances
    end type track_t

contains

    function period_from(table) result(self)
        integer(int64), intent(in) :: table(column, period_fields)
        type(period_t) :: self

        call c_f_pointer(address(table(1, 1)), self%z, table(2:3, 1))
        call c_f_pointer(address(table(1, 2)), self%u, table(2:3, 2))
        call c_f_pointer(address(table(1, 3)), self%time, table(2:2, 3))
        call c_f_pointer(address(table(1, 4)), self%span, table(2:2, 4))
        call c_f_pointer(address(table(1, 5)), self%x0, table(2:2, 5))
        call c_f_pointer(address(table(1, 6)), self%p0, table(2:3, 6))
    end function period_from

    function noise_from(table) result(self)
        integer(int64), intent(in) :: table(column, noise_fields)
        type(noise_t) :: self

        call c_f_pointer(address(table(1, 1)), self%q, table(2:4, 1))
        call c_f_pointer(address(table(1, 2)), self%input_variance, table(2:3, 2))
        call c_f_pointer(address(table(1, 3)), self%r, table(2:4, 3))
        self%r_rule = nint(number_at(table(1, 4)))
        call c_f_pointer(address(table(1, 5)), self%r_sd, table(2:2, 5))
        call c_f_pointer(address(table(1, 6)), self%r_weights, table(2:3, 6))
    end function noise_from

    function integrator_from(table) result(self)
        integer(int64), intent(in) :: table(column, integrator_fields)
        type(integrator_t) :: self

        self%tol = number_at(table(1, 1))
        self%substeps = number_at(table(1, 2))
        call c_f_pointer(address(table(1, 3)), self%weights, table(2:2, 3))
        self%posdef = number_at(table(1, 4)) > 0
    end function integrator_from

    function track_from(table) result(self)
        integer(int64), intent(in) :: table(column, track_fields)
        type(track_t) :: self

        call c_f_pointer(address(table(1, 1)), self%predicted, table(2:3, 1))
        call c_f_pointer(address(table(1, 2)), self%predicted_state, table(2:3, 2))
        call c_f_pointer(address(table(1, 3)), self%state, table(2:3, 3))
        call c_f_pointer(address(table(1, 4)), self%quantities, table(2:3, 4))
        call c_f_pointer(address(table(1, 5)), self%loglike, table(2:2, 5))
        call c_f_pointer(address(table(1, 6)), self%predicted_cov, table(2:4, 6))
        call c_f_pointer(address(table(1, 7)), self%cov, table(2:4, 7))
        call c_f_pointer(address(table(1, 8)), self%gain, table(2:4, 8))
        call c_f_pointer(address(table(1, 9)), self%innovation_cov, table(2:4, 9))
        call c_f_pointer(address(table(1, 10)), self%transition, table(2:4, 10))
        call c_f_pointer(address(table(1, 11)), self%gradient, table(2:4, 11))
        call c_f_pointer(address(table(1, 12)), self%state_noise, table(2:4, 12))
        call c_f_pointer(address(table(1, 13)), self%output_noise, table(2:4, 13))
        call c_f_pointer(address(table(1, 14)), self%ahead, table(2:4, 14))
        call c_f_pointer(address(table(1, 15)), self%ahead_variance, table(2:4, 15))
    end function track_from

    type(c_ptr) function address(location)
        integer(int64), intent(in) :: location

        address = transfer(int(location, c_intptr_t), c_null_ptr)
    end function address

    real(dp) function number_at(location)
        integer(int64), intent(in) :: location

        real(dp), pointer :: number

        call c_f_pointer(address(location), number)
        number_at = number
    end function number_at
end module statespace_arguments
