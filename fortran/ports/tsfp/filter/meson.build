libraries += {'tsfp': static_library('tsfp',
  'dver1.f90', 'dverk.f90', 'posdef.f90', 'prdupd.f90', 'qnoise.f90', 'rnoise.f90', 'symm.f90', 'updt.f90',
  'filtering.f90', 'moments.f90', 'ode.f90', bridge_sources,
  fortran_args: port_flags + fc.get_supported_arguments('-fno-tree-loop-distribute-patterns', '-finline-limit=600'),
  include_directories: f2py_includes,
  dependencies: py.dependency(),
  link_with: common,
)}
signatures += {'tsfp': files('tsfp.pyf')}
