module damsleth_hcal
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: hcal

    real(dp), parameter :: relative_step = 0.001_dp, smallest_step = 0.0005_dp

    abstract interface
        subroutine objective(n, p, fvalue, istop)
            import :: dp
            implicit none (type, external)
            integer, intent(in) :: n
            real(dp), intent(in) :: p(n)
            real(dp), intent(out) :: fvalue
            integer, intent(out) :: istop  !! non-zero ends HCAL at once
        end subroutine objective
    end interface

contains

    !> The Hessian of f at p by differences: central on the diagonal, and forward off it.
    subroutine hcal(f, n, p, h, fmin, istop)
        procedure(objective) :: f
        integer, intent(in) :: n
        real(dp), intent(in) :: p(n)
        real(dp), intent(out) :: h(n*(n + 1)/2)  !! the lower triangle, row by row
        real(dp), intent(out) :: fmin            !! f at p
        integer, intent(out) :: istop

        real(dp) :: step(n), point(n), ahead(n), both_ahead, behind
        integer :: i, j, row

        step = max(relative_step*abs(p), smallest_step)
        point = p
        call f(n, point, fmin, istop)
        if (istop /= 0) return
        do i = 1, n
            row = i*(i - 1)/2
            point(i) = p(i) + step(i)
            call f(n, point, ahead(i), istop)
            if (istop /= 0) return
            do j = 1, i - 1
                point(j) = p(j) + step(j)
                call f(n, point, both_ahead, istop)
                if (istop /= 0) return
                h(row + j) = (both_ahead - ahead(i) - ahead(j) + fmin)/(step(i)*step(j))
                point(j) = p(j)
            end do
            point(i) = p(i) - step(i)
            call f(n, point, behind, istop)
            if (istop /= 0) return
            h(row + i) = (ahead(i) - 2*fmin + behind)/step(i)**2
            point(i) = p(i)
        end do
    end subroutine hcal
end module damsleth_hcal
