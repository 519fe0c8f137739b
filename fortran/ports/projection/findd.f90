module projection_findd
    use kinds, only: dp
    use projection_imsl, only: autocovariances
    implicit none (type, external)
    private
    public :: findd

contains

    !> The degree of differencing at which the autocorrelations die out (section 4): the first difference that cuts the
    !> sum of their squares to epson of what it was, or none. That sum is equation 4.1 without its factor n, as the
    !> listing has it, and the ratios are equation 4.2.
    subroutine findd(u, n, m, ndd, epson, chi, ier, ftauto)
        integer, intent(in) :: n
        real(dp), intent(in) :: u(n)
        integer, intent(in) :: m           !! the number of autocorrelations, at most n - 3
        integer, intent(out) :: ndd
        real(dp), intent(in) :: epson
        real(dp), intent(out) :: chi(0:2)  !! the sum, for the series and for its two differences
        integer, intent(out) :: ier        !! FTAUTO's
        procedure(autocovariances) :: ftauto

        real(dp), allocatable :: x(:)
        real(dp) :: amean, acv(0:m)
        integer :: degree, left

        ndd = 0
        allocate (x, source=u)
        do degree = 0, 2
            left = n - degree
            call ftauto(left, x, m, ier, amean, acv)
            if (ier /= 0) return
            chi(degree) = sum((acv(1:)/acv(0))**2)
            x(:left - 1) = x(2:left) - x(:left - 1)
        end do

        if (chi(1)/chi(0) <= epson) then
            ndd = 1
        else if (chi(2)/chi(1) <= epson) then
            ndd = 2
        end if
    end subroutine findd
end module projection_findd
