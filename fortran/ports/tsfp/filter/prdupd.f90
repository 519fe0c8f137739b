module tsfp_prdupd
    use kinds, only: dp, nan
    use tsfp_dver1, only: most_halvings
    use tsfp_dverk, only: dverk
    use tsfp_moments, only: error_weights, moments_t, new_moments, pack_moments, unpack_moments
    use tsfp_updt, only: missing, updt
    use tsfp_user_model, only: evaluate, measure, model_t, observe
    implicit none (type, external)
    private
    public :: prdupd

    integer, parameter :: not_finite = 2

contains

    !> PRDUPD (page 64), reconstructed. One step of the continuous-discrete extended Kalman filter: DVERK carries the
    !> mean, and the covariance if iprcv > 0, from t to t + tend; UPDT then takes in z, if icor > 0.
    subroutine prdupd(model, n, m, x, cx, q, z, r, icor, gain, cinov, tmxlk, dcinov, res, resn, tend, x1, cx1, iprcv, &
                      porz, xinps, t, tolint, subs, deryy, ifault)
        type(model_t), intent(in) :: model
        integer, intent(in) :: n, m, icor, iprcv
        real(dp), intent(inout) :: x(n), cx(n, n)
        real(dp), intent(in) :: q(n, n), z(m), r(m, m), tend, porz, t, tolint, subs, deryy(n)
        real(dp), intent(in) :: xinps(:, :)  !! the inputs at the start of the step, and at its end
        real(dp), intent(out) :: gain(n, m), cinov(m, m), dcinov, res(m), resn(m), x1(n), cx1(n, n)
        real(dp), intent(out) :: tmxlk  !! -(ln det CINOV + RES' RES / CINOV)/2, without the constant in 2 pi
        integer, intent(out) :: ifault  !! UPDT's, DVER1's, or 2 if a prediction is not finite

        type(moments_t) :: moments
        real(dp) :: y(n + n*n), predicted(m), h(m, n), total_r(m, m), inverse(m, m), innovation(m), time
        integer :: ndim, ihlf, i

        gain = 0.0_dp
        cinov = nan
        dcinov = nan
        tmxlk = nan
        resn = nan

        moments = new_moments(model, iprcv > 0)
        moments%model%point(model%first_input:) = (1 - porz)*xinps(:, 1) + porz*xinps(:, 2)
        moments%q = q
        moments%span = tend
        time = t
        call pack_moments(moments, x, cx, y, ndim)
        call dverk(ndim, moments, time, y, t + tend, tolint, ihlf, subs, error_weights(deryy, ndim))
        call unpack_moments(moments, y, x1, cx1)
        call evaluate(moments%model, observe, time, m, 0, predicted)
        res = z - predicted
        x = x1
        cx = cx1
        ifault = merge(0, not_finite, all(abs(y(:ndim)) <= huge(t)) .and. all(abs(predicted) <= huge(t)))
        if (ihlf > most_halvings) ifault = ihlf
        if (ifault /= 0 .or. icor <= 0) return

        total_r = r
        call measure(moments%model, time, predicted, h, total_r)
        call updt(n, m, x, cx, x1, cx1, res, total_r, gain, cinov, h, inverse, dcinov, ifault)
        resn = res/sqrt([(cinov(i, i), i=1, m)])
        innovation = merge(0.0_dp, res, missing(res))
        tmxlk = -(log(dcinov) + dot_product(innovation, matmul(inverse, innovation)))/2
    end subroutine prdupd
end module tsfp_prdupd
