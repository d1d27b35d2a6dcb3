name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

env:
  RUST_VERSION: "1.95"

jobs:
  checks:
    strategy:
      fail-fast: false
      matrix:
        part: [scripts, lints, tests, python, release-api, claims, arm]
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          # .ci/release-api and .ci/python need the commits of the releases.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: ${{ contains(fromJSON('["scripts", "python"]'), matrix.part) && 'pip' || '' }}
          cache-dependency-path: .ci/requirements.txt
      - name: Install Rust
        run: |
          rustup toolchain install "$RUST_VERSION" --profile minimal --component clippy,rustfmt
          rustup default "$RUST_VERSION"
      - name: Install the emulator and the cross compiler
        if: matrix.part == 'arm'
        run: |
          sudo apt-get update
          sudo apt-get install --yes qemu-user gcc-aarch64-linux-gnu
          rustup target add aarch64-unknown-linux-gnu
      # Cargo judges our own crates by the times of their files, so only the dependencies are reused.
      - uses: actions/cache@v4
        if: matrix.part != 'scripts'
        with:
          path: |
            ~/.cargo/registry
            target/debug
          key: ${{ matrix.part }}-${{ env.RUST_VERSION }}-${{ hashFiles('Cargo.lock', 'Cargo.toml', '*/*/Cargo.toml', 'xtask/Cargo.toml') }}
          restore-keys: ${{ matrix.part }}-${{ env.RUST_VERSION }}-
      - run: .ci/run ${{ matrix.part }}

  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: ${{ env.RUST_VERSION }}
          target: ${{ matrix.target }}
          manylinux: auto
          args: --release --locked --manifest-path crates/bm-python/Cargo.toml --out dist
      - name: Fit a file with the wheel and with its command
        run: |
          python -m pip install dist/*.whl pytest
          python -m pytest crates/bm-python/tests/test_docs.py -k readme
          bm fit datasets/simulated-retina-spikes.csv -o model.json
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.target }}
          path: dist

  sdist:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: ${{ env.RUST_VERSION }}
          command: sdist
          args: --manifest-path crates/bm-python/Cargo.toml --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist
