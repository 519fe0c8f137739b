!> The last stage of a pass: from a block's errors v and precisions 1/F to the sums of log F and of v v'/F.
module tuned_sums
    use kinds, only: dp
    use tuned_model, only: lanes
    use tuned_workspace, only: block
    implicit none (type, external)
    private
    public :: add_logarithms, add_products, add_steady_products

    !> ADD_STEADY_PRODUCTS loads both columns of each pair, which with more columns than this costs more than it saves.
    integer, parameter, public :: few_columns = 4

contains

    !> A logarithm costs more than a step, so the precisions are multiplied up and logged only as underflow nears.
    pure subroutine add_logarithms(rows, precisions, pending, sumlog)
        integer, intent(in) :: rows  !! a multiple of 8
        real(dp), intent(in) :: precisions(lanes, rows)
        real(dp), intent(inout) :: pending(lanes), sumlog(lanes)  !! the whole sum is sumlog - log(pending)

        real(dp), parameter :: far_from_underflow = 1.0e-50_dp  ! leaves room for eight more factors of 1e-30
        real(dp) :: least
        integer :: t, lane

        do t = 1, rows, 8
            associate (w => precisions)
                pending = pending*(((w(:, t)*w(:, t + 1))*(w(:, t + 2)*w(:, t + 3))) &
                                   *((w(:, t + 4)*w(:, t + 5))*(w(:, t + 6)*w(:, t + 7))))
            end associate
            least = 1.0_dp
            do lane = 1, lanes
                if (pending(lane) < least) least = pending(lane)  ! a NaN must not hide its neighbours
            end do
            if (least > far_from_underflow) cycle
            sumlog = sumlog - log(pending)
            pending = 1.0_dp
        end do
    end subroutine add_logarithms

    !> Adds to the lower triangle of `products`. Taking four rows at once saves three in four of its loads and stores.
    pure subroutine add_products(rows, ncol, errors, precisions, products)
        integer, intent(in) :: rows, ncol  !! rows is a multiple of 4
        real(dp), intent(in) :: errors(lanes, block, ncol), precisions(lanes, rows)
        real(dp), intent(inout) :: products(lanes, ncol, ncol)

        real(dp), dimension(lanes) :: a, b, c, d
        integer :: t, i, j

        do j = 1, ncol
            do t = 1, rows, 4
                a = errors(:, t, j)*precisions(:, t)
                b = errors(:, t + 1, j)*precisions(:, t + 1)
                c = errors(:, t + 2, j)*precisions(:, t + 2)
                d = errors(:, t + 3, j)*precisions(:, t + 3)
                do i = j, ncol
                    products(:, i, j) = products(:, i, j) + (a*errors(:, t, i) + b*errors(:, t + 1, i) &
                                                             + c*errors(:, t + 2, i) + d*errors(:, t + 3, i))
                end do
            end do
        end do
    end subroutine add_products

    !> ADD_PRODUCTS in the steady state, where every precision is 1. Each sum stays in registers.
    pure subroutine add_steady_products(rows, ncol, v, products)
        integer, intent(in) :: rows, ncol  !! rows is a multiple of 4
        real(dp), intent(in) :: v(lanes, block, ncol)
        real(dp), intent(inout) :: products(lanes, ncol, ncol)

        real(dp) :: total(lanes)
        integer :: t, i, j

        do j = 1, ncol
            do i = j, ncol
                total = products(:, i, j)
                do t = 1, rows, 4
                    total = total + (v(:, t, j)*v(:, t, i) + v(:, t + 1, j)*v(:, t + 1, i) &
                                     + v(:, t + 2, j)*v(:, t + 2, i) + v(:, t + 3, j)*v(:, t + 3, i))
                end do
                products(:, i, j) = total
            end do
        end do
    end subroutine add_steady_products
end module tuned_sums
