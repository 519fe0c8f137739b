!> A record, and the memory in which `lanes` models are filtered over it. One serves all the passes of a search.
module tuned_workspace
    use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
    use kinds, only: dp
    use tuned_host, only: poll_t
    use tuned_model, only: lanes
    implicit none (type, external)
    private
    public :: new_filter

    !> The rows that go through each stage of a pass together. Their gains and errors stay in the first-level cache.
    integer, parameter, public :: block = 32
    !> The transitions over up to this many steps are tabulated, for states of up to this size. The limits are
    !> empirical: the tables grow as the steps times the square of the size.
    integer, parameter, public :: highest_power = 48, largest_multistep_state = 12

    type, public :: filter_t
        integer :: p, q, r, n, ncol, nobs
        real(dp), pointer, contiguous :: columns(:, :)   !! (n, ncol) the observed rows
        integer, pointer, contiguous :: times(:)         !! their times, increasing
        real(dp), pointer, contiguous :: delta(:), directions(:, :)
        integer, pointer, contiguous :: diffuse_rows(:)  !! these three as in diffuse.f90
        logical :: has_constant                          !! whether the first column is constant
        !> If allocated, it receives the first model's standardised innovations of the last column.
        real(dp), allocatable :: innovations(:)
        type(poll_t) :: poll

        real(dp) :: ratio(lanes), sumlog(lanes)
        !> Parts of the pool, a lane to a row. filter_pass.inc gives their shapes and meanings.
        real(dp), pointer, contiguous, dimension(:, :) :: &
            coefs => null(), phi => null(), theta => null(), cov => null(), gains => null(), precisions => null(), &
            powers => null(), noise_covs => null(), subtotal => null(), cross => null(), scratch => null(), &
            states => null(), errors => null()
        real(dp), allocatable :: pool(:)
    end type filter_t

contains

    !> The filter points at the record's arrays, which must outlive it.
    subroutine new_filter(self, p, q, delta, diffuse_rows, directions, columns, times)
        type(filter_t), intent(out), target :: self
        integer, intent(in) :: p, q
        real(dp), intent(in), target, contiguous :: delta(:), directions(:, :), columns(:, :)
        integer, intent(in), target, contiguous :: diffuse_rows(:), times(:)

        integer, parameter :: cache_line = 64, double = storage_size(1.0_dp)/8
        integer :: r, ncol, npowers, used

        r = max(p + size(delta), q + 1)
        ncol = size(columns, 2)
        self%p = p
        self%q = q
        self%r = r
        self%n = size(times)
        self%ncol = ncol
        self%nobs = size(times) - size(diffuse_rows)
        self%columns => columns
        self%times => times
        self%delta => delta
        self%directions => directions
        self%diffuse_rows => diffuse_rows
        self%has_constant = all(columns(:, 1) == columns(1, 1))
        npowers = merge(min(times(self%n) - times(1) + 1 - self%n, highest_power), 0, r <= largest_multistep_state)
        if (npowers > 0) npowers = min(npowers + 1, highest_power)

        ! A vector that straddles two cache lines takes twice as long to store, and malloc aligns only to 16 bytes. So
        ! everything is cut from one pool, starting on a line.
        allocate (self%pool(lanes*(1 + (p + q + 2) + 2*r + r*r + (r + 1)*block + r*(npowers + r) + r*r*npowers &
                                   + 2*ncol*ncol + scratch_size() + (r + block)*ncol)))
        used = int(modulo(-transfer(c_loc(self%pool), 0_c_intptr_t), int(cache_line, c_intptr_t)))/double
        self%coefs => part(p + q + 2)
        self%phi => part(r)
        self%theta => part(r)
        self%cov => part(r*r)
        self%gains => part(r*block)
        self%precisions => part(block)
        self%powers => part(merge(r*(npowers + r), 0, npowers > 0))
        self%noise_covs => part(r*r*npowers)
        self%subtotal => part(ncol*ncol)
        self%cross => part(ncol*ncol)
        self%scratch => part(scratch_size())
        self%states => part(r*ncol)
        self%errors => part(block*ncol)

    contains

        integer function scratch_size()
            scratch_size = max(5*(r + 1), merge(r*r, 0, npowers > 0))
        end function scratch_size

        function part(vectors)
            integer, intent(in) :: vectors
            real(dp), pointer, contiguous :: part(:, :)

            part(1:lanes, 1:vectors) => self%pool(used + 1:used + lanes*vectors)
            used = used + lanes*vectors
        end function part
    end subroutine new_filter
end module tuned_workspace
