! A format is a string like any other. Run with format.cards as the input.
program cards
    implicit none
    character(len=80) :: layout
    real :: x(3)

    read (*, '(a)') layout
    read (*, layout) x
    print '(3f7.2)', x
end program cards
