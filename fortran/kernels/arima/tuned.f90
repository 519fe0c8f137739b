!> The default engine: exact maximum likelihood for a regression with ARIMA noise and gaps. docs/method.md explains it.
!>
!> A fit calls PREPARE once, ASCEND for each climb, MAY_HAVE_RIVALS after the first, and ESTIMATES at the end;
!> QUICK_FIT strings them together. Where a climb sticks, and for the faithful engines, Python takes each step with
!> STENCIL, FILTER_SUMS or a port, and NEWTON_MODEL.
module tuned
    use tuned_ascend, only: ascend
    use tuned_estimates, only: estimates
    use tuned_filter, only: filter_sums
    use tuned_host, only: processor_level
    use tuned_newton, only: first_frame, newton_model, stencil
    use tuned_predict, only: predict
    use tuned_prepare, only: prepare
    use tuned_profile, only: objective
    use tuned_quick, only: quick_fit
    use tuned_rivals, only: is_short, may_have_rivals, misfit
    use tuned_smooth, only: smooth
    use tuned_structure, only: coefficients, make_invertible, parameters
    implicit none (type, external)
    private
    public :: ascend, coefficients, estimates, filter_sums, first_frame, is_short, make_invertible, may_have_rivals
    public :: misfit, newton_model, objective, parameters, predict, prepare, processor_level, quick_fit, smooth, stencil
end module tuned
