!> Runs of a chain of links that ends in a channel: without updates, with an ensemble filter, and ahead from its states.
!>
!>     links     a column for each link, from the top: its kind, its first parameter and its first store
!>     weather   a column for each step: precipitation, potential evapotranspiration and temperature
!>     substeps  how many equal parts each step is taken in. They are the same in every lane.
module river
    use kinds, only: dp
    use river_links, only: channel_flow, channel_step, snow_step, soil_step
    implicit none (type, external)
    private
    public :: simulate, assimilate, look_ahead

    integer, parameter :: snow = 1, soil = 2, runoff = 3  !! the kinds of link. Any other is the channel.

contains

    !> The flow at the end of each step, from each lane's parameters and stores.
    pure subroutine simulate(nl, links, n, np, p, nx, x, steps, weather, substeps, flow)
        integer, intent(in) :: nl, links(3, nl), n, np, nx, steps, substeps(steps)
        real(dp), intent(in) :: p(n, np), weather(3, steps)
        real(dp), intent(inout) :: x(n, nx)
        real(dp), intent(out) :: flow(n, steps)

        real(dp) :: rain(n), temperature(n)
        integer :: t

        do t = 1, steps
            rain = weather(1, t)
            temperature = weather(3, t)
            call advance(links, p, x, rain, weather(2, t), temperature, substeps(t), flow(:, t))
        end do
    end subroutine simulate

    !> The deterministic ensemble Kalman filter of Sakov and Oke (2008), on the square root of the flow. With A the
    !> members' departures from their mean and a those of their roots, the gain is K = A'a/(a'a + (n - 1) variance).
    !> The mean moves by K times the innovation, and the departures by -K a/2.
    pure subroutine assimilate(nl, links, n, np, p, nx, x, steps, weather, substeps, root, variance, period, noise, &
                               most, states)
        integer, intent(in) :: nl, links(3, nl), n, np, nx, steps, substeps(steps), period
        real(dp), intent(in) :: p(n, np), weather(3, steps)
        real(dp), intent(inout) :: x(n, nx)  !! the members
        real(dp), intent(in) :: root(steps), variance(steps)  !! of each observed flow; a negative root is missing
        !> Factors on the stores, a factor on the rain and a term on the temperature, which repeat after `period` steps.
        real(dp), intent(in) :: noise(n, nx + 2, period)
        real(dp), intent(in) :: most(nx)  !! each store's capacity
        real(dp), intent(out) :: states(nx, steps)  !! the members' mean after each step's update

        real(dp) :: flow(n), departure(n), shift(n), mean
        integer :: t, j, turn

        do t = 1, steps
            turn = mod(t - 1, period) + 1
            do j = 1, nx
                x(:, j) = min(x(:, j)*noise(:, j, turn), most(j))
            end do
            call advance(links, p, x, weather(1, t)*noise(:, nx + 1, turn), weather(2, t), &
                         weather(3, t) + noise(:, nx + 2, turn), substeps(t), flow)
            if (root(t) >= 0) then
                departure = sqrt(flow)
                mean = sum(departure)/n
                departure = departure - mean
                shift = (root(t) - mean - departure/2)/(sum(departure**2) + (n - 1)*variance(t))
                do j = 1, nx
                    x(:, j) = min(max(x(:, j) + dot_product(x(:, j), departure)*shift, 0.0_dp), most(j))
                end do
            end if
            states(:, t) = sum(x, dim=1)/n
        end do
    end subroutine assimilate

    !> The flow at each step, as forecast from the states of each of `leads` steps before, or else from the first.
    !> The forecasts that are under way share the step's weather, so each has a lane, and the oldest gives its up.
    pure subroutine look_ahead(nl, links, n, np, p, nx, steps, states, weather, substeps, count, leads, flow)
        integer, intent(in) :: nl, links(3, nl), n, np, nx, steps, substeps(steps), count
        integer, intent(in) :: leads(count)  !! from 1 to n
        real(dp), intent(in) :: p(n, np), weather(3, steps)
        real(dp), intent(in) :: states(nx, steps)  !! at the start of each step
        real(dp), intent(out) :: flow(count, steps)

        real(dp), allocatable :: x(:, :)
        real(dp) :: rain(n), temperature(n), lanes(n)
        integer :: t

        allocate (x, source=spread(states(:, 1), 1, n))
        do t = 1, steps
            x(mod(t, n) + 1, :) = states(:, t)
            rain = weather(1, t)
            temperature = weather(3, t)
            call advance(links, p, x, rain, weather(2, t), temperature, substeps(t), lanes)
            flow(:, t) = lanes(mod(max(t + 1 - leads, 1), n) + 1)
        end do
    end subroutine look_ahead

    !> One step of every lane.
    pure subroutine advance(links, p, x, rain, pet, temperature, substeps, flow)
        integer, intent(in) :: links(:, :), substeps
        real(dp), intent(in), contiguous :: p(:, :), rain(:), temperature(:)
        real(dp), intent(inout), contiguous :: x(:, :)
        real(dp), intent(in) :: pet
        real(dp), intent(out), contiguous :: flow(:)

        real(dp) :: h
        integer :: n, substep, link, first, store

        n = size(flow)
        h = 1.0_dp/substeps
        do substep = 1, substeps
            flow = rain
            do link = 1, size(links, 2)
                first = links(2, link)
                store = links(3, link)
                select case (links(1, link))
                case (snow)
                    call snow_step(n, p(:, first:), x(:, store:), h, temperature, flow)
                case (soil)
                    call soil_step(n, p(:, first:), x(:, store:), h, pet, flow)
                case (runoff)
                    flow = p(:, first)*flow
                case default
                    call channel_step(n, p(:, first:), x(:, store:), h, flow)
                end select
            end do
        end do
        call channel_flow(n, p(:, size(p, 2) - 1:), x(:, size(x, 2)), flow)
    end subroutine advance
end module river
