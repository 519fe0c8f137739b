libraries += {'linear': static_library('linear',
  'linear.f90', 'rotations.f90', 'sites.f90', 'smoother.f90', 'step.f90',
  # The arrays are mostly so short that a call to memcpy costs more than the loop.
  fortran_args: common_flags + fc.get_supported_arguments('-fno-tree-loop-distribute-patterns'),
  link_with: common,
)}
signatures += {'linear': files('linear.pyf')}
