libraries += {'futures': static_library('futures',
  'futures.f90',
  fortran_args: port_flags,
  link_with: [common, libraries['damsleth'], libraries['projection']],
)}
signatures += {'futures': files('futures.pyf')}
