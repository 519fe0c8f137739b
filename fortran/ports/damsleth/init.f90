module damsleth_init
    use damsleth_ddiv, only: ddiv
    use damsleth_dmult, only: dmult
    use damsleth_dtran, only: dtran
    use damsleth_faults, only: singular_system
    use damsleth_solve, only: solve
    use damsleth_zinit, only: zinit
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: init

    !> An AR operator that amplifies variance more than this leaves the autocovariances fewer than four digits.
    real(dp), parameter :: largest_amplification = 1.0e12_dp

contains

    !> The start of the filter: the state and its covariance at time kv - 1, given the first id observed values.
    subroutine init(z, p, g, kv, m, ip, fi, id, iq, tet, amy, r2, n, x, fid, ifault)
        integer, intent(in) :: m, ip, id, iq, n  !! m = max(ip + id, iq + 1)
        real(dp), intent(out) :: z(m), p(m, m)
        real(dp), intent(out) :: g(m)            !! the psi weights, differencing included
        integer, intent(out) :: kv               !! the first time for KALREC
        real(dp), intent(in) :: fi(ip), tet(iq), amy, r2, x(n)
        real(dp), intent(out) :: fid(m)          !! the AR coefficients, differencing included, padded with zeros
        integer, intent(out) :: ifault

        real(dp), allocatable :: c(:)
        real(dp) :: psi(m)
        integer :: known(2), span, degree, i, j

        call zinit(z, m, known, id, amy, n, x, ifault)
        kv = known(2) + 1
        if (ifault /= 0) return

        span = known(2) - known(1) + 1
        allocate (c(0:max(ip, m + max(span - 3, 0) - 1)))
        call psi_weights(fi, tet, psi)
        call autocovariances(fi, tet, psi, c, ifault)
        if (ifault /= 0) return

        ! Two forecasts covary as the values do, less the part that is due to innovations still to come.
        do j = 1, m
            p(1, j) = c(j - 1)
            do i = 2, j
                p(i, j) = p(i - 1, j - 1) - psi(i - 1)*psi(j - 1)
            end do
            p(j, :j - 1) = p(:j - 1, j)
        end do

        call dtran(p, c, m, span, id, r2)
        call dmult(fi, ip, id, fid, degree)
        fid(degree + 1:) = 0.0_dp
        call ddiv(psi, m, id, g)
    end subroutine init

    pure subroutine psi_weights(fi, tet, psi)
        real(dp), intent(in) :: fi(:), tet(:)
        real(dp), intent(out) :: psi(0:)

        integer :: lag, j

        psi = 0.0_dp
        psi(0) = 1.0_dp
        psi(1:size(tet)) = -tet
        do lag = 1, ubound(psi, 1)
            do j = 1, min(lag, size(fi))
                psi(lag) = psi(lag) + fi(j)*psi(lag - j)
            end do
        end do
    end subroutine psi_weights

    !> c(k) - fi(1) c(k - 1) - ... is the covariance of the MA part with the value k steps before. The equations for
    !> k = 0, ..., p are solved together, and the later ones in turn.
    subroutine autocovariances(fi, tet, psi, c, ifault)
        real(dp), intent(in) :: fi(:), tet(:), psi(0:)
        real(dp), intent(out) :: c(0:)
        integer, intent(out) :: ifault

        real(dp) :: system(0:size(fi), 0:size(fi)), sides(0:size(fi), 2)
        integer :: ip, lag, j
        logical :: singular

        ip = size(fi)
        c = 0.0_dp
        c(0) = 1.0_dp
        do lag = 0, size(tet)
            do j = max(lag, 1), size(tet)
                c(lag) = c(lag) - tet(j)*psi(j - lag)
            end do
        end do

        system = 0.0_dp
        do lag = 0, ip
            system(lag, lag) = 1.0_dp
            do j = 1, ip
                system(lag, abs(lag - j)) = system(lag, abs(lag - j)) - fi(j)
            end do
        end do

        ! Rounding can hide a unit root from the pivots. The second side, that of the AR part alone, exposes it.
        sides(:, 1) = c(:ip)
        sides(:, 2) = 0.0_dp
        sides(0, 2) = 1.0_dp
        call solve(ip + 1, 2, system, sides, singular)
        singular = singular .or. .not. (sides(0, 2) > 0.0_dp .and. sides(0, 2) < largest_amplification)
        ifault = merge(singular_system, 0, singular)
        if (singular) return

        c(:ip) = sides(:, 1)
        do lag = ip + 1, ubound(c, 1)
            do j = 1, ip
                c(lag) = c(lag) + fi(j)*c(lag - j)
            end do
        end do
    end subroutine autocovariances
end module damsleth_init
