!> The linear kernel's entry points. step.f90 states the model, and the layout of these arguments:
!>     dynamics, observation    one matrix for every time, or one for all
!>     values                   the data and then k - 1 regressors; an entry whose data are NaN is missing
!>     variances                of a further error in each value, which makes it a site
!>     innovations, scales      as OBSERVE gives them, and 0 where a value is missing
!>     fault                    0, the time of a prediction with no variance or an infinite one, or no_memory
module linear
    use kinds, only: dp, nan
    use linear_sites, only: match_site
    use linear_smoother, only: draw_back, history, record_steps, smooth_back
    use linear_step, only: advance, begin, covariance, is_diffuse, joint, observe, predict
    implicit none (type, external)
    private
    public :: filter, smooth, draw, match_sites, match_forward

contains

    !> The innovations and, for the first `kept` times, the moments of (x, y) before each time and of x after it.
    pure subroutine filter(m, p, q, d, k, n, nd, no, kept, dynamics, observation, start, values, variances, &
                           innovations, scales, predicted, predicted_cov, filtered, filtered_cov, fault)
        integer, intent(in) :: m, p, q, d, k, n, nd, no, kept
        real(dp), intent(in) :: dynamics(m + q + 1, m, nd), observation(m + p, p, no), start(m + d + 1, m)
        real(dp), intent(in) :: values(k, p, n), variances(p, n)
        real(dp), intent(out) :: innovations(k, p, n), scales(p, n)
        real(dp), intent(out) :: predicted(k, m + p, kept), predicted_cov(m + p, m + p, kept)
        real(dp), intent(out) :: filtered(k, m, kept), filtered_cov(m, m, kept)
        integer, intent(out) :: fault

        type(joint) :: now
        integer :: t, i
        logical :: singular

        call begin(now, start, p, q, k, 0)
        innovations = 0.0_dp
        scales = 0.0_dp
        do t = 1, n
            fault = t
            call predict(now, observation(:, :, min(t, no)))
            if (t <= kept) then
                predicted(:, :, t) = now%mean
                call covariance(now%root(:, :now%proper), now%root(:, now%proper + 1:), predicted_cov(:, :, t))
            end if
            do i = 1, p
                if (.not. abs(values(1, i, t)) >= 0) cycle
                call observe(now, i, values(:, i, t), variances(i, t), innovations(:, i, t), scales(i, t), singular)
                if (singular) return
            end do
            if (t <= kept) then
                filtered(:, :, t) = now%mean(:, :m)
                call covariance(now%root(:m, :now%proper), now%root(:m, now%proper + 1:), filtered_cov(:, :, t))
            end if
            call advance(now, dynamics(:, :, min(t, nd)))
        end do
        fault = 0
    end subroutine filter

    !> The moments of the outputs given every value. They are y if there are p of them, and (y, x) if p + m.
    pure subroutine smooth(m, p, q, d, k, n, nd, no, outputs, dynamics, observation, start, values, variances, &
                           innovations, scales, means, covs, fault)
        integer, intent(in) :: m, p, q, d, k, n, nd, no, outputs
        real(dp), intent(in) :: dynamics(m + q + 1, m, nd), observation(m + p, p, no), start(m + d + 1, m)
        real(dp), intent(in) :: values(k, p, n), variances(p, n)
        real(dp), intent(out) :: innovations(k, p, n), scales(p, n), means(k, outputs, n), covs(outputs, outputs, n)
        integer, intent(out) :: fault

        type(history) :: past

        call record_steps(dynamics, observation, start, values, variances, outputs, past, innovations, scales, fault)
        if (fault == 0) call smooth_back(past, means, covs)
    end subroutine smooth

    !> Turns standard normal numbers into paths of the outputs about their smoothed means.
    pure subroutine draw(m, p, q, d, n, nd, no, outputs, dynamics, observation, start, values, variances, &
                         count, normals, paths, fault)
        integer, intent(in) :: m, p, q, d, n, nd, no, outputs, count
        real(dp), intent(in) :: dynamics(m + q + 1, m, nd), observation(m + p, p, no), start(m + d + 1, m)
        real(dp), intent(in) :: values(1, p, n), variances(p, n), normals(count, m + d + n*(p + q))
        real(dp), intent(out) :: paths(count, outputs, n)
        integer, intent(out) :: fault

        type(history) :: past
        real(dp), allocatable :: innovations(:, :, :), scales(:, :)

        allocate (innovations(1, p, n), scales(p, n))
        call record_steps(dynamics, observation, start, values, variances, outputs, past, innovations, scales, fault)
        if (fault == 0) call draw_back(past, normals, paths)
    end subroutine draw

    !> MATCH_SITE for each of n predictions.
    pure subroutine match_sites(n, mean, sd, lower, upper, values, variances, log_mass)
        integer, intent(in) :: n
        real(dp), intent(in) :: mean(n), sd(n), lower(n), upper(n)
        real(dp), intent(out) :: values(n), variances(n), log_mass(n)

        call match_site(mean, sd, lower, upper, values, variances, log_mass)
    end subroutine match_sites

    !> Replaces each censored value by the site that matches its prediction from the earlier values alone, which is
    !> the assumed-density filter. Under a diffuse prediction two limits are a uniform density, and one says nothing.
    pure subroutine match_forward(m, p, q, d, n, nd, no, dynamics, observation, start, values, lower, upper, &
                                  variances, fault)
        integer, intent(in) :: m, p, q, d, n, nd, no
        real(dp), intent(in) :: dynamics(m + q + 1, m, nd), observation(m + p, p, no), start(m + d + 1, m)
        real(dp), intent(inout) :: values(p, n)
        real(dp), intent(in) :: lower(p, n), upper(p, n)  !! NaN where a value is not censored
        real(dp), intent(out) :: variances(p, n)
        integer, intent(out) :: fault

        type(joint) :: now
        real(dp) :: innovation(1), scale, log_mass, width
        integer :: t, i
        logical :: singular

        call begin(now, start, p, q, 1, 0)
        variances = 0.0_dp
        do t = 1, n
            fault = t
            call predict(now, observation(:, :, min(t, no)))
            do i = 1, p
                width = upper(i, t) - lower(i, t)
                if (width > 0 .and. is_diffuse(now, m + i)) then
                    values(i, t) = merge(lower(i, t) + width/2, nan, width <= huge(width))
                    variances(i, t) = merge(width**2/12, 0.0_dp, width <= huge(width))
                else if (width > 0) then
                    scale = norm2(now%root(m + i, :now%proper))
                    if (.not. scale > 0) return
                    call match_site(now%mean(1, m + i), scale, lower(i, t), upper(i, t), values(i, t), &
                                    variances(i, t), log_mass)
                end if
                if (.not. abs(values(i, t)) >= 0) cycle
                call observe(now, i, values(i:i, t), variances(i, t), innovation, scale, singular)
                if (singular) return
            end do
            call advance(now, dynamics(:, :, min(t, nd)))
        end do
        fault = 0
    end subroutine match_forward
end module linear
