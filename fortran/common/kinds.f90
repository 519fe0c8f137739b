!> The one real kind. The .pyf signatures spell it `double precision`.
module kinds
    use, intrinsic :: iso_fortran_env, only: real64
    implicit none (type, external)
    private

    integer, parameter, public :: dp = real64
end module kinds
