tuned_sources = files('host.c', 'host.f90', 'tuned.f90',
  # Small linear algebra and polynomials.
  'algebra/cholesky.f90', 'algebra/dot.f90', 'algebra/roots.f90',
  # A model and its data, put in the form that is filtered.
  'model/diffuse.f90', 'model/model.f90', 'model/prepare.f90', 'model/structure.f90',
  # The likelihood, predictions and smoothed values of a given model.
  'filter/filter.f90', 'filter/predict.f90', 'filter/profile.f90', 'filter/smooth.f90', 'filter/sums.f90',
  'filter/toeplitz.f90', 'filter/workspace.f90',
  # The search for the maximum, and the estimates there.
  'search/estimates.f90', 'search/moments.f90', 'search/multimodality.f90', 'search/newton.f90',
  'search/newton_search.f90', 'search/single_start.f90', 'search/whittle.f90',
)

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
