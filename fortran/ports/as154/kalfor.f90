module as154_kalfor
    use as154_storage, only: lower
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: kalfor, predict_state

contains

    !> AS 154.2. Takes the state and its covariance m steps ahead: a = T a, P = T P T' + V (equation 7).
    pure subroutine kalfor(m, ip, ir, np, phi, a, p, v, work)
        integer, intent(in) :: m, ip, ir, np
        real(dp), intent(in) :: phi(ir), v(np)
        real(dp), intent(inout) :: a(ir), p(np)
        real(dp), intent(out) :: work(ir)  !! P's first column, which the step overwrites while it is still needed

        real(dp) :: element
        integer :: step, i, j

        do step = 1, m
            call predict_state(ip, ir, phi, a)
            work = p(:ir)
            do j = 1, ir
                do i = j, ir
                    element = v(lower(i, j, ir)) + phi(i)*(phi(j)*work(1))
                    if (j < ir) element = element + work(j + 1)*phi(i)
                    if (i < ir) element = element + work(i + 1)*phi(j) + p(lower(i + 1, j + 1, ir))
                    p(lower(i, j, ir)) = element
                end do
            end do
        end do
    end subroutine kalfor

    !> a = T a.
    pure subroutine predict_state(ip, ir, phi, a)
        integer, intent(in) :: ip, ir
        real(dp), intent(in) :: phi(ir)
        real(dp), intent(inout) :: a(ir)

        real(dp) :: current

        current = a(1)
        a(:ir - 1) = a(2:)
        a(ir) = 0.0_dp
        a(:ip) = a(:ip) + phi(:ip)*current
    end subroutine predict_state
end module as154_kalfor
