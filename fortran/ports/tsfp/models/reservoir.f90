!> A reservoir of the channel, which holds s mm and lets out q = a s**m.
module hydro_reservoir
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: outflow

    !> With m < 1 the slope of q grows without bound as s falls. Below this many mm, q is a straight line to zero.
    real(dp), parameter :: nearly_empty = 1.0e-3_dp

contains

    !> The mean and the statistical slope of q, to second order in the spread of s: variance/s**2, capped at cfvmx.
    !> With no spread they are q and its derivative.
    pure subroutine outflow(a, m, s, variance, cfvmx, q, slope)
        real(dp), intent(in) :: a, m, s, variance, cfvmx
        real(dp), intent(out) :: q, slope

        real(dp) :: rate, spread

        if (m == 1 .or. (m < 1 .and. s < nearly_empty)) then
            slope = a
            if (m < 1) slope = a*nearly_empty**(m - 1)
            q = slope*max(s, 0.0_dp)
        else if (s <= 0) then
            q = 0
            slope = 0
        else
            rate = a*s**(m - 1)
            spread = cfvmx
            if (variance < cfvmx*s**2) spread = max(variance, 0.0_dp)/max(s**2, tiny(s))
            q = rate*s*(1 + m*(m - 1)*spread/2)
            slope = m*rate*(1 + (m - 1)*(m - 2)*spread/2)
        end if
    end subroutine outflow
end module hydro_reservoir
