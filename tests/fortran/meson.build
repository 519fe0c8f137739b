# Each program is built in both precisions, and stops with an error at the first wrong result. None reads a file.
foreach precision, archive : f77_libraries
  testing = static_library(f'testing_@precision@', 'testing.f90', link_with: archive)
  foreach name : ['as154', 'damsleth', 'projection', 'tsfp_filter', 'tsfp_statistics']
    program = executable(f'@name@_@precision@', f'@name@.f90', name == 'projection' ? 'imsl.f90' : [],
      link_with: [testing, archive, common, ports],
      override_options: ['optimization=0'],
    )
    test(f'@name@ in @precision@ precision', program)
  endforeach
endforeach
