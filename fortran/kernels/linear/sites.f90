!> The Gaussian site that stands for a censored value: the pseudo-observation, with its own error variance, that gives
!> a normal prediction the mean and variance that truncating it to the limits would (Minka 2001).
module linear_sites
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: match_site

    real(dp), parameter :: root_2 = sqrt(2.0_dp), root_2_pi = sqrt(8*atan(1.0_dp))

contains

    elemental subroutine match_site(mean, sd, lower, upper, value, variance, log_mass)
        real(dp), intent(in) :: mean, sd  !! of the prediction
        real(dp), intent(in) :: lower, upper  !! one may be infinite
        real(dp), intent(out) :: value, variance  !! of the site
        real(dp), intent(out) :: log_mass  !! the log of the probability between the limits

        !> Bounds on the share of the variance that is left. They keep a site's variance finite, and large enough that
        !> the prediction can be recovered from the posterior.
        real(dp), parameter :: least = 1.0e-8_dp, most = 1 - 1.0e-12_dp
        real(dp) :: a, b, shift, share

        a = (lower - mean)/sd
        b = (upper - mean)/sd
        if (a + b > 0) then
            call truncate(-b, -a, shift, share, log_mass)
            shift = -shift
        else
            call truncate(a, b, shift, share, log_mass)
        end if
        share = min(max(share, least), most)
        value = mean + sd*shift/(1 - share)
        variance = sd*sd*share/(1 - share)
    end subroutine match_site

    !> The moments of a standard normal variable between a and b, where a + b <= 0.
    pure subroutine truncate(a, b, mean, variance, log_mass)
        real(dp), intent(in) :: a, b
        real(dp), intent(out) :: mean, variance, log_mass

        !> Over an interval this narrow the density is linear to seven digits, and the general formulas cancel.
        real(dp), parameter :: narrow = 1.0e-3_dp
        !> Beyond this the normal density underflows.
        real(dp), parameter :: far = 37.0_dp
        real(dp) :: mass, fall, at_b  ! the probability, and the density at a, over the density at b; 1/mass

        if (b > far) then
            mean = 0.0_dp
            variance = 1.0_dp
            log_mass = 0.0_dp
        else if ((b - a)*max(1.0_dp, -a) < narrow) then
            variance = (b - a)**2/12
            mean = (a + b)/2*(1 - variance)
            log_mass = log((b - a)/root_2_pi) - (a + b)**2/8
        else
            fall = exp((b - a)*(b + a)/2)
            mass = erfc_scaled(-b/root_2)
            if (fall > 0) mass = mass - fall*erfc_scaled(-a/root_2)
            at_b = 2/(root_2_pi*mass)
            mean = (fall - 1)*at_b
            variance = 1 - b*at_b - mean*mean
            if (fall > 0) variance = variance + a*fall*at_b
            log_mass = log(mass/2) - b*b/2
        end if
    end subroutine truncate
end module linear_sites
