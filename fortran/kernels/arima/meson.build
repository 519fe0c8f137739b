tuned_sources = files('cholesky.f90', 'diffuse.f90', 'dot.f90', 'estimates.f90', 'filter.f90', 'host.c', 'host.f90',
  'model.f90', 'moments.f90', 'multimodality.f90', 'newton.f90', 'newton_search.f90', 'predict.f90', 'prepare.f90',
  'profile.f90', 'roots.f90', 'single_start.f90', 'smooth.f90', 'structure.f90', 'sums.f90', 'toeplitz.f90',
  'tuned.f90', 'whittle.f90', 'workspace.f90')

tuned_flags = common_flags + fc.get_supported_arguments(
  '-fno-protect-parens',
  # A state of one element empties many loops.
  '-Wno-zerotrip',
  # The filter's steps are internal procedures, and must be inlined into its loop.
  '-finline-limit=2000',
  # Unroll the loops over a small state, but leave those over the eight lanes whole for the vectoriser.
  '--param=max-completely-peel-times=6',
  # A lane vector copied by memcpy is stored in halves, and the next load of it then stalls.
  '-fno-tree-loop-distribute-patterns',
)

# One source, built for each instruction set; kalrec._fortran.kernels picks one at run time.
instruction_sets = {'tuned': []}
has_levels = host_machine.cpu_family() == 'x86_64' and host_machine.system() != 'windows' and fc.get_id() == 'gcc'
if has_levels and not get_option('checked')
  instruction_sets += {
    'tuned_avx2': ['-mavx2', '-mfma'] + fc.get_supported_arguments('-mmove-max=256', '-mstore-max=256'),
    'tuned_avx512': ['-mavx2', '-mfma', '-mavx512f', '-mavx512vl', '-mprefer-vector-width=512']
      + fc.get_supported_arguments('-mmove-max=512', '-mstore-max=512'),
  }
endif

foreach name, flags : instruction_sets
  libraries += {name: static_library(name, tuned_sources,
    fortran_args: tuned_flags + flags,
    dependencies: py.dependency(),
    link_with: common,
  )}
endforeach
signatures += {'tuned': files('tuned.pyf')}
