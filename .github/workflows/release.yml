# Builds the files of a release on each system, tries them, and keeps them as artifacts. It publishes nothing.
name: release files

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup toolchain install stable --profile minimal
      - run: cargo xtask dist
      - name: Test the vector kernels
        run: cargo test --release --locked --package potbox-fourier-face --package potbox-fd-poisson
      - name: Run a budget with the wheel and with the command
        run: |
          python -m pip install dist/*.whl
          python -m potbox budget model:low-lou
          for program in dist/potbox-*-{linux,macos,windows.exe}; do
            if [ -e "$program" ]; then "$program" budget model:low-lou; fi
          done
      - uses: actions/upload-artifact@v7
        with:
          name: potbox-${{ matrix.os }}
          path: dist
