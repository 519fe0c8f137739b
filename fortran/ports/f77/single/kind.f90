!> The kind of the reals that the entry points take, for callers in default REAL.
module f77_kind
    implicit none (type, external)
    private

    integer, parameter, public :: wp = kind(0.0)
end module f77_kind
