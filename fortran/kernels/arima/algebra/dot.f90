!> x'y, for the long columns of a record.
module tuned_dot
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: dot

contains

    !> DOT_PRODUCT with many running sums, which the compiler may vectorise where it may not reorder one.
    pure real(dp) function dot(n, x, y)
        integer, intent(in) :: n
        real(dp), intent(in) :: x(n), y(n)

        real(dp) :: even(8), odd(8)
        integer :: t, whole

        whole = n - mod(n, 16)
        even = 0.0_dp
        odd = 0.0_dp
        do t = 1, whole, 16
            even = even + x(t:t + 7)*y(t:t + 7)
            odd = odd + x(t + 8:t + 15)*y(t + 8:t + 15)
        end do
        even = even + odd
        dot = sum(even(:4) + even(5:)) + dot_product(x(whole + 1:), y(whole + 1:))
    end function dot
end module tuned_dot
