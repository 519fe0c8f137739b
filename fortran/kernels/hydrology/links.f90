!> The links of a river's chain. Each takes in `water` (mm per step) for a time h, and replaces it by what it passes on.
!>
!> Every array has a row for each of n independent lanes, which are parameter sets, ensemble members or forecasts, and
!> every loop over the lanes vectorises. A store with dx/dt = f(x) takes the exponential Euler step
!>     x + f(x) (1 - exp(-k h))/k,    k = -df/dx,
!> which is of second order, and stable however stiff the store is. What a store passes on is what it took in less what
!> it kept, so no water is lost. The soil and the channel are those of ports/tsfp/models, to which tests hold them.
module river_links
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: snow_step, soil_step, channel_step, channel_flow

    integer, parameter, public :: bands = 5, reservoirs = 3

    real(dp), parameter :: all_snow = -1.0_dp, all_rain = 3.0_dp  !! degrees C
    real(dp), parameter :: nearly_empty = 1.0e-3_dp  !! mm, as in hydro_reservoir
    real(dp), parameter :: trace = 1.0e-20_dp  !! mm: a store stops here, short of the slow subnormal numbers

contains

    !> Degree-day melt in bands of equal area, whose temperatures lie evenly within the basin's plus or minus a spread.
    pure subroutine snow_step(n, p, pack, h, temperature, water)
        integer, intent(in) :: n
        real(dp), intent(in) :: p(n, 3)  !! the spread, the melt for each degree, and the temperature where it begins
        real(dp), intent(inout) :: pack(n, bands)  !! mm of water
        real(dp), intent(in) :: h, temperature(n)
        real(dp), intent(inout) :: water(n)

        real(dp) :: local, snowfall, next, kept
        integer :: i, band

        do i = 1, n
            kept = 0
            do band = 1, bands
                local = temperature(i) + p(i, 1)*(real(2*band - 1 - bands, dp)/(bands - 1))
                snowfall = water(i)*min(1.0_dp, max(0.0_dp, (all_rain - local)*(1/(all_rain - all_snow))))
                next = max(0.0_dp, pack(i, band) + h*(snowfall - p(i, 2)*max(0.0_dp, local - p(i, 3))))
                kept = kept + (next - pack(i, band))
                pack(i, band) = next
            end do
            water(i) = max(0.0_dp, water(i) - kept*(1/(h*bands)))
        end do
    end subroutine snow_step

    !> The six stores of hydro_soil, from the top down. Fluxes here are depths over the time h.
    !> The first three spill their fullness to the powers 4, 2 and 4 of what they get. With TSFP's 8, a whole basin
    !> starts to run off at once, at a threshold that one or two storms decide. Real soils vary, and fill by degrees.
    pure subroutine soil_step(n, p, x, h, pet, water)
        integer, intent(in) :: n
        real(dp), intent(in) :: p(n, 14)  !! in the order of hydro_soil
        real(dp), intent(inout) :: x(n, 6)
        real(dp), intent(in) :: h, pet
        real(dp), intent(inout) :: water(n)

        real(dp), dimension(n) :: demand, excess, drying, soaking, interflow, percolation
        real(dp) :: rain, per_mm, full, cube, next, change, rate, drained, spill, to_tension, to_free, to_primary
        real(dp) :: primary, supplemental, sealed
        integer :: i

        do i = 1, n
            full = (x(i, 3) + x(i, 4) + x(i, 5))/(p(i, 3) + p(i, 4) + p(i, 5))
            demand(i) = h*(p(i, 7)*p(i, 4) + p(i, 8)*p(i, 5))*(1 + p(i, 9)*power(max(1 - full, trace), p(i, 10)))
        end do
        do i = 1, n  ! upper tension water
            rain = h*water(i)
            per_mm = 1/p(i, 1)
            full = x(i, 1)*per_mm
            cube = full**3
            change = (rain*(1 - cube*full) - h*pet*full)*damping((4*rain*cube + h*pet)*per_mm)
            change = min(change, p(i, 1) - x(i, 1))
            full = full + change*per_mm/2
            excess(i) = min(rain, max(0.0_dp, rain - change - h*pet*full))
            drying(i) = h*pet*(1 - full)/(p(i, 1) + p(i, 3))
            x(i, 1) = max(trace, x(i, 1) + change)
        end do
        do i = 1, n  ! upper free water
            per_mm = 1/p(i, 2)
            full = x(i, 2)*per_mm
            rate = h*p(i, 6) + demand(i)*per_mm
            change = (excess(i)*(1 - full**2) - rate*x(i, 2))*damping(rate + 2*excess(i)*full*per_mm)
            next = max(trace, min(x(i, 2) + change, p(i, 2)))
            change = next - x(i, 2)
            spill = (full + change*per_mm/2)**2
            soaking(i) = max(change, excess(i)*(1 - spill))
            drained = soaking(i) - change
            interflow(i) = drained*h*p(i, 6)/rate
            percolation(i) = drained - interflow(i)
            x(i, 2) = next
        end do
        do i = 1, n  ! lower tension water, and that of the area which becomes impervious
            per_mm = 1/p(i, 3)
            full = x(i, 3)*per_mm
            cube = full**3
            to_tension = (1 - p(i, 11))*percolation(i)
            to_tension = min(to_tension*(1 - cube*full)/(1 + 2*to_tension*cube*per_mm), p(i, 3) - x(i, 3))
            x(i, 3) = max(trace, x(i, 3) + to_tension - drying(i)*(x(i, 3) + to_tension/2))
            percolation(i) = percolation(i) - to_tension
            sealed = min(1.0_dp, (x(i, 6) + soaking(i)/2)*per_mm)
            sealed = sealed*x(i, 6)*per_mm
            change = min(soaking(i)*(1 - sealed), p(i, 3) - x(i, 6))
            x(i, 6) = max(trace, x(i, 6) + change - drying(i)*(x(i, 6) + change/2))
            water(i) = p(i, 14)*water(i) + p(i, 13)*(excess(i) - change)*(1/h)
        end do
        do i = 1, n  ! lower free water
            to_free = percolation(i)
            rate = p(i, 7)*p(i, 4) + p(i, 8)*p(i, 5)
            to_primary = 1 - x(i, 4)*(p(i, 5)*rate - x(i, 5)*p(i, 7)*p(i, 4))/(p(i, 4)*p(i, 5)*rate)
            to_primary = to_free*min(1.0_dp, max(0.0_dp, to_primary))
            primary = (to_primary - h*p(i, 7)*x(i, 4))*damping(h*p(i, 7))
            supplemental = (to_free - to_primary - h*p(i, 8)*x(i, 5))*damping(h*p(i, 8))
            x(i, 4) = max(trace, x(i, 4) + primary)
            x(i, 5) = max(trace, x(i, 5) + supplemental)
            drained = interflow(i) + (to_free - primary - supplemental)/(1 + p(i, 12)) + excess(i) - soaking(i)
            water(i) = max(0.0_dp, water(i) + (1 - p(i, 13) - p(i, 14))*drained*(1/h))
        end do
    end subroutine soil_step

    !> A cascade of reservoirs that let out a s**m.
    pure subroutine channel_step(n, p, s, h, water)
        integer, intent(in) :: n
        real(dp), intent(in) :: p(n, 2)  !! a and m
        real(dp), intent(inout) :: s(n, reservoirs)
        real(dp), intent(in) :: h
        real(dp), intent(inout) :: water(n)

        real(dp) :: rate(n, reservoirs), next
        integer :: i, j

        do j = 1, reservoirs
            rate(:, j) = release(p(:, 1), p(:, 2), s(:, j))
        end do
        do j = 1, reservoirs
            do i = 1, n
                next = max(trace, s(i, j) + h*(water(i) - rate(i, j)*s(i, j))*damping(h*p(i, 2)*rate(i, j)))
                water(i) = max(0.0_dp, water(i) - (next - s(i, j))*(1/h))
                s(i, j) = next
            end do
        end do
    end subroutine channel_step

    !> What the last reservoir lets out at this moment.
    pure subroutine channel_flow(n, p, last, flow)
        integer, intent(in) :: n
        real(dp), intent(in) :: p(n, 2), last(n)
        real(dp), intent(out) :: flow(n)

        flow = release(p(:, 1), p(:, 2), last)*last
    end subroutine channel_flow

    !> A reservoir's outflow over its contents.
    elemental real(dp) function release(a, m, s)
        real(dp), intent(in) :: a, m, s

        release = a*power(max(s, merge(nearly_empty, trace, m < 1)), m - 1)
    end function release

    !> (1 - exp(-z))/z for z >= 0, with exp(z) cut to a cubic: right at both ends, and within 5% between them.
    elemental real(dp) function damping(z)
        real(dp), intent(in) :: z

        real(dp) :: series

        series = 1 + z*(0.5_dp + z*(1.0_dp/6))
        damping = series/(1 + z*series)
    end function damping

    !> base**exponent to eight digits, for a positive base and a result within 1e-300 to 1e300. The intrinsic would
    !> be a call for each lane, and most of a run's time.
    elemental real(dp) function power(base, exponent)
        real(dp), intent(in) :: base, exponent

        real(dp), parameter :: ln2 = log(2.0_dp)
        real(dp), parameter :: rounder = 1.5_dp*2.0_dp**52  !! adding it leaves the nearest integer in the low bits
        integer(int64), parameter :: one = transfer(1.0_dp, 1_int64), root_half = transfer(sqrt(0.5_dp), 1_int64)
        integer(int64) :: bits, biased
        real(dp) :: fraction, z, z2, y, rounded, f

        ! base = 2**e fraction, with the fraction within a factor sqrt(2) of 1, where atanh's series is short.
        bits = transfer(base, bits)
        biased = shiftr(bits + (one - root_half), 52)
        fraction = transfer(bits - shiftl(biased, 52) + one, fraction)
        z = (fraction - 1)/(fraction + 1)
        z2 = z*z
        y = (2/ln2)*z*(1 + z2*(1.0_dp/3 + z2*(1.0_dp/5 + z2*(1.0_dp/7 + z2*(1.0_dp/9)))))
        y = exponent*(y + (transfer(biased + transfer(rounder, bits), y) - (rounder + 1023)))
        rounded = y + rounder
        f = ln2*(y - (rounded - rounder))
        f = (1 + f) + f**2*((0.5_dp + f*(1.0_dp/6)) + f**2*((1.0_dp/24 + f*(1.0_dp/120)) &
                                                           + f**2*(1.0_dp/720 + f*(1.0_dp/5040))))
        power = transfer(transfer(f, bits) + shiftl(transfer(rounded, bits), 52), f)
    end function power
end module river_links
