!> IDENTN, after its calls to GTSIMP: the screens for reasonableness and for simplicity (section 4).
module projection_identn
    use kinds, only: dp
    implicit none (type, external)
    private
    public :: projection_range, rank_models

contains

    !> From the lowest value of any simulation to the highest.
    pure subroutine projection_range(lproj, nset, sim, rangep)
        integer, intent(in) :: lproj, nset
        real(dp), intent(in) :: sim(lproj, nset)
        real(dp), intent(out) :: rangep

        rangep = maxval(sim) - minval(sim)
    end subroutine projection_range

    !> Discounts each significance level for its model's size, and ranks the models. A tie goes to the later one.
    pure subroutine rank_models(n, alfa, np, nq, discon, discounted, ranking)
        integer, intent(in) :: n, np(n), nq(n)
        real(dp), intent(in) :: alfa(n)  !! negative for a model that has failed
        real(dp), intent(in) :: discon
        real(dp), intent(out) :: discounted(n)
        integer, intent(out) :: ranking(n)

        logical :: unranked(n)
        integer :: place

        discounted = alfa*(1.0_dp - discon)**(np + nq - 1)
        unranked = .true.
        do place = 1, n
            ranking(place) = maxloc(discounted, dim=1, mask=unranked, back=.true.)
            unranked(ranking(place)) = .false.
        end do
    end subroutine rank_models
end module projection_identn
