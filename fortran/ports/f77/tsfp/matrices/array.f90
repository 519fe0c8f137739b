!> Page 30. S and D may be one array.
subroutine array(mode, i, j, n, m, s, d)
    use f77_kind, only: wp
    implicit none (type, external)
    integer, intent(in) :: mode, i, j, n, m
    real(wp), intent(inout) :: s(i, j), d(n, j)

    real(wp) :: held(i, j)

    if (mode == 1) then
        held = s
        d(:i, :) = held
    else
        held = d(:i, :)
        s = held
    end if
end subroutine array
