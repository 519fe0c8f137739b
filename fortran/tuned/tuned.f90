!> The default engine: exact maximum likelihood for a regression with ARIMA noise and gaps. docs/method.md explains it.
!>
!> A fit calls PREPARE once; then, for each step of the optimiser, STENCIL, FILTER_SUMS and NEWTON_MODEL, which ASCEND
!> strings together; and ESTIMATES at the end. The faithful engines replace FILTER_SUMS alone.
module tuned
    use tuned_ascend, only: ascend
    use tuned_estimates, only: estimates
    use tuned_filter, only: filter_sums
    use tuned_misfit, only: misfit
    use tuned_newton, only: newton_model, stencil
    use tuned_predict, only: predict
    use tuned_prepare, only: prepare
    use tuned_processor, only: processor_level
    use tuned_profile, only: objective
    use tuned_smooth, only: smooth
    use tuned_structure, only: coefficients, parameters
    implicit none (type, external)
    private
    public :: ascend, coefficients, estimates, filter_sums, misfit, newton_model, objective, parameters, predict
    public :: prepare, processor_level, smooth, stencil
end module tuned
