# This has been checked against GitHub's schema, but has never run. It publishes nothing: the wheels are only
# kept with the run.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  debian:
    strategy:
      fail-fast: false
      matrix:
        script: [run, targets]
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    container:
      # The scripts install Debian 12's packages. The rights are for the cluster's network namespaces.
      image: rust:1-bookworm
      options: --cap-add SYS_ADMIN --cap-add NET_ADMIN --security-opt apparmor=unconfined
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: |
          git config --global --add safe.directory "$PWD"
          apt-get update -qq && apt-get install -y -qq python3-venv
          rustup component add clippy rustfmt
      - run: .ci/${{ matrix.script }}

  native:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, windows-11-arm, macos-15-intel, macos-15]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - name: The tests, and the comparison (of NEON, on ARM)
        run: .ci/native
      - run: .ci/wheel target/wheels
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.runner }}
          path: target/wheels/*.whl
