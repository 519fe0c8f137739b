!> The Sacramento soil-moisture model in Georgakakos's continuous form, where a store spills a power of its fullness.
!>
!> The stores, in mm: upper tension and free water (1, 2), lower tension water (3), lower primary and supplemental free
!> water (4, 5), and the extra tension water of the area that becomes impervious when wet (6).
module hydro_soil
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: soil_from, soil_rates, soil_gradients, soil_quantities

    type, public :: soil
        real(dp) :: capacity(5), uzk, lzpk, lzsk, zperc, rexp, pfree, side, adimp, pctim
        real(dp) :: sharpness(3)  !! the powers at which the first three stores spill
    end type soil

    !> What the rates and their gradients share.
    type :: moisture
        real(dp) :: full(6)        !! contents over capacity
        real(dp) :: spill(3)       !! the share of its inflow that a store passes on
        real(dp) :: deficit        !! of the lower zone, as a share of its capacity
        real(dp) :: drainage       !! of the lower zone when full
        real(dp) :: demand         !! percolation from a full upper free store
        real(dp) :: percolation
        real(dp) :: to_tension     !! the share of percolation
        real(dp) :: to_primary     !! the share of the rest
        real(dp) :: lower_drying   !! evapotranspiration for each mm of lower tension water
        real(dp) :: pervious       !! the share of the basin
        real(dp) :: channel_inflow
    end type moisture

