name: tests
on: [push, pull_request]

jobs:
  everything:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: .ci/run

  portable:
    strategy:
      fail-fast: false
      matrix: {os: [ubuntu-latest, macos-latest, windows-latest]}
    runs-on: ${{ matrix.os }}
    env: {PYTHONUTF8: "1"}  # the tests read their own files as UTF-8
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - run: python -m pip install . pytest
      - run: python -m pytest "@tests/portable.txt"
      - run: hybrid-precoding init study
      - run: snakemake --cores 2 --config draws=4
        working-directory: study
