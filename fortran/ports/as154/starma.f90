module as154_starma
    use as154_inclu2, only: inclu2
    use as154_regres, only: regres
    use as154_storage, only: lower
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: starma

    integer, parameter :: negative_p = 1, negative_q = 2, no_parameters = 4
    integer, parameter :: wrong_ir = 5, wrong_np = 6, wrong_nrbar = 7, scalar_state = 8

contains

    !> AS 154. The start of the filter: a = 0, V = R R', and the stationary covariance P = T P T' + V (equation 8).
    pure subroutine starma(ip, iq, ir, np, phi, theta, a, p, v, thetab, xnext, xrow, rbar, nrbar, ifault)
        integer, intent(in) :: ip, iq, ir, np, nrbar
        real(dp), intent(inout) :: phi(ir)            !! padded with zeros on exit: the first column of T
        real(dp), intent(in) :: theta(ir)
        real(dp), intent(out) :: a(ir), p(np), v(np)  !! p and v are lower triangles, column by column
        real(dp), intent(out) :: thetab(np), xnext(np), xrow(np), rbar(nrbar)  !! workspace
        integer, intent(out) :: ifault

        integer :: i, j

        ifault = fault(ip, iq, ir, np, nrbar)
        if (ifault /= 0) return

        a = 0.0_dp
        phi(ip + 1:) = 0.0_dp
        v(:ir) = 0.0_dp
        v(:iq + 1) = [1.0_dp, theta(:iq)]
        do j = 2, ir
            v(lower(j, j, ir):lower(ir, j, ir)) = v(j:ir)*v(j)
        end do

        if (ip > 0) then
            call solve_by_rotations(ir, np, phi, v, p, thetab, xnext, xrow, rbar, nrbar)
        else
            ! T is then a pure shift, and each element of P depends only on the next one down its diagonal.
            p = v
            do j = ir - 1, 1, -1
                do i = j, ir - 1
                    p(lower(i, j, ir)) = p(lower(i, j, ir)) + p(lower(i + 1, j + 1, ir))
                end do
            end do
        end if
    end subroutine starma

    !> Of several faults the highest code is reported. So 4 never is: p = q = 0 also has fault 5 or 8.
    pure integer function fault(ip, iq, ir, np, nrbar)
        integer, intent(in) :: ip, iq, ir, np, nrbar

        fault = max(merge(negative_p, 0, ip < 0) + merge(negative_q, 0, iq < 0), &
                    merge(no_parameters, 0, ip == 0 .and. iq == 0), &
                    merge(wrong_ir, 0, ir /= max(ip, iq + 1)), &
                    merge(wrong_np, 0, np /= ir*(ir + 1)/2), &
                    merge(wrong_nrbar, 0, nrbar /= np*(np - 1)/2), &
                    merge(scalar_state, 0, ir == 1))
    end function fault

    !> Equation 11, S vec(P) = vec(V), one row of S at a time. The unknowns are in the paper's third order, with P's
    !> first column last, which gives most rows a run of leading zeros.
    pure subroutine solve_by_rotations(ir, np, phi, v, p, thetab, row, xrow, rbar, nrbar)
        integer, intent(in) :: ir, np, nrbar
        real(dp), intent(in) :: phi(ir), v(np)
        real(dp), intent(out) :: p(np), thetab(np), row(np), xrow(np), rbar(nrbar)

        real(dp) :: ssqerr, recres
        integer :: i, j, irank, ifault

        p = 0.0_dp  ! serves as INCLU2's D until the solution replaces it
        thetab = 0.0_dp
        rbar = 0.0_dp
        ssqerr = 0.0_dp
        irank = 0
        do j = 1, ir
            do i = j, ir
                ! P(i,j) - phi(i) phi(j) P(1,1) - phi(i) P(j+1,1) - phi(j) P(i+1,1) - P(i+1,j+1) = V(i,j)
                row = 0.0_dp
                row(unknown(1, 1)) = -phi(i)*phi(j)
                if (j < ir) row(unknown(j + 1, 1)) = -phi(i)
                if (i < ir) then
                    row(unknown(i + 1, 1)) = row(unknown(i + 1, 1)) - phi(j)
                    row(unknown(i + 1, j + 1)) = -1.0_dp
                end if
                row(unknown(i, j)) = row(unknown(i, j)) + 1.0_dp
                call inclu2(np, nrbar, 1.0_dp, row, xrow, v(lower(i, j, ir)), p, rbar, thetab, ssqerr, recres, &
                            irank, ifault)
            end do
        end do
        call regres(np, nrbar, rbar, thetab, p)
        p = cshift(p, -ir)

    contains

        pure integer function unknown(m, n)
            integer, intent(in) :: m, n

            unknown = modulo(lower(m, n, ir) - ir - 1, np) + 1
        end function unknown
    end subroutine solve_by_rotations
end module as154_starma
