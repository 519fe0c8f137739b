libraries += {'tsfpstats': static_library('tsfpstats',
  'bemmi.f90', 'cnvl.f90', 'coff.f90', 'corre.f90', 'ftauto.f90', 'lntp.f90', 'minv.f90', 'misr.f90',
  'multr.f90', 'order.f90', 'stvr.f90', 'sums.f90', 'tsfpstats.f90',
  fortran_args: port_flags,
  link_with: common,
)}
signatures += {'tsfpstats': files('tsfpstats.pyf')}
