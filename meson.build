project('kalrec', 'c', 'fortran',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.4',
  default_options: ['buildtype=release'],
)

if not get_option('python')
  subdir('fortran')
  subdir('tests/fortran')
  subdir_done()
endif

py = import('python').find_installation(pure: false)

subdir('fortran')

install_subdir('python/kalrec', install_dir: py.get_install_dir(), install_tag: 'python-runtime')

# kalrec explain prints the ports' sources, and kalrec link compiles them.
foreach folder : ['fortran/common', 'fortran/ports']
  install_subdir(folder, install_dir: py.get_install_dir() / 'kalrec/_fortran/sources', install_tag: 'python-runtime')
endforeach
