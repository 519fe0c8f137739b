module damsleth_dtran
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: dtran

contains

    !> Reconstructed. Turns the covariance of the state of w = (1 - B)^id x into that of the error of ZINIT's
    !> extrapolation. With W(j) the forecast of w(t + j - 1) from t, the time of the id-th observed value, the error in
    !> z(j) is W(2) + ... + W(j) for id = 1. For id = 2 those sums, each plus the error of the slope, are summed again.
    pure subroutine dtran(p, c, m, kv, id, r2)
        integer, intent(in) :: m, id
        integer, intent(in) :: kv                      !! how many times the first id observed values span
        real(dp), intent(inout) :: p(m, m)
        real(dp), intent(in) :: c(0:m + max(kv - 3, 0) - 1)  !! the autocovariances of w
        real(dp), intent(in) :: r2

        real(dp) :: reach(m)
        integer :: j

        if (id == 0) return
        if (id == 2) then
            ! The slope's error takes the place of W(1), so that one running sum adds it to all the rest.
            p(1, 1) = slope_variance(c, kv - 1)
            do j = 2, m
                p(1, j) = slope_covariance(c(j - 1:), kv - 1)
                p(j, 1) = p(1, j)
            end do
            call accumulate(p)
        end if
        p(1, :) = 0.0_dp
        p(:, 1) = 0.0_dp
        call accumulate(p)

        ! The measurement errors of the id values are extrapolated with them.
        if (id == 1) then
            p = p + r2
        else
            reach = [(real(j - 1, dp)/(kv - 1), j=1, m)]
            do j = 1, m
                p(:, j) = p(:, j) + r2*(reach*reach(j) + (1.0_dp + reach)*(1.0_dp + reach(j)))
            end do
        end if
    end subroutine dtran

    !> From the covariance of a vector to that of its running sums.
    pure subroutine accumulate(p)
        real(dp), intent(inout) :: p(:, :)

        integer :: j

        do j = 2, size(p, 1)
            p(:, j) = p(:, j) + p(:, j - 1)
        end do
        do j = 2, size(p, 1)
            p(j, :) = p(j, :) + p(j - 1, :)
        end do
        do j = 2, size(p, 1)
            p(j, :j - 1) = p(:j - 1, j)  ! the two triangles have rounded differently
        end do
    end subroutine accumulate

    !> The last of k steps exceeds their mean by the sum of (k - 1 - l) w(t - l)/k over l = 0, ..., k - 2. This is the
    !> covariance of that error with a variable whose covariance with w(t - l) is c(l).
    pure real(dp) function slope_covariance(c, k)
        real(dp), intent(in) :: c(0:)
        integer, intent(in) :: k

        integer :: lag

        slope_covariance = 0.0_dp
        do lag = 0, k - 2
            slope_covariance = slope_covariance + (k - 1 - lag)*c(lag)
        end do
        slope_covariance = slope_covariance/k
    end function slope_covariance

    !> The variance of the same error. The products of its weights at each lag are summed in closed form.
    pure real(dp) function slope_variance(c, k)
        real(dp), intent(in) :: c(0:)
        integer, intent(in) :: k

        real(dp) :: pairs
        integer :: lag

        slope_variance = 0.0_dp
        do lag = 0, k - 2
            pairs = k - 1 - lag
            slope_variance = slope_variance &
                             + merge(1, 2, lag == 0)*c(lag)*pairs*(pairs + 1)*(2*pairs + 1 + 3.0_dp*lag)/6
        end do
        slope_variance = slope_variance/real(k, dp)**2
    end function slope_variance
end module damsleth_dtran
