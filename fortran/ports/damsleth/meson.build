libraries += {'damsleth': static_library('damsleth',
  'ccorr.f90', 'cnoise.f90', 'damsleth.f90', 'ddiv.f90', 'dmult.f90', 'dtran.f90', 'faults.f90', 'filter.f90', 'fm.f90',
  'fm1.f90', 'hcal.f90', 'init.f90', 'kalrec.f90', 'setup.f90', 'solve.f90', 'stabtra.f90', 'zinit.f90',
  fortran_args: port_flags,
  link_with: common,
)}
signatures += {'damsleth': files('damsleth.pyf')}
