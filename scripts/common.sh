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
    # Scripts that run side by side take turns with apt, and see no package half installed.
    ! have flock || flock 9
    install_unless "$@"
} 9<"$root/scripts/common.sh"

install_unless() {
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

need_go() {
    have go || die "this needs Go 1.24 or later, such as golang-go in Debian 13."
}

# Cargo's default release profile, which a crate that depends on this one is likely to build it with.
use_plain_profile() {
    export CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 CARGO_TARGET_DIR=$target/plain
}

# Builds the library, the program and the C tests in $build.
build=$target/cmake
build_with_cmake() {
    need cmake have cmake
    need ninja-build have ninja
    need g++ have g++
    need pkg-config have pkg-config
    step "Building with CMake"
    # Parts that run side by side share this build.
    ! have flock || flock 8
    cmake -S "$root" -B "$build" -G Ninja -DFISVDD_BUILD_TESTS=ON -DFISVDD_BUILD_CLI=ON -DCMAKE_INSTALL_LIBDIR=lib
    cmake --build "$build"
} 8<"$root/CMakeLists.txt"

# Makes the folder $work, outside the checkout, which goes when the script ends.
make_work_folder() {
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
}

# Runs a command, showing its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || die "$* failed:"$'\n'"$output"
}

# expect TEXT COMMAND...: the command must succeed, and print the text.
expect() {
    local output
    output=$("${@:2}" 2>&1) || die "${*:2} failed: $output"
    [[ $output == *"$1"* ]] || die "${*:2} did not print '$1': $output"
}
