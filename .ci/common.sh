# What the scripts here share. They source it from the top of the checkout.

E2E_PACKAGES=(awscli bsdutils chromium csh dbus fish git gnome-keyring libsecret-1-0 libsecret-tools openssl tcsh util-linux zsh)

as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo -E)

scratch=$(mktemp -d)
# Debian starts a server as it installs it, unless this file forbids that.
policy=/usr/sbin/policy-rc.d
is_policy_ours=false
clean_up() {
  rm -rf "$scratch"
  if $is_policy_ours; then "${as_root[@]}" rm -f $policy; fi
}
trap clean_up EXIT

install_debian() {
  local installed
  installed=$(dpkg-query -W -f='${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed || true)
  if [ "$installed" = $# ]; then return; fi

  if [ ! -e $policy ]; then
    is_policy_ours=true
    printf '#!/bin/sh\nexit 101\n' | "${as_root[@]}" install -m 755 /dev/stdin $policy
  fi
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  "${apt[@]}" update
  "${apt[@]}" install -y --no-install-recommends "$@" </dev/null
}

# Puts a program on PATH from an npm package that holds one platform's binary, which keeps it out of package.json.
add_npm_program() {
  local package version=$2 program=$3
  package=$1-$(node -p process.arch)
  npm install --prefix "$scratch/$program" --no-save --ignore-scripts --loglevel=error "$package@$version"
  chmod +x "$scratch/$program/node_modules/$package/bin/$program"
  export PATH="$scratch/$program/node_modules/$package/bin:$PATH"
}

# Puts a Go on PATH that can build the current AWS SDK. Debian 12's cannot, but it can download one that can.
add_go() {
  command -v go >/dev/null || install_debian golang-go
  if printf 'go1.25\n%s\n' "$(go env GOVERSION)" | sort --check=quiet --version-sort; then return; fi

  local toolchain
  toolchain=golang.org/toolchain@v0.0.1-go1.26.8.linux-$(go env GOARCH)
  go mod download "$toolchain"
  cp -r --no-preserve=mode "$(go env GOMODCACHE)/$toolchain" "$scratch/go"
  chmod -R +x "$scratch/go/bin" "$scratch/go/pkg/tool"
  export PATH="$scratch/go/bin:$PATH"
}
