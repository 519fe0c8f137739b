!> Each built-in model is a stretch of one chain: cloud, then soil, then a cascade of reservoirs.
!>
!>     x   the cloud's water; the soil's 6 stores; the reservoirs. Then their covariance, if cfvmx > 0.
!>     u   temperature, pressure and dew point under a cloud, or else rain; pet over soil; then a row of cloud_table.
!>     p   the cloud's 7 parameters; the soil's 14, or else a runoff coefficient; a and m. Then the constants: the
!>         number of reservoirs, cfvmx, the factor on observed rain, the soil's 3 exponents, each reservoir's share
!>         of the inflow, and each one's coefficient over a.
!>
!> Column i of a gradient belongs to rate or output i, so that C reads it as a Jacobian stored by rows.
module hydro_chain
    use hydro_cloud, only: cloud_loss, condensation, rainout
    use hydro_reservoir, only: outflow
    use hydro_soil, only: soil, soil_from, soil_gradients, soil_quantities, soil_rates
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: chain_of, rates, state_gradients, input_gradients, quantities
    public :: outputs, output_gradients, output_input_gradients

    integer, parameter, public :: station = 1, hydrometeorological = 2, rainfall_runoff = 3, cascade = 4

    !> The links of each model. A channel without a soil above it is fed by a fixed share of the rain.
    logical, parameter :: with_cloud(4) = [.true., .true., .false., .false.]
    logical, parameter :: with_soil(4) = [.false., .true., .true., .false.]
    logical, parameter :: with_channel(4) = [.false., .true., .true., .true.]

    ! Each size is the sum of what the links bring.
    integer, parameter :: parameter_count(4) = merge(7, 0, with_cloud) + merge(14, 0, with_soil) &
                                               + merge(1, 0, with_channel .and. .not. with_soil) &
                                               + merge(2, 0, with_channel)
    integer, parameter :: input_count(4) = merge(3, 1, with_cloud) + merge(1, 0, with_soil)
    integer, parameter :: output_count(4) = merge(1, 0, with_cloud) + merge(1, 0, with_channel)
    integer, parameter :: quantity_count(4) = merge(5, merge(2, 1, with_cloud), with_soil)

    !> A model's sizes, and where its parts lie.
    type, public :: chain
        logical :: cloud, soil
        integer :: n, k, m, nq         !! states, inputs, outputs, quantities
        integer :: nx, nu, np          !! the lengths of x, u and p
        integer :: reservoirs
        integer :: above_soil          !! the number of states before the soil's
        integer :: above_channel
        integer :: parameters          !! the number before the constants
        real(dp) :: cfvmx, rain_factor
    end type chain

