name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    # The system programs are Debian's. `--init` reaps the detached workers, and the two capabilities let the suites
    # make network namespaces that have only loopback.
    container:
      image: node:20-bookworm
      options: --init --cap-add=SYS_ADMIN --cap-add=NET_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  # The same files that .ci/windows runs under Wine. The runner has the AWS CLI.
  windows:
    strategy:
      fail-fast: false
      matrix:
        node: [22, 24]
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - run: npm run build
      - run: node test/windows/prepare.js "${{ runner.temp }}"
      - run: npx vitest run --config test/windows/vitest.config.js
        env:
          WINDOWS_SUITE_FOLDER: ${{ runner.temp }}

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
        node: [20, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    env:
      # Tests that need a missing program are skipped by name, where under "true" they would fail.
      CI: "false"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ matrix.node }}
      - run: npm run demo
      - run: npm run lint
      - run: npm run types
      # The other files rely on POSIX signals, util-linux's `script` or D-Bus.
      - run: >-
          npx vitest run --exclude '**/*.spawned.test.js' test/cli test/docs test/identity test/aws/sts test/features/serve
          test/features/auth test/store/entry test/store/store test/system
