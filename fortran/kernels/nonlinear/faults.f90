!> Why a run stopped. kalrec/statespace/_nonlinear/failure.py puts each into words.
module statespace_faults
    implicit none (type, external)
    private

    integer, parameter, public :: not_finite = 1, step_vanished = 2, too_many_steps = 3, too_many_halvings = 4, &
                                  bad_output = 5, bad_output_noise = 6, singular_innovation = 7, overflow = 8
end module statespace_faults
