# Build an sdist, and from it a wheel for each Python and platform. cibuildwheel installs each wheel in a new
# environment and runs `kalrec demo` and `kalrec verify`; its settings are in pyproject.toml. Nothing is published.
name: Wheels

on:
  workflow_dispatch:
  push:
    tags: ["v*"]
  pull_request:
    paths: [".github/workflows/wheels.yml", "pyproject.toml", "**/meson.build", "meson.options"]

permissions:
  contents: read

jobs:
  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: sudo apt-get update && sudo apt-get install -y gfortran
      - run: pipx run build --sdist
      - uses: actions/upload-artifact@v5
        with:
          name: sdist
          path: dist/*.tar.gz
          if-no-files-found: error

  wheels:
    needs: sdist
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/download-artifact@v6
        with:
          name: sdist
          path: dist
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - if: runner.os == 'Windows'
        id: msys2
        uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          install: mingw-w64-ucrt-x86_64-gcc-fortran
      - if: runner.os == 'Windows'
        name: Put MinGW-w64 before the runner's other compilers
        env:
          MSYS2: ${{ steps.msys2.outputs.msys2-location }}
        run: printf '%s\\ucrt64\\bin\n' "$MSYS2" >> "$GITHUB_PATH"
      - run: python -m pip install "cibuildwheel==4.4.*"
      - if: runner.os != 'Windows'
        run: python -m cibuildwheel dist/*.tar.gz
      - if: runner.os == 'Windows'
        # Git's bash would put its own MinGW DLLs before the compiler's.
        shell: pwsh
        run: python -m cibuildwheel (Get-Item dist/*.tar.gz).FullName
      - uses: actions/upload-artifact@v5
        with:
          name: wheels-${{ matrix.runner }}
          path: wheelhouse/*.whl
          if-no-files-found: error
