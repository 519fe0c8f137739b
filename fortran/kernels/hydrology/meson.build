libraries += {'hydro': static_library('hydro', 'entries.f90', 'hydro.f90',
  fortran_args: model_flags,
  link_with: [common, tsfp_models],
)}
signatures += {'hydro': files('hydro.pyf')}

# The links' arithmetic must be inlined into their loops over the lanes, and their work arrays be on the stack.
river_flags = common_flags + fc.get_supported_arguments('-finline-limit=2000', '-fstack-arrays', '-fno-trapping-math')
river_builds = {'river': []}
if 'tuned_avx2' in instruction_sets
  river_builds += {'river_avx2': instruction_sets['tuned_avx2']}
endif
foreach name, flags : river_builds
  libraries += {name: static_library(name, 'links.f90', 'river.f90',
    fortran_args: river_flags + flags,
    link_with: common,
  )}
endforeach
signatures += {'river': files('river.pyf')}
