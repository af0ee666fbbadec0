name: CI
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/run

  # What would take .ci/run too long.
  platforms:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { job: clang-wheel }
          - { job: minimum }
          - { job: windows }
          - { job: windows-gcc }
          - { job: clang, clang: 14 }
          - { job: libc++, clang: 20 }
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/platforms ${{ matrix.job }}
        env:
          CLANG_VERSION: ${{ matrix.clang }}
