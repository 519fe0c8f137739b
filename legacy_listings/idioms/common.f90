! The model is an argument, so the compiler checks it and two can exist at once.
program share
    implicit none
    type :: model_t
        real :: phi, mean
    end type model_t

    print '(f6.2)', ahead(model_t(phi=0.5, mean=10.0), 14.0)
contains
    pure real function ahead(model, x)
        type(model_t), intent(in) :: model
        real, intent(in) :: x

        ahead = model%mean + model%phi*(x - model%mean)
    end function ahead
end program share
