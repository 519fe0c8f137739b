libraries += {'tuned': static_library('tuned',
  'cholesky.f90', 'estimates.f90', 'filter.f90', 'model.f90', 'newton.f90', 'parameters.f90', 'predict.f90',
  'prepare.f90', 'profile.f90', 'tuned.f90',
  # The filter's steps are internal procedures, and vectorise only once inlined into its loop.
  fortran_args: common_flags + fc.get_supported_arguments('-finline-limit=2000', '-fno-protect-parens'),
  link_with: common,
)}
