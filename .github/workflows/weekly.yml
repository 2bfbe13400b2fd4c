# The searches for bugs that take too long for every push: many more seeds, and the fuzzer.
name: Weekly

on:
  schedule:
    - cron: "17 3 * * 0"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  seeds:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: SEEDS=20 cargo test --locked --lib

  fuzz:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        reader: [mln, wfomcs, wfomc-mln, problog, network, dimacs, link, worksheet]
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install nightly --profile minimal
      - run: cargo +nightly install cargo-fuzz --locked
      # The fuzzer starts from the gallery's examples and the frozen links, and adds to the first folder.
      - run: |
          mkdir -p fuzz/corpus/input
          cargo +nightly fuzz run input fuzz/corpus/input www/examples tests/frozen -- -max_total_time=900 -max_len=4096
        env:
          READER: ${{ matrix.reader }}
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: failing-input-${{ matrix.reader }}
          path: fuzz/artifacts
