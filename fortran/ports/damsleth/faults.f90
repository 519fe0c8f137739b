!> Fault codes. KALMAN itself has only the last, on which it stops.
module damsleth_faults
    implicit none (type, external)
    private

    integer, parameter, public :: too_few_values = 1
    integer, parameter, public :: variance_not_positive = 2
    integer, parameter, public :: singular_system = 129  !! LEQT1F's code
end module damsleth_faults
