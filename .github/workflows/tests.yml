# Builds everything and runs the C# and Python tests on each supported system.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Python that the package supports, and newer ones.
          - {system: ubuntu-24.04, python: "3.10"}
          - {system: macos-15, python: "3.13"}
          - {system: windows-2025, python: "3.12"}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - name: Keep line endings, which stored files and their checksums depend on
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install matplotlib mpmath numba numpy pandas pytest scipy sympy tomli
      - run: ./test
        env:
          PYTHON: python
