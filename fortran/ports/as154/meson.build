libraries += {'as154': static_library('as154',
  'as154.f90', 'inclu2.f90', 'kalfor.f90', 'karma.f90', 'regres.f90', 'starma.f90', 'storage.f90',
  fortran_args: port_flags,
  link_with: common,
)}
signatures += {'as154': files('as154.pyf')}
