!> Gardner, Harvey and Phillips (1980), Algorithm AS 154, Applied Statistics 29, 311-322.
!>
!> The ARMA process w(t) = phi(1) w(t-1) + ... + e(t) + theta(1) e(t-1) + ... is the first element of the state
!> alpha(t) = T alpha(t-1) + R e(t), of length r = max(p, q + 1). T has phi in its first column and ones above its
!> diagonal, and R = (1, theta). Covariances are in units of the variance of e.
module as154
    use as154_inclu2, only: inclu2
    use as154_kalfor, only: kalfor
    use as154_karma, only: karma
    use as154_regres, only: regres
    use as154_starma, only: starma
    implicit none (type, external)
    private
    public :: inclu2, kalfor, karma, regres, starma
end module as154