contains

    pure type(soil) function soil_from(p, sharpness)
        real(dp), intent(in) :: p(14), sharpness(3)

        soil_from = soil(p(1:5), p(6), p(7), p(8), p(9), p(10), p(11), p(12), p(13), p(14), sharpness)
    end function soil_from

    pure type(moisture) function moisture_of(s, x, rain, pet) result(w)
        type(soil), intent(in) :: s
        real(dp), intent(in) :: x(6), rain, pet

        w%full(1:5) = max(x(1:5), 0.0_dp)/s%capacity
        w%full(6) = max(x(6), 0.0_dp)/s%capacity(3)
        w%spill = power(w%full(1:3), s%sharpness)
        w%deficit = max(0.0_dp, 1 - sum(x(3:5))/sum(s%capacity(3:5)))
        w%drainage = s%lzpk*s%capacity(4) + s%lzsk*s%capacity(5)
        w%demand = w%drainage*(1 + s%zperc*w%deficit**s%rexp)
        w%percolation = w%demand*w%full(2)
        w%to_tension = (1 - s%pfree)*(1 - w%spill(3))
        w%to_primary = 1 - w%full(4)*(1 - w%full(5)*s%lzpk*s%capacity(4)/w%drainage)
        w%lower_drying = pet*(1 - w%full(1))/(s%capacity(1) + s%capacity(3))
        w%pervious = 1 - s%adimp - s%pctim
        associate (excess => w%spill(1)*rain, sealed => w%full(6)**2)
            w%channel_inflow = max(0.0_dp, w%pervious*(s%uzk*x(2) + baseflow(s, x)/(1 + s%side) + excess*w%spill(2)) &
                + s%pctim*rain + s%adimp*excess*(sealed + (1 - sealed)*w%spill(2)))
        end associate
    end function moisture_of

    pure subroutine soil_rates(s, x, rain, pet, dx, channel_inflow)
        type(soil), intent(in) :: s
        real(dp), intent(in) :: x(6), rain, pet
        real(dp), intent(out) :: dx(6), channel_inflow

        type(moisture) :: w

        w = moisture_of(s, x, rain, pet)
        associate (soaking => w%spill(1)*(1 - w%spill(2))*rain, to_free => (1 - w%to_tension)*w%percolation)
            dx(1) = (1 - w%spill(1))*rain - pet*w%full(1)
            dx(2) = soaking - s%uzk*x(2) - w%percolation
            dx(3) = w%to_tension*w%percolation - w%lower_drying*x(3)
            dx(4) = w%to_primary*to_free - s%lzpk*x(4)
            dx(5) = (1 - w%to_primary)*to_free - s%lzsk*x(5)
            dx(6) = (1 - w%full(6)**2)*soaking - w%lower_drying*x(6)
        end associate
        channel_inflow = w%channel_inflow
    end subroutine soil_rates

    !> The gradients of the six rates and of the channel inflow, with respect to the six stores, rain and pet.
    pure subroutine soil_gradients(s, x, rain, pet, g)
        type(soil), intent(in) :: s
        real(dp), intent(in) :: x(6), rain, pet
        real(dp), intent(out) :: g(8, 7)

        integer :: i, j
        real(dp), parameter :: d_x(8, 8) = reshape([((merge(1, 0, i == j), i=1, 8), j=1, 8)], [8, 8])
        real(dp), parameter :: d_rain(8) = d_x(:, 7), d_pet(8) = d_x(:, 8)
        type(moisture) :: w
        real(dp) :: d_full(8, 6), d_spill(8, 3), excess, soaking, sealed, to_free, primary_share
        real(dp), dimension(8) :: d_excess, d_soaking, d_sealed, d_percolation, d_tension, d_free, d_primary, d_drying

        ! Each d_name is the gradient of name. An empty store has the slope that it has on filling.
        w = moisture_of(s, x, rain, pet)
        do i = 1, 6
            d_full(:, i) = merge(1, 0, x(i) >= 0)*d_x(:, i)/s%capacity(merge(3, i, i == 6))
        end do
        do i = 1, 3
            d_spill(:, i) = power_slope(w%full(i), s%sharpness(i))*d_full(:, i)
        end do
        excess = w%spill(1)*rain
        d_excess = d_spill(:, 1)*rain + w%spill(1)*d_rain
        soaking = excess*(1 - w%spill(2))
        d_soaking = d_excess*(1 - w%spill(2)) - excess*d_spill(:, 2)
        sealed = w%full(6)**2
        d_sealed = 2*w%full(6)*d_full(:, 6)
        d_percolation = w%demand*d_full(:, 2)
        if (w%deficit > 0) then
            d_percolation(3:5) = -w%drainage*w%full(2)*s%zperc*power_slope(w%deficit, s%rexp)/sum(s%capacity(3:5))
        end if
        d_tension = w%to_tension*d_percolation - (1 - s%pfree)*d_spill(:, 3)*w%percolation
        to_free = (1 - w%to_tension)*w%percolation
        d_free = d_percolation - d_tension
        primary_share = s%lzpk*s%capacity(4)/w%drainage
        d_primary = w%to_primary*d_free &
            + to_free*(w%full(4)*primary_share*d_full(:, 5) - (1 - w%full(5)*primary_share)*d_full(:, 4))
        d_drying = ((1 - w%full(1))*d_pet - pet*d_full(:, 1))/(s%capacity(1) + s%capacity(3))

        g(:, 1) = d_rain - d_excess - w%full(1)*d_pet - pet*d_full(:, 1)
        g(:, 2) = d_soaking - s%uzk*d_x(:, 2) - d_percolation
        g(:, 3) = d_tension - d_drying*x(3) - w%lower_drying*d_x(:, 3)
        g(:, 4) = d_primary - s%lzpk*d_x(:, 4)
        g(:, 5) = d_free - d_primary - s%lzsk*d_x(:, 5)
        g(:, 6) = (1 - sealed)*d_soaking - d_sealed*soaking - d_drying*x(6) - w%lower_drying*d_x(:, 6)
        g(:, 7) = w%pervious*(s%uzk*d_x(:, 2) + (s%lzpk*d_x(:, 4) + s%lzsk*d_x(:, 5))/(1 + s%side)) &
            + w%pervious*(d_excess - d_soaking) + s%pctim*d_rain &
            + s%adimp*(d_excess - (1 - sealed)*d_soaking + d_sealed*soaking)
    end subroutine soil_gradients

    !> Channel inflow, evapotranspiration, loss to deep ground water, percolation, and the water in store.
    pure function soil_quantities(s, x, rain, pet) result(quantities)
        type(soil), intent(in) :: s
        real(dp), intent(in) :: x(6), rain, pet
        real(dp) :: quantities(5)

        type(moisture) :: w

        w = moisture_of(s, x, rain, pet)
        quantities(1) = w%channel_inflow
        quantities(2) = (w%pervious + s%adimp)*pet*w%full(1) + w%lower_drying*(w%pervious*x(3) + s%adimp*x(6))
        quantities(3) = w%pervious*baseflow(s, x)*s%side/(1 + s%side)
        quantities(4) = w%percolation
        quantities(5) = w%pervious*sum(x(1:5)) + s%adimp*(x(1) + x(6))
    end function soil_quantities

    pure real(dp) function baseflow(s, x)
        type(soil), intent(in) :: s
        real(dp), intent(in) :: x(6)

        baseflow = s%lzpk*x(4) + s%lzsk*x(5)
    end function baseflow

    !> The usual exponent, 8, takes three multiplications, where the general power would be much of a run's time.
    elemental real(dp) function power(base, exponent)
        real(dp), intent(in) :: base, exponent

        if (exponent == 8) then
            power = ((base**2)**2)**2
        else
            power = base**exponent
        end if
    end function power

    !> For an exponent of at least 1.
    pure real(dp) function power_slope(base, exponent)
        real(dp), intent(in) :: base, exponent

        power_slope = merge(1, 0, exponent == 1)
        if (base > 0) power_slope = exponent*power(base, exponent)/base
    end function power_slope
end module hydro_soil
