libraries += {'hydro': static_library('hydro', 'entries.f90', 'hydro.f90',
  fortran_args: model_flags,
  link_with: [common, tsfp_models],
)}
signatures += {'hydro': files('hydro.pyf')}
