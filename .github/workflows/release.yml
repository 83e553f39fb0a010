# This workflow has never run. .ci/standalone lints it.
name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  REPOSITORY_URL: ${{ github.server_url }}/${{ github.repository }}

jobs:
  build:
    runs-on: ubuntu-latest
    # The system programs are Debian's. `--init` reaps the detached workers.
    container:
      image: node:20-bookworm
      options: --init --cap-add=SYS_ADMIN --cap-add=NET_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - name: Build and test the release's files
        run: >-
          bash .ci/standalone --url "$REPOSITORY_URL"
          --maintainer "$GITHUB_REPOSITORY_OWNER <$GITHUB_REPOSITORY_OWNER@users.noreply.github.com>"
      - uses: actions/upload-artifact@v7
        with:
          name: release
          path: |
            release/*
            !release/oidc2aws
          compression-level: 0
          if-no-files-found: error
      # npm accepts provenance only if package.json names the repository that built the package.
      - name: Pack the npm package
        run: |
          npm pkg set repository.type=git repository.url="git+$REPOSITORY_URL.git"
          npm pack
      - uses: actions/upload-artifact@v7
        with:
          name: npm-package
          path: oidc2aws-*.tgz
          if-no-files-found: error

  run-on-own-system:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: linux-x64, runner: ubuntu-latest }
          - { system: linux-arm64, runner: ubuntu-24.04-arm }
          - { system: macos-x64, runner: macos-15-intel }
          - { system: macos-arm64, runner: macos-latest }
          - { system: windows-x64, runner: windows-latest }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 20
    defaults:
      run:
        shell: bash
    env:
      SYSTEM: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          package-manager-cache: false
      - uses: actions/download-artifact@v8
        with:
          name: release
          path: release
      - name: Install a keychain
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y dbus gnome-keyring libsecret-1-0 libsecret-tools
      - name: Unpack the archive
        run: |
          mkdir unpacked
          if [ "$RUNNER_OS" = Windows ]; then
            unzip -q release/oidc2aws-*-"$SYSTEM".zip -d unpacked
          else
            tar -xzf release/oidc2aws-*-"$SYSTEM".tar.gz -C unpacked --strip-components=1
          fi
      - run: node scripts/install-tools.js
      - name: Log in, use the keychain and, on Windows, both PowerShells
        run: npx vitest run --config test/standalone/vitest.config.js own-system
        env:
          OIDC2AWS_TEST_EXECUTABLE: unpacked/oidc2aws${{ runner.os == 'Windows' && '.exe' || '' }}

  # The last two jobs check nothing out, so that no dependency's code runs where a token can publish.
  attach:
    needs: run-on-own-system
    runs-on: ubuntu-latest
    permissions:
      attestations: write
      contents: write
      id-token: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: release
      - run: sha256sum --check --strict SHA256SUMS
      - uses: actions/attest-build-provenance@v3
        with:
          subject-checksums: SHA256SUMS
      - run: gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
      - run: gh release upload "$GITHUB_REF_NAME" ./* --clobber

  # Trusted publishing needs npm 11.5, and a package that has been published once by other means and names this
  # workflow as its publisher.
  publish-to-npm:
    needs: attach
    runs-on: ubuntu-latest
    permissions:
      id-token: write
    steps:
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          package-manager-cache: false
      - uses: actions/download-artifact@v8
        with:
          name: npm-package
      - run: npm publish ./oidc2aws-*.tgz --provenance --access public
