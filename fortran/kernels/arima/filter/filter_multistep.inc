! The filter over s times at once, in the notation of filter_pass.inc:
!
!     a <- T^s a,        P <- T^s P T'^s + Q(s),        Q(s) = T Q(s - 1) T' + theta theta',  Q(0) = 0
!
! T moves each unit vector up a place, so column j of T^s is column 1 of T^(s - j + 1), and one vector for each s
! tabulates all the powers:
!     powers(:, :, s)           T^s e1, which for s <= 0 is e(1 - s)
!     noise_covs(:, :, :, s)    Q(s), the covariance that the noise builds up in s steps

pure subroutine tabulate(first, last, phi, theta, powers, noise_covs)
    integer, intent(in) :: first, last  !! the powers to add to the tables
    real(dp), intent(in) :: phi(lanes, r), theta(lanes, r)
    real(dp), intent(inout) :: powers(lanes, r, 1 - r:last), noise_covs(lanes, r, r, last)

    real(dp) :: mixed(lanes, largest_multistep_state)
    integer :: s, i

    if (first == 1) then
        powers(:, :, :0) = 0.0_dp
        do i = 1, r
            powers(:, i, 1 - i) = 1.0_dp
        end do
        noise_covs(:, :, :, 1) = 0.0_dp
    end if
    do s = first, last
        powers(:, :, s) = powers(:, :, s - 1)
        call advance_unobserved(1, phi, powers(:, :, s))
        do i = 1, merge(r, 0, s > 1)
            noise_covs(:, i:, i, s) = noise_covs(:, i:, i, s - 1)
        end do
        call advance_covariance(phi, theta, noise_covs(:, :, :, s), mixed)
    end do
end subroutine tabulate

!> Crosses s missing times.
pure subroutine predict_across_gap(s, ncol, powers, noise_covs, cov, states, half)
    integer, intent(in) :: s, ncol
    real(dp), intent(in) :: powers(lanes, r, 1 - r:s), noise_covs(lanes, r, r, s)
    real(dp), intent(inout) :: cov(lanes, r, r), states(lanes, r, ncol)
    real(dp), intent(out) :: half(lanes, r, r)  !! work space, for T^s P

    real(dp) :: total(lanes)
    integer :: c, i, j, k

    do j = 1, r
        do i = 1, r
            total = 0.0_dp
            do k = 1, r
                total = total + powers(:, i, s - k + 1)*cov(:, max(k, j), min(k, j))
            end do
            half(:, i, j) = total
        end do
    end do
    do j = 1, r
        do i = j, r
            total = noise_covs(:, i, j, s)
            do k = 1, r
                total = total + half(:, i, k)*powers(:, j, s - k + 1)
            end do
            cov(:, i, j) = total
        end do
    end do
    do c = 1, ncol
        half(:, :, 1) = states(:, :, c)
        do i = 1, r
            total = 0.0_dp
            do k = 1, r
                total = total + powers(:, i, s - k + 1)*half(:, k, 1)
            end do
            states(:, i, c) = total
        end do
    end do
end subroutine predict_across_gap

!> The update and the prediction of the next observation, in one. The update leaves the first element known, so only
!> the covariance of the other r - 1 is carried over.
pure subroutine multistep_covariance(run, steps, powers, noise_covs, cov, gains, precisions)
    integer, intent(in) :: run, steps(run)  !! the rows, and the time from each to the next
    real(dp), intent(in) :: powers(lanes, r, 1 - r:tabulated), noise_covs(lanes, r, r, tabulated)
    real(dp), intent(inout) :: cov(lanes, r, r)
    real(dp), intent(out) :: gains(lanes, r, run), precisions(lanes, run)

    real(dp) :: left(lanes, r, r), half(lanes, r), total(lanes), precision(lanes)
    integer :: t, s, i, j, k

    do t = 1, run
        s = steps(t)
        precision = 1.0_dp/cov(:, 1, 1)
        precisions(:, t) = precision
        do j = 1, r - 1
            gains(:, j, t) = cov(:, j + 1, 1)*precision
            do i = j, r - 1  ! the product does not wait for the division
                left(:, i, j) = cov(:, i + 1, j + 1) - (cov(:, i + 1, 1)*cov(:, j + 1, 1))*precision
            end do
        end do
        do i = 1, r
            do j = 1, r - 1
                total = powers(:, i, s - 1)*left(:, j, 1)
                do k = 2, r - 1
                    total = total + powers(:, i, s - k)*left(:, max(k, j), min(k, j))
                end do
                half(:, j) = total
            end do
            do j = 1, i
                total = noise_covs(:, i, j, s)
                do k = 1, r - 1
                    total = total + half(:, k)*powers(:, j, s - k)
                end do
                cov(:, i, j) = total
            end do
        end do
    end do
end subroutine multistep_covariance

pure subroutine multistep_state(run, steps, y, powers, gains, state, errors)
    integer, intent(in) :: run, steps(run)  !! the rows, and the time from each to the next
    real(dp), intent(in) :: y(run), powers(lanes, r, 1 - r:tabulated), gains(lanes, r, run)
    real(dp), intent(inout) :: state(lanes, r)
    real(dp), intent(out) :: errors(lanes, run)

    real(dp) :: updated(lanes, r), error(lanes), total(lanes)
    integer :: t, s, i, k

    do t = 1, run
        s = steps(t)
        error = y(t) - state(:, 1)
        errors(:, t) = error
        do k = 1, r - 1
            updated(:, k) = state(:, k + 1) + gains(:, k, t)*error
        end do
        do i = 1, r
            total = powers(:, i, s)*y(t)
            do k = 1, r - 1
                total = total + powers(:, i, s - k)*updated(:, k)
            end do
            state(:, i) = total
        end do
    end do
end subroutine multistep_state
