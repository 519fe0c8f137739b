project('kalrec', 'c', 'fortran',
  license: 'BSD-3-Clause',
  meson_version: '>=1.4',
  default_options: ['buildtype=release'],
)

py = import('python').find_installation(pure: false)

subdir('fortran')

install_subdir('python/kalrec', install_dir: py.get_install_dir(), install_tag: 'python-runtime')

# kalrec explain prints the ports' sources.
install_subdir('fortran/ports',
  install_dir: py.get_install_dir() / 'kalrec/_fortran/sources',
  install_tag: 'python-runtime',
)
