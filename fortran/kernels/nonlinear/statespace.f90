!> The loops over time behind kalrec.statespace: the extended Kalman filter of TSFP, its forecasts, and a smoother.
module statespace
    use statespace_jacobians, only: jacobians
    use statespace_outputs, only: outputs
    use statespace_run, only: run
    use statespace_smooth, only: smooth
    implicit none (type, external)
    private
    public :: jacobians, outputs, run, smooth
end module statespace
