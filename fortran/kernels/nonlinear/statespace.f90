!> The loops over time behind kalrec.statespace: the extended Kalman filter of TSFP, and its forecasts.
module statespace
    use statespace_jacobians, only: jacobians
    use statespace_outputs, only: outputs
    use statespace_run, only: run
    implicit none (type, external)
    private
    public :: jacobians, outputs, run
end module statespace
