!> LEQT1F's stand-in: LAPACK's DGESV, reached by an address that the caller supplies, so that none need be linked.
module damsleth_lapack
    use, intrinsic :: iso_c_binding, only: c_double, c_f_procpointer, c_int, c_intptr_t, c_null_funptr
    use, intrinsic :: iso_fortran_env, only: int64
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: solve

    abstract interface
        subroutine general_solver(n, nrhs, a, lda, ipiv, b, ldb, info) bind(c)
            import :: c_double, c_int
            implicit none (type, external)
            integer(c_int), intent(in) :: n, nrhs, lda, ldb
            real(c_double), intent(inout) :: a(lda, n), b(ldb, nrhs)
            integer(c_int), intent(out) :: ipiv(n), info
        end subroutine general_solver
    end interface

contains

    !> Overwrites b with the solution of a x = b, and a with its factors.
    subroutine solve(dgesv, n, nrhs, a, b, singular)
        integer(int64), intent(in) :: dgesv
        integer, intent(in) :: n, nrhs
        real(dp), intent(inout) :: a(n, n), b(n, nrhs)
        logical, intent(out) :: singular

        procedure(general_solver), pointer :: solver
        integer(c_int) :: pivots(n), info

        call c_f_procpointer(transfer(int(dgesv, c_intptr_t), c_null_funptr), solver)
        call solver(n, nrhs, a, n, pivots, b, n, info)
        singular = info /= 0
    end subroutine solve
end module damsleth_lapack
