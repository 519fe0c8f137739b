!> The Station Precipitation model of Georgakakos and Bras: a column of cloud holding X mm of condensed water, with
!>
!>     dX/dt = f - h X,    precipitation = phi X,
!>
!> where f, h and phi depend only on the temperature, pressure and dew point at the ground. SI units throughout.
module hydro_cloud
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: cloud_rates, cloud_table

    integer, parameter, public :: condensation = 1, cloud_loss = 2, rainout = 3  !! f, h and phi

    real(dp), parameter :: cp = 1004.0_dp, r_dry = 287.0_dp, r_vapour = 461.0_dp, gravity = 9.8_dp, kappa = 0.286_dp
    real(dp), parameter :: freezing = 273.15_dp, no_vapour = 223.15_dp, latent_slope = -2380.0_dp
    real(dp), parameter :: lowest_top_pressure = 2.0e4_dp
    !> Dry air puts the base above the top, and h would turn negative.
    real(dp), parameter :: least_depth = 500.0_dp
    !> Where drop size grows with the updraft, still air would have drops of no size.
    real(dp), parameter :: least_updraft = 1.0e-3_dp

    type :: hydrometeor
        real(dp) :: fall_rate  !! fall speed over diameter
        real(dp) :: c1         !! resistance to evaporation
    end type hydrometeor
    type(hydrometeor), parameter :: rain = hydrometeor(3500.0_dp, 7.0e5_dp), snow = hydrometeor(1500.0_dp, 1.4e5_dp)

    type :: column
        real(dp) :: t_base, p_base, t_top, p_top, updraft
    end type column

