module damsleth_cnoise
    use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: cnoise

contains

    !> The noise of equation 4: the output less each input's weighted lags. It is missing wherever the output, or an
    !> input value that it needs, is missing or lies outside the record.
    pure subroutine cnoise(par, nobs, nvar, y, xmiss, indout, ninp, indin, ib, np, x)
        integer, intent(in) :: nobs, nvar, ninp
        integer, intent(in) :: indout, indin(ninp)  !! the columns of y that hold the output and the inputs
        integer, intent(in) :: ib(ninp), np(ninp)   !! each input's delay and number of weights
        real(dp), intent(in) :: par(sum(np))        !! the weights, input by input
        real(dp), intent(in) :: y(nobs, nvar)
        real(dp), intent(in) :: xmiss               !! values up to this are missing, as NaN is
        real(dp), intent(out) :: x(nobs)

        real(dp) :: missing
        integer :: t, input, k, weight

        missing = ieee_value(missing, ieee_quiet_nan)
        do t = 1, nobs
            x(t) = reading(t, indout)
            weight = 0
            do input = 1, ninp
                do k = 0, np(input) - 1
                    weight = weight + 1
                    x(t) = x(t) - par(weight)*reading(t - ib(input) - k, indin(input))
                end do
            end do
        end do

    contains

        pure real(dp) function reading(time, column)
            integer, intent(in) :: time, column

            reading = missing
            if (time < 1 .or. time > nobs) return
            if (y(time, column) > xmiss) reading = y(time, column)
        end function reading
    end subroutine cnoise
end module damsleth_cnoise
