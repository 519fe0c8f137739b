!> Dormand and Prince's eighth-order Runge-Kutta rule, with error estimates of orders five and three: the coefficients
!> of Hairer's DOP853.
module statespace_tableau
    use kinds, only: dp
    implicit none (type, external)
    private

    integer, parameter, public :: stages = 12

    !> The time of each stage, as a fraction of the step.
    real(dp), parameter, public :: nodes(stages) = [ &
        0.0_dp, 0.05260015195876773_dp, 0.0789002279381516_dp, 0.1183503419072274_dp, 0.2816496580927726_dp, &
        0.3333333333333333_dp, 0.25_dp, 0.3076923076923077_dp, 0.6512820512820513_dp, 0.6_dp, &
        0.8571428571428571_dp, 1.0_dp]
    !> Each stage's share of the step. Stages 2 to 5 have none, here or in the estimates.
    real(dp), parameter, public :: weights(stages) = [ &
        0.054293734116568765_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 4.450312892752409_dp, 1.8915178993145003_dp, &
        -5.801203960010585_dp, 0.3111643669578199_dp, -0.1521609496625161_dp, 0.20136540080403034_dp, &
        0.04471061572777259_dp]
    !> Each stage's share of the two error estimates.
    real(dp), parameter, public :: fifth(stages) = [ &
        0.01312004499419488_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, -1.2251564463762044_dp, -0.4957589496572502_dp, &
        1.6643771824549864_dp, -0.35032884874997366_dp, 0.3341791187130175_dp, 0.08192320648511571_dp, &
        -0.022355307863886294_dp]
    real(dp), parameter, public :: third(stages) = [ &
        -0.18980075407240762_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 4.450312892752409_dp, 1.8915178993145003_dp, &
        -5.801203960010585_dp, -0.4226823213237919_dp, -0.1521609496625161_dp, 0.20136540080403034_dp, &
        0.02265179219836082_dp]

    !> Each stage's use of the earlier ones.
    real(dp), parameter, public :: a2(1) = [ &
        0.05260015195876773_dp]
    real(dp), parameter, public :: a3(2) = [ &
        0.0197250569845379_dp, 0.0591751709536137_dp]
    real(dp), parameter, public :: a4(3) = [ &
        0.02958758547680685_dp, 0.0_dp, 0.08876275643042054_dp]
    real(dp), parameter, public :: a5(4) = [ &
        0.2413651341592667_dp, 0.0_dp, -0.8845494793282861_dp, 0.924834003261792_dp]
    real(dp), parameter, public :: a6(5) = [ &
        0.037037037037037035_dp, 0.0_dp, 0.0_dp, 0.17082860872947386_dp, 0.12546768756682242_dp]
    real(dp), parameter, public :: a7(6) = [ &
        0.037109375_dp, 0.0_dp, 0.0_dp, 0.17025221101954405_dp, 0.06021653898045596_dp, -0.017578125_dp]
    real(dp), parameter, public :: a8(7) = [ &
        0.03709200011850479_dp, 0.0_dp, 0.0_dp, 0.17038392571223998_dp, 0.10726203044637328_dp, &
        -0.015319437748624402_dp, 0.008273789163814023_dp]
    real(dp), parameter, public :: a9(8) = [ &
        0.6241109587160757_dp, 0.0_dp, 0.0_dp, -3.3608926294469414_dp, -0.868219346841726_dp, 27.59209969944671_dp, &
        20.154067550477894_dp, -43.48988418106996_dp]
    real(dp), parameter, public :: a10(9) = [ &
        0.47766253643826434_dp, 0.0_dp, 0.0_dp, -2.4881146199716677_dp, -0.590290826836843_dp, &
        21.230051448181193_dp, 15.279233632882423_dp, -33.28821096898486_dp, -0.020331201708508627_dp]
    real(dp), parameter, public :: a11(10) = [ &
        -0.9371424300859873_dp, 0.0_dp, 0.0_dp, 5.186372428844064_dp, 1.0914373489967295_dp, -8.149787010746927_dp, &
        -18.52006565999696_dp, 22.739487099350505_dp, 2.4936055526796523_dp, -3.0467644718982196_dp]
    real(dp), parameter, public :: a12(11) = [ &
        2.273310147516538_dp, 0.0_dp, 0.0_dp, -10.53449546673725_dp, -2.0008720582248625_dp, -17.9589318631188_dp, &
        27.94888452941996_dp, -2.8589982771350235_dp, -8.87285693353063_dp, 12.360567175794303_dp, &
        0.6433927460157636_dp]
end module statespace_tableau