contains

    !> For each row of weather: f, h and phi per `time_unit` seconds, then the gradient of each with respect to the row.
    pure subroutine cloud_table(rows, weather, parameters, time_unit, snow_below, table)
        integer, intent(in) :: rows
        real(dp), intent(in) :: weather(3, rows), parameters(7), time_unit, snow_below
        real(dp), intent(out) :: table(12, rows)

        ! Each difference is towards drier air, since the rates have a corner at saturation.
        real(dp), parameter :: steps(3) = [1.0e-6_dp, 1.0e-1_dp, -1.0e-6_dp]
        real(dp) :: moved(3), rates(3), gradients(3, 3)
        logical :: snowing
        integer :: row, j

        do row = 1, rows
            snowing = weather(1, row) < snow_below
            rates = cloud_rates(weather(:, row), parameters, snowing)
            do j = 1, 3
                moved = weather(:, row)
                moved(j) = moved(j) + steps(j)
                gradients(j, :) = (cloud_rates(moved, parameters, snowing) - rates)/steps(j)
            end do
            table(:, row) = time_unit*[rates, gradients]
        end do
    end subroutine cloud_table

    !> f, h and phi per second.
    pure function cloud_rates(weather, parameters, snowing) result(rates)
        real(dp), intent(in) :: weather(3)     !! temperature, pressure, dew point
        real(dp), intent(in) :: parameters(7)  !! eps1 to eps4, gamma, beta, and the exponent of drop size
        logical, intent(in) :: snowing
        real(dp) :: rates(3)

        type(column) :: c
        type(hydrometeor) :: falling
        real(dp) :: t, p, dew, depth, height, diameter, lifted, lost, scale

        t = weather(1)
        p = weather(2)
        dew = min(weather(3), t)
        falling = merge(snow, rain, snowing)
        associate (eps4 => parameters(4), gam => parameters(5), beta => parameters(6), exponent => parameters(7))
            c = lifted_column(t, p, dew, parameters(1), parameters(2), parameters(3))
            depth = max(least_depth, r_dry*(c%t_base + c%t_top)*log(c%p_base/c%p_top)/(2*gravity))
            height = r_dry*(c%t_base + t)*log(p/c%p_base)/(2*gravity)
            rates(condensation) = max(0.0_dp, mixing_ratio(dew, p) - mixing_ratio(c%t_top, c%p_top)) &
                *c%updraft*(c%p_base/c%t_base + c%p_top/c%t_top)/(2*r_dry)

            ! The largest drops that the updraft lifts and that evaporate below the cloud, in mean diameters.
            diameter = eps4*max(c%updraft, least_updraft)**exponent
            lifted = beta*c%updraft/(falling%fall_rate*diameter)
            lost = evaporated_diameter(t, p, dew, height, falling%c1)/diameter

            scale = 12*falling%fall_rate*diameter/((1/gam + 1/gam**2 + 1/gam**3)*depth)
            rates(cloud_loss) = scale*(fallout(lifted) + (fallout(gam*lifted) + gam*lifted/4 - 1)/gam**5)
            if (lost >= lifted) then
                rates(rainout) = scale*((1 - lifted/4)*(1 + lost + lost**2/2) + lost**3/8)*exp(-lost)
            else
                rates(rainout) = scale*(fallout(lifted) - lost**3*exp(-lifted)/24)
            end if
        end associate
    end function cloud_rates

    !> The base, and the updraft and top, which depend on each other.
    pure type(column) function lifted_column(t, p, dew, eps1, eps2, eps3) result(c)
        real(dp), intent(in) :: t, p, dew, eps1, eps2, eps3

        integer, parameter :: rounds = 12  ! these fix the top's pressure to about 0.002 Pa
        real(dp) :: cooling, adiabat, p_middle, t_middle
        integer :: round

        cooling = 1/(1 + (t - dew)/no_vapour)
        c%t_base = cooling*t
        c%p_base = cooling**3.5_dp*p
        adiabat = log_equivalent_temperature(c%t_base, c%p_base)
        c%p_top = eps2
        t_middle = c%t_base
        do round = 1, rounds
            p_middle = (3*c%p_base + c%p_top)/4
            t_middle = on_adiabat(adiabat, p_middle, t_middle)
            c%updraft = eps1*sqrt(cp*max(0.0_dp, t_middle - t*(p_middle/p)**kappa))
            c%p_top = lowest_top_pressure + (eps2 - lowest_top_pressure)/(1 + eps3*c%updraft)
        end do
        c%t_top = on_adiabat(adiabat, c%p_top, t_middle)
    end function lifted_column

    !> The temperature at which saturated air at pressure p lies on a moist adiabat, by Newton's method.
    pure real(dp) function on_adiabat(adiabat, p, guess) result(t)
        real(dp), intent(in) :: adiabat, p, guess

        real(dp) :: slope, step
        integer :: iteration

        t = guess
        do iteration = 1, 50
            slope = 1/t &
                + (latent_heat(t)*mixing_slope(t, p) + (latent_slope - latent_heat(t)/t)*mixing_ratio(t, p))/(cp*t)
            step = (log_equivalent_temperature(t, p) - adiabat)/slope
            t = min(max(t - step, 100.0_dp), 400.0_dp)
            if (abs(step) < 1.0e-7_dp) exit
        end do
    end function on_adiabat

    !> The diameter of the largest drop that evaporates in a fall from `height`.
    pure real(dp) function evaporated_diameter(t, p, dew, height, c1) result(diameter)
        real(dp), intent(in) :: t, p, dew, height, c1

        real(dp) :: wet_bulb, step, diffusivity, deficit
        integer :: iteration

        wet_bulb = t
        do iteration = 1, 50
            step = (cp*(wet_bulb - t) + latent_heat(t)*(mixing_ratio(wet_bulb, p) - mixing_ratio(dew, p))) &
                /(cp + latent_heat(t)*mixing_slope(wet_bulb, p))
            wet_bulb = wet_bulb - step
            if (abs(step) < 1.0e-7_dp) exit
        end do
        diffusivity = 2.11e-5_dp*(t/freezing)**1.94_dp*(101325.0_dp/p)
        deficit = vapour_pressure(wet_bulb)/wet_bulb - vapour_pressure(dew)/t
        diameter = max(0.0_dp, 4*diffusivity*height*deficit/(c1*r_vapour))**(1.0_dp/3)
    end function evaporated_diameter

    !> The downward flux of an exponential spectrum of drops, in an updraft that holds up those of `s` mean diameters.
    pure real(dp) function fallout(s)
        real(dp), intent(in) :: s

        fallout = (1 + 3*s/4 + s**2/4 + s**3/24)*exp(-s)
    end function fallout

    pure real(dp) function log_equivalent_temperature(t, p)
        real(dp), intent(in) :: t, p

        log_equivalent_temperature = log(t) + kappa*log(1.0e5_dp/p) + latent_heat(t)*mixing_ratio(t, p)/(cp*t)
    end function log_equivalent_temperature

    !> At saturation, as are the mixing ratio and its slope.
    pure real(dp) function vapour_pressure(t)
        real(dp), intent(in) :: t

        associate (excess => max(0.0_dp, t - no_vapour))
            vapour_pressure = 8.0e-4_dp*excess**3*sqrt(excess)
        end associate
    end function vapour_pressure

    pure real(dp) function mixing_ratio(t, p)
        real(dp), intent(in) :: t, p

        mixing_ratio = 0.622_dp*vapour_pressure(t)/p
    end function mixing_ratio

    pure real(dp) function mixing_slope(t, p)
        real(dp), intent(in) :: t, p

        mixing_slope = 3.5_dp*mixing_ratio(t, p)/max(t - no_vapour, tiny(t))
    end function mixing_slope

    pure real(dp) function latent_heat(t)
        real(dp), intent(in) :: t

        latent_heat = 2.5e6_dp + latent_slope*(t - freezing)
    end function latent_heat
end module hydro_cloud
