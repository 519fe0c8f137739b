!> The one real kind. The .pyf signatures spell it `double precision`.
module kinds
    use, intrinsic :: iso_fortran_env, only: int64, real64
    implicit none (type, external)
    private

    integer, parameter, public :: dp = real64

    !> A quiet NaN. A procedure that uses ieee_value instead saves and restores the processor's flags at each call.
    real(dp), parameter, public :: nan = transfer(-1_int64, 1.0_dp)
end module kinds
