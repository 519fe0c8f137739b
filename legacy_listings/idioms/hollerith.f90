! Text has a type, and the compiler counts it.
program title
    implicit none
    character(len=*), parameter :: name = 'LEAF RIVER'

    print '(a)', ' FLOW OF '//name
end program title
