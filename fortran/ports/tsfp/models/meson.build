# The filter passes every function the time, which these models do not use.
model_flags = port_flags + fc.get_supported_arguments('-Wno-unused-dummy-argument')

tsfp_models = static_library('tsfp_models',
  'chain.f90', 'cloud.f90', 'flows.f90', 'flowz.f90', 'moments.f90', 'precs.f90', 'precz.f90', 'reservoir.f90',
  'soil.f90',
  fortran_args: model_flags,
  link_with: common,
)
