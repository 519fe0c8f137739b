libraries += {'statespace': static_library('statespace',
  'arguments.f90', 'faults.f90', 'jacobians.f90', 'outputs.f90', 'run.f90', 'runge_kutta.f90',
  'statespace.f90', 'step.f90', 'tableau.f90', 'update.f90',
  # The arrays are mostly so short that a call to memcpy costs more than the loop.
  fortran_args: common_flags + fc.get_supported_arguments('-fno-tree-loop-distribute-patterns'),
  link_with: [common, libraries['tsfp']],
)}
signatures += {'statespace': files('statespace.pyf')}
