# Builds the downloads, tries each, and keeps them as artefacts of the run.
name: bundles

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        # A Linux bundle runs only where glibc is as new as the builder's, so the builder is old.
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install Qt's libraries and a virtual screen
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends xvfb xdotool libegl1 libgl1 \
            libfontconfig1 libglib2.0-0 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 \
            libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 fonts-dejavu-core
      - name: Fetch FEFF's notice, which its wheel lacks
        run: |
          curl --fail --location --output bundle/notices/FEFF10.txt \
            https://raw.githubusercontent.com/times-software/feff10/HEAD/LICENSE
      - name: Build
        run: python run.py bundle --release
      - name: Try the bundle
        run: |
          scripts=bin
          if [ "$RUNNER_OS" = Windows ]; then scripts=Scripts; fi
          ".venv/$scripts/python" -m bundle.smoke dist/viper-qt-*
      - uses: actions/upload-artifact@v4
        with:
          name: viper-qt-${{ runner.os }}-${{ runner.arch }}
          path: dist/viper-qt-*
          if-no-files-found: error
