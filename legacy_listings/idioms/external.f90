! The interface says what may be passed, and the compiler refuses anything else.
program bend
    implicit none
    abstract interface
        pure real function real_function(x)
            real, intent(in) :: x
        end function real_function
    end interface

    print '(f6.2)', curvature(cube, 2.0, 0.5)
contains
    pure real function curvature(f, x, h)
        procedure(real_function) :: f
        real, intent(in) :: x, h

        curvature = (f(x + h) - 2*f(x) + f(x - h))/h**2
    end function curvature

    pure real function cube(x)
        real, intent(in) :: x

        cube = x**3
    end function cube
end program bend
