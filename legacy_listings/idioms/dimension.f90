! An array carries its length, and a section says which part is meant.
program tail
    implicit none
    real, parameter :: x(*) = [1.0, 2.0, 4.0, 8.0, 16.0]

    print '(2f6.1)', total(x), total(x(3:))
contains
    pure real function total(a)
        real, intent(in) :: a(:)

        total = sum(a)
    end function total
end program tail
