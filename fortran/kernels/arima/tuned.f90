!> The default engine: exact maximum likelihood for a regression with ARIMA noise and gaps. docs/method.md explains it.
!>
!>     y(t) = x(t)' beta + u(t) + m(t),        m(t) ~ N(0, ratio sigma2)
!>     ar(B) delta(B) u(t) = ma(B) e(t),       e(t) ~ N(0, sigma2)
!>
!> B is the backshift operator, delta(B) holds the differences, and m is measurement error.
!>
!> A fit calls PREPARE once, NEWTON_SEARCH from each start, MAY_BE_MULTIMODAL after the first, and ESTIMATES at the
!> end; SINGLE_START_FIT strings them together. Where Newton's steps stall, and for the faithful engines, Python takes
!> each step with STENCIL, FILTER_SUMS or a port, and NEWTON_MODEL. It does so too for a long state, whose sums come
!> more cheaply from TOEPLITZ_GENERATOR and TOEPLITZ_BLOCK. On a long record without gaps, WHITTLE_SEARCH finds where
!> each restart leads, so that few need an exact search.
module tuned
    use tuned_diffuse, only: diffuse_basis
    use tuned_estimates, only: estimates
    use tuned_filter, only: filter_sums
    use tuned_host, only: processor_level
    use tuned_multimodality, only: is_short, may_be_multimodal, residual_tests
    use tuned_newton, only: first_frame, newton_model, stencil, unusable_objective
    use tuned_newton_search, only: newton_search
    use tuned_predict, only: predict
    use tuned_prepare, only: prepare
    use tuned_profile, only: objective
    use tuned_single_start, only: single_start_fit, single_start_fits
    use tuned_smooth, only: smooth
    use tuned_structure, only: coefficients, make_invertible, parameters
    use tuned_toeplitz, only: toeplitz_block, toeplitz_generator
    use tuned_whittle, only: whittle_search
    implicit none (type, external)
    private
    public :: coefficients, diffuse_basis, estimates, filter_sums, first_frame, is_short, make_invertible
    public :: may_be_multimodal, newton_model, newton_search, objective, parameters, predict, prepare, processor_level
    public :: residual_tests, single_start_fit, single_start_fits, smooth, stencil, toeplitz_block, toeplitz_generator
    public :: unusable_objective, whittle_search
end module tuned
