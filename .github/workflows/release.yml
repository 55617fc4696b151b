# Builds all that is shipped for a version tag, tests it on each system itself, and attaches it to a
# draft release. `make dist` and `make check-platforms` do the same on one Debian machine.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  dist:
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v7
      - run: apt-get update --quiet && apt-get install --quiet --yes python3-venv
      - run: make dist
      - name: Test the platforms that no runner has
        run: make check-platforms ONLY="linux-armv7 linux-i686 windows-i686"
      - uses: actions/upload-artifact@v7
        with:
          name: dist
          path: dist

  test:
    needs: dist
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, platform: linux-x86_64, live: live }
          - { os: ubuntu-24.04-arm, platform: linux-aarch64, live: live }
          - { os: windows-latest, platform: windows-x86_64, live: live.exe }
          - { os: macos-latest, platform: macos-arm64, live: live }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - uses: actions/download-artifact@v8
        with:
          name: dist
          path: dist
      - run: cargo test --locked --package shofit
      - run: cargo build --locked --package shofit --example live
      - run: python -m platforms.installed ${{ matrix.platform }} target/debug/examples/${{ matrix.live }}

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: dist
          path: dist
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
