# The ports as a Fortran library: external routines with the manuals' calling sequences, in two precisions.
#
# An entry point copies its reals to double precision, calls the port, and copies the results back. Each has a file
# of its own, so that a program may define its own routine of the same name. `kalrec link` reads the declarations of
# its arguments to check a program's calls, and lets an argument that is marked "not used" have any type.
entry_points = files(
  'as154/inclu2.f90', 'as154/kalfor.f90', 'as154/karma.f90', 'as154/regres.f90', 'as154/starma.f90',
  'damsleth/ccorr.f90', 'damsleth/ddiv.f90', 'damsleth/dmult.f90', 'damsleth/dtran.f90', 'damsleth/hcal.f90',
  'damsleth/stabtra.f90',
  'projection/check.f90', 'projection/findd.f90', 'projection/gtsimp.f90', 'projection/identn.f90',
  'projection/imsl.f90', 'projection/moments.f90',
  'tsfp/filter/dver1.f90', 'tsfp/filter/posdef.f90', 'tsfp/filter/rnoise.f90', 'tsfp/filter/symm.f90',
  'tsfp/filter/updt.f90',
  'tsfp/matrices/array.f90', 'tsfp/matrices/gmprd.f90', 'tsfp/matrices/gmtra.f90', 'tsfp/matrices/linv2f.f90',
  'tsfp/matrices/minv.f90', 'tsfp/matrices/vmulff.f90', 'tsfp/matrices/vmulfp.f90',
  'tsfp/statistics/bemmi.f90', 'tsfp/statistics/cnvl.f90', 'tsfp/statistics/coff.f90', 'tsfp/statistics/corre.f90',
  'tsfp/statistics/ftauto.f90', 'tsfp/statistics/lntp.f90', 'tsfp/statistics/misr.f90', 'tsfp/statistics/multr.f90',
  'tsfp/statistics/order.f90', 'tsfp/statistics/stvr.f90',
)

# The part of TSFP's filter that does not call a model, and so needs no Python.
filter_port = static_library('filter_port',
  '../tsfp/filter/dver1.f90', '../tsfp/filter/ode.f90', '../tsfp/filter/posdef.f90', '../tsfp/filter/rnoise.f90',
  '../tsfp/filter/symm.f90', '../tsfp/filter/updt.f90',
  fortran_args: port_flags,
  link_with: common,
)

ports = [libraries['as154'], libraries['damsleth'], libraries['projection'], libraries['tsfpstats']]
f77_libraries = {}
foreach precision, name : {'single': 'kalrec', 'double': 'kalrec_double'}
  archive = static_library(name, entry_points, precision / 'kind.f90',
    fortran_args: port_flags + fc.get_supported_arguments('-Wno-unused-dummy-argument'),
    link_with: [common, filter_port, ports],
    install: true,
  )
  import('pkgconfig').generate(archive,
    description: f'AS 154, KALMAN, TSFP and SVPROJ routines for Fortran callers in @precision@ precision',
    version: meson.project_version(),
  )
  f77_libraries += {precision: archive}
endforeach
