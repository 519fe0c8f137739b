libraries += {'records': static_library('records', 'records.f90', fortran_args: port_flags, link_with: common)}
signatures += {'records': files('records.pyf')}
