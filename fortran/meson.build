fc = meson.get_compiler('fortran')
if fc.get_id() != 'gcc'
  warning('Only gfortran is tested: the flags that make the ports exact and thread-safe are its own.')
endif

if fc.get_id() == 'gcc' and meson.get_compiler('c').get_argument_syntax() == 'msvc'
  error('gfortran cannot link what Visual C compiles. Set CC=gcc, from the same MinGW-w64 as gfortran.')
endif

# Without -frecursive large local arrays are static, and threads overwrite each other's.
common_flags = fc.get_supported_arguments('-frecursive', '-fimplicit-none', '-Wall', '-Wno-maybe-uninitialized')
# Or a module's public routines could not be inlined into its others.
common_flags += fc.get_supported_arguments('-fno-semantic-interposition')
if get_option('checked')
  common_flags += ['-O1', '-g', '-fcheck=bounds,do,mem,pointer', '-finit-real=snan']
endif

# The ports keep the order and rounding of their arithmetic: no fused multiply-add, and no vectoriser, which would
# also link glibc's less accurate vector maths.
port_flags = common_flags + fc.get_supported_arguments('-ffp-contract=off', '-fno-tree-vectorize')

common = static_library('common', 'common/kinds.f90', fortran_args: common_flags)

# A directory adds its extension's static library and its signatures, under one name. Kernels may link ports.
libraries = {}
signatures = {}
subdir('ports/as154')
subdir('ports/damsleth')
subdir('ports/projection')
subdir('ports/tsfp/statistics')

if not get_option('python')
  subdir('ports/f77')
  subdir_done()
endif

# Meson refuses absolute include paths inside the source tree, which is where .venv puts NumPy.
numpy_paths = run_command(py, '-c', '''
import os, sys, numpy, numpy.f2py
for path in numpy.get_include(), numpy.f2py.get_include():
    try:
        print(os.path.relpath(path, sys.argv[1]))
    except ValueError:  # on another drive
        print(path)
''', meson.current_source_dir(), check: true).stdout().strip().splitlines()

f2py_includes = include_directories(numpy_paths)
f2py_runtime = static_library('f2py_runtime', numpy_paths[1] / 'fortranobject.c',
  include_directories: f2py_includes,
  dependencies: py.dependency(),
  gnu_symbol_visibility: 'hidden',
)

subdir('bridge')
subdir('formats')
subdir('ports/tsfp/filter')
subdir('ports/tsfp/models')
subdir('kernels/arima')
subdir('kernels/hydrology')
subdir('kernels/linear')
subdir('kernels/nonlinear')
subdir('kernels/projection')

# On Windows, Python does not look along PATH for the DLLs that an extension needs, so each carries its runtime.
runtime_flags = host_machine.system() == 'windows' ? ['-static'] : []

glues = {}
foreach name, library : libraries
  # A name with a suffix, such as tuned_avx2, is another build behind the same signatures.
  stem = name.split('_')[0]
  if stem not in glues
    glues += {stem: custom_target(
      input: signatures[stem],
      output: [f'_@stem@module.c', f'_@stem@-f2pywrappers2.f90'],
      command: [py, '-m', 'numpy.f2py', '@INPUT@', '--quiet', '--build-dir', '@OUTDIR@'],
    )}
    custom_target(
      input: signatures[stem],
      output: f'_@stem@.pyi',
      command: [py, files('../tools/stubs.py'), '@INPUT@', '@OUTPUT@'],
      install: true,
      install_dir: py.get_install_dir() / 'kalrec/_fortran',
      install_tag: 'python-runtime',
    )
  endif
  py.extension_module(f'_@name@', glues[stem],
    c_args: f'-DPyInit__@stem@=PyInit__@name@',
    include_directories: f2py_includes,
    link_with: [library, f2py_runtime],
    link_args: runtime_flags,
    link_language: 'fortran',
    install: true,
    subdir: 'kalrec/_fortran',
  )
endforeach
