libraries += {'projection': static_library('projection',
  'check.f90', 'findd.f90', 'gtsimp.f90', 'identn.f90', 'imsl.f90', 'projection.f90',
  fortran_args: port_flags,
  link_with: common,
)}
signatures += {'projection': files('projection.pyf')}
