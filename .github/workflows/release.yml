name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    # The system programs are Debian's. `--init` reaps the detached workers.
    container:
      image: node:20-bookworm
      options: --init --cap-add=SYS_ADMIN --cap-add=NET_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - run: bash .ci/standalone
      - uses: actions/upload-artifact@v4
        with:
          name: archives
          path: |
            release/oidc2aws-*
            release/SHA256SUMS
          compression-level: 0
          if-no-files-found: error

  # A job of its own, so that no dependency's code runs where the token can write.
  attach:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: archives
      - run: sha256sum --check SHA256SUMS
      - run: gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
      - run: gh release upload "$GITHUB_REF_NAME" oidc2aws-* SHA256SUMS --clobber
