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
        release: [R2022b, latest] # the older one's libstdc++ is far behind the compiler's
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: matlab-actions/setup-matlab@v3
        with:
          release: ${{ matrix.release }}
      - run: pip install .
      - run: mpskcore matlab "build/my toolbox"
      - uses: matlab-actions/run-command@v3
        with:
          command: >-
            addpath(fullfile(pwd, 'build', 'my toolbox'), fullfile(pwd, 'matlab', 'tests'));
            run_tests; mpskcore_build; run_tests('test_exact'); run('examples/error_rate.m')
