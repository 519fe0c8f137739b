# The filter passes every function the time, which these models do not use.
libraries += {'hydro': static_library('hydro',
  'chain.f90', 'cloud.f90', 'entries.f90', 'flows.f90', 'flowz.f90', 'hydro.f90', 'moments.f90', 'precs.f90',
  'precz.f90', 'reservoir.f90', 'soil.f90',
  fortran_args: port_flags + fc.get_supported_arguments('-Wno-unused-dummy-argument'),
  link_with: common,
)}
