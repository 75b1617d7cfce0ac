# A tag such as v1.0.0 builds the wheels, the stand-alone fpt archives and the NuGet packages, tries each on its own
# platform, and attaches them to a draft release. Started by hand, it stops before the release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  tests:
    uses: ./.github/workflows/tests.yml

  build:
    strategy:
      matrix:
        platform: [linux-x64, linux-arm64, osx-arm64, osx-x64, win-x64]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - run: tools/build-wheel ${{ matrix.platform }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: dist/*
          if-no-files-found: error

  smoke:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - {platform: linux-x64, system: ubuntu-22.04}
          - {platform: linux-arm64, system: ubuntu-22.04-arm}
          - {platform: osx-arm64, system: macos-15}
          - {platform: osx-x64, system: macos-15-intel}
          - {platform: win-x64, system: windows-2025}
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v5
        with:
          sparse-checkout: tests
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: actions/download-artifact@v5
        with:
          name: ${{ matrix.platform }}
          path: dist
      - run: python -m pip install dist/*.whl
      - run: fpt --version
      - run: python tests/smoke.py dist/fpt-*

  nuget:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - run: dotnet pack -c Release -o dist
      - name: Install the tool from these packages, and run it
        run: |
          dotnet tool install FirstPassage.Cli --tool-path tool --source dist
          tool/fpt solve examples/problems/drifting.toml --at 1
      - uses: actions/upload-artifact@v4
        with:
          name: nuget
          path: dist/*.nupkg
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: [tests, smoke, nuget]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - name: Check that the tag is the version that was built
        run: test -f "dist/fpt-${GITHUB_REF_NAME#v}-linux-x64.tar.gz"
      - name: Attach the files to a draft release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          cd dist
          sha256sum -- * >../SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes ./* ../SHA256SUMS
