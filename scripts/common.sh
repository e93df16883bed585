# shellcheck shell=bash
# Shared by the scripts here: where things are, and fetching what is missing.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
[[ $target == /* ]] || target=$PWD/$target
export CARGO_TARGET_DIR=$target

die() {
    echo "error: $*" >&2
    exit 1
}

step() { printf '\n== %s\n' "$*"; }

have() { command -v "$1" >/dev/null; }

# need PACKAGE COMMAND...: unless the command succeeds, installs that Debian package, or names it.
need() {
    local package=$1 as_root=()
    shift
    "$@" >/dev/null 2>&1 && return
    [[ $EUID == 0 ]] || as_root=(sudo -n)
    if have apt-get && ${as_root[@]+"${as_root[@]}"} true 2>/dev/null; then
        echo "Installing $package" >&2
        [[ ${apt_is_current-} ]] || ${as_root[@]+"${as_root[@]}"} apt-get update -qq || true
        apt_is_current=1
        ${as_root[@]+"${as_root[@]}"} env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "$package" >/dev/null || true
    fi
    "$@" >/dev/null 2>&1 || die "'$*' fails. Install the Debian package $package, or your system's equivalent."
}

need_rust() {
    have cargo || die "this needs Rust 1.89 or later: install it with rustup, or Debian's cargo-web."
}

# need_python PACKAGE...: puts a private Python environment with these packages first on the PATH.
need_python() {
    need python3-venv python3 -m ensurepip --version
    [[ -x $target/venv/bin/pip ]] || python3 -m venv "$target/venv"
    "$target/venv/bin/python" -m pip install --quiet "$@" || die "cannot fetch the Python packages: $*"
    PATH=$target/venv/bin:$PATH
}
