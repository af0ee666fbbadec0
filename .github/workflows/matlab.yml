# Runs on MATLAB the tests that .ci/run runs on Octave.
name: MATLAB
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, release: R2022b } # whose libstdc++ is far behind the compiler's
          - { os: ubuntu-24.04, release: latest }
          - { os: macos-15, release: latest }
          - { os: windows-2022, release: latest, build: -Ccmake.args=-TClangCL }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: matlab-actions/setup-matlab@v3
        with:
          release: ${{ matrix.release }}
      - run: pip install . ${{ matrix.build }}
      - run: mpskcore matlab "build/my toolbox"
      - uses: matlab-actions/run-command@v3
        with:
          command: >-
            addpath(fullfile(pwd, 'build', 'my toolbox'), fullfile(pwd, 'matlab', 'tests'));
            run_tests; mpskcore_build; run_tests('test_exact'); run('examples/error_rate.m')
