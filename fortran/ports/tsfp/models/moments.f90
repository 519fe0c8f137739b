!> What PRECS and FLOWS share, and PRECZ and FLOWZ: equations 6.6 to 6.12 of the manual, for a model with a cloud.
!>
!> xinps holds each input at the start and at the end of the step. parms is the chain's p, followed by the seconds in
!> a unit of time and the temperature below which it snows.
module hydro_moments
    use hydro_chain, only: chain, input_gradients, output_gradients, output_input_gradients, outputs, quantities, &
        rates, state_gradients
    use hydro_cloud, only: cloud_table
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: moment_rates, residuals

contains

    !> dx/dt = f(x, u) and, if y holds the covariance P too, dP/dt = A P + P A' + Q, where Q gains B Qu B'.
    pure subroutine moment_rates(c, y, dy, xinps, parms, porin, qu, q, a, outpm)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: y(:), xinps(:, :), parms(:), porin, qu(:, :)
        real(dp), intent(inout) :: q(:, :)
        real(dp), intent(out) :: dy(:), a(:, :), outpm(:)

        real(dp) :: u(c%nu), gradients(c%n, c%n), b_transposed(c%k, c%n), ap(c%n, c%n)

        u = inputs_at(c, xinps, porin, parms)
        call rates(c, y, u, parms, dy(:c%n))
        call quantities(c, y, u, parms, outpm)
        call state_gradients(c, y, u, parms, gradients)
        call input_gradients(c, y, u, parms, b_transposed)
        a = transpose(gradients)
        q = q + matmul(transpose(b_transposed), matmul(qu, b_transposed))
        if (size(y) == c%n) return
        ap = matmul(a, reshape(y(c%n + 1:), [c%n, c%n]))
        dy(c%n + 1:) = reshape(ap + transpose(ap) + q, [c%n**2])
    end subroutine moment_rates

    !> z - h(x, u), the gradient H of h, and R with the inputs' part added.
    pure subroutine residuals(c, x1, z, res, parz, xinps, parms, qu, rrr, h)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: x1(:), z(:), parz, xinps(:, :), parms(:), qu(:, :)
        real(dp), intent(inout) :: rrr(:, :)
        real(dp), intent(out) :: res(:), h(:, :)

        real(dp) :: u(c%nu), gradients(c%n, c%m), by_input(c%k, c%m)

        u = inputs_at(c, xinps, parz, parms)
        call outputs(c, x1, u, parms, res)
        call output_gradients(c, x1, u, parms, gradients)
        call output_input_gradients(c, x1, u, by_input)
        res = z - res
        h = transpose(gradients)
        rrr = rrr + matmul(transpose(by_input), matmul(qu, by_input))
    end subroutine residuals

    pure function inputs_at(c, xinps, fraction, parms) result(u)
        type(chain), intent(in) :: c
        real(dp), intent(in) :: xinps(:, :), fraction, parms(:)
        real(dp) :: u(c%nu)

        u(:c%k) = (1 - fraction)*xinps(1, :) + fraction*xinps(2, :)
        call cloud_table(1, u(1:3), parms(1:7), parms(c%np + 1), parms(c%np + 2), u(c%k + 1:))
    end function inputs_at
end module hydro_moments