contains

    pure type(chain) function chain_of(model, p) result(c)
        integer, intent(in) :: model
        real(dp), intent(in) :: p(parameter_count(model) + 3)

        c%cloud = with_cloud(model)
        c%soil = with_soil(model)
        c%parameters = parameter_count(model)
        c%reservoirs = int(p(c%parameters + 1))
        c%cfvmx = p(c%parameters + 2)
        c%rain_factor = p(c%parameters + 3)
        c%above_soil = merge(1, 0, c%cloud)
        c%above_channel = c%above_soil + merge(6, 0, c%soil)
        c%n = c%above_channel + c%reservoirs
        c%k = input_count(model)
        c%m = output_count(model)
        c%nq = quantity_count(model)
        c%nx = c%n + merge(c%n**2, 0, c%cfvmx > 0)
        c%nu = c%k + merge(12, 0, c%cloud)
        c%np = c%parameters + 6 + 2*c%reservoirs
    end function chain_of

    pure subroutine rates(c, x, u, p, dx)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), u(c%nu), p(c%np)
        real(dp), intent(out) :: dx(c%n)

        real(dp) :: inflow, from_above, q, slope
        integer :: i

        if (c%cloud) dx(1) = u(c%k + condensation) - u(c%k + cloud_loss)*x(1)
        if (c%soil) then
            associate (first => c%above_soil + 1, last => c%above_channel)
                call soil_rates(soil_of(c, p), x(first:last), rain(c, x, u), u(c%k), dx(first:last), inflow)
            end associate
        else
            inflow = p(1)*u(1)
        end if
        from_above = 0
        do i = 1, c%reservoirs
            call reservoir(c, x, p, i, q, slope)
            dx(c%above_channel + i) = share(c, p, i)*inflow + from_above - q
            from_above = q
        end do
    end subroutine rates

    pure subroutine state_gradients(c, x, u, p, g)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), u(c%nu), p(c%np)
        real(dp), intent(out) :: g(c%n, c%n)

        real(dp) :: of_soil(8, 7), q, slope, weight
        integer :: i, column

        g = 0
        if (c%cloud) g(1, 1) = -u(c%k + cloud_loss)
        if (c%soil) then
            call soil_gradients(soil_of(c, p), x(c%above_soil + 1:c%above_channel), rain(c, x, u), u(c%k), of_soil)
            do i = c%above_soil + 1, c%n
                call fed_by_soil(c, p, i, column, weight)
                g(c%above_soil + 1:c%above_channel, i) = weight*of_soil(1:6, column)
                if (c%cloud) g(1, i) = weight*of_soil(7, column)*u(c%k + rainout)
            end do
        end if
        do i = c%above_channel + 1, c%n
            call reservoir(c, x, p, i - c%above_channel, q, slope)
            g(i, i) = -slope
            if (i < c%n) g(i, i + 1) = slope
        end do
    end subroutine state_gradients

    pure subroutine input_gradients(c, x, u, p, g)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), u(c%nu), p(c%np)
        real(dp), intent(out) :: g(c%k, c%n)

        real(dp) :: of_soil(8, 7), weight
        integer :: i, column

        g = 0
        if (c%cloud) g(1:3, 1) = cloud_gradient(c, u, condensation) - cloud_gradient(c, u, cloud_loss)*x(1)
        if (c%soil) then
            call soil_gradients(soil_of(c, p), x(c%above_soil + 1:c%above_channel), rain(c, x, u), u(c%k), of_soil)
            do i = c%above_soil + 1, c%n
                call fed_by_soil(c, p, i, column, weight)
                g(c%k, i) = weight*of_soil(8, column)
                if (c%cloud) then
                    g(1:3, i) = weight*of_soil(7, column)*cloud_gradient(c, u, rainout)*x(1)
                else
                    g(1, i) = weight*of_soil(7, column)
                end if
            end do
        else
            do i = 1, c%reservoirs
                g(1, i) = share(c, p, i)*p(1)
            end do
        end if
    end subroutine input_gradients

    !> Precipitation under a cloud, then flow from a channel.
    pure subroutine outputs(c, x, u, p, z)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), u(c%nu), p(c%np)
        real(dp), intent(out) :: z(c%m)

        real(dp) :: slope

        if (c%cloud) z(1) = c%rain_factor*rain(c, x, u)
        if (c%reservoirs > 0) call reservoir(c, x, p, c%reservoirs, z(c%m), slope)
    end subroutine outputs

    pure subroutine output_gradients(c, x, u, p, g)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), u(c%nu), p(c%np)
        real(dp), intent(out) :: g(c%n, c%m)

        real(dp) :: q

        g = 0
        if (c%cloud) g(1, 1) = c%rain_factor*u(c%k + rainout)
        if (c%reservoirs > 0) call reservoir(c, x, p, c%reservoirs, q, g(c%n, c%m))
    end subroutine output_gradients

    pure subroutine output_input_gradients(c, x, u, g)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), u(c%nu)
        real(dp), intent(out) :: g(c%k, c%m)

        g = 0
        if (c%cloud) g(1:3, 1) = c%rain_factor*cloud_gradient(c, u, rainout)*x(1)
    end subroutine output_input_gradients

    !> The terms of the water balance: TSFP's "physical quantities". The last, with a channel, is the water in store.
    pure subroutine quantities(c, x, u, p, values)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), u(c%nu), p(c%np)
        real(dp), intent(out) :: values(c%nq)

        if (c%soil) then
            values = soil_quantities(soil_of(c, p), x(c%above_soil + 1:c%above_channel), rain(c, x, u), u(c%k))
        else if (c%cloud) then
            values = c%rain_factor*[u(c%k + condensation), u(c%k + cloud_loss)*x(1)]
        else
            values = 0
        end if
        values(c%nq) = values(c%nq) + sum(x(c%above_channel + 1:c%n))
    end subroutine quantities

    pure real(dp) function rain(c, x, u)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), u(c%nu)

        rain = u(1)
        if (c%cloud) rain = u(c%k + rainout)*x(1)
    end function rain

    pure function cloud_gradient(c, u, rate) result(g)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: u(c%nu)
        integer, intent(in) :: rate
        real(dp) :: g(3)

        g = u(c%k + 3*rate + 1:c%k + 3*rate + 3)
    end function cloud_gradient

    pure type(soil) function soil_of(c, p)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: p(c%np)

        soil_of = soil_from(p(c%parameters - 15:c%parameters - 2), p(c%parameters + 4:c%parameters + 6))
    end function soil_of

    !> The column of soil_gradients that enters the rate of state i, and its weight there.
    pure subroutine fed_by_soil(c, p, i, column, weight)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: p(c%np)
        integer, intent(in) :: i
        integer, intent(out) :: column
        real(dp), intent(out) :: weight

        column = min(i - c%above_soil, 7)
        weight = 1
        if (i > c%above_channel) weight = share(c, p, i - c%above_channel)
    end subroutine fed_by_soil

    pure real(dp) function share(c, p, i)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: p(c%np)
        integer, intent(in) :: i

        share = p(c%parameters + 6 + i)
    end function share

    pure subroutine reservoir(c, x, p, i, q, slope)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x(c%nx), p(c%np)
        integer, intent(in) :: i
        real(dp), intent(out) :: q, slope

        real(dp) :: variance

        associate (state => c%above_channel + i, a => p(c%parameters - 1), ratio => p(c%np - c%reservoirs + i))
            variance = 0
            if (c%cfvmx > 0) variance = x(state*(c%n + 1))
            call outflow(a*ratio, p(c%parameters), x(state), variance, c%cfvmx, q, slope)
        end associate
    end subroutine reservoir
end module hydro_chain
