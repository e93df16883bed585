#!/usr/bin/env bash
# Builds and installs as packagers do: by component, stripped, with a toolchain file, without Rust.
set -euo pipefail
# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"

# finds PREFIX COMPONENT
finds() {
    mkdir -p finder
    printf 'cmake_minimum_required(VERSION 3.16)\nproject(finder C)\nfind_package(fisvdd REQUIRED COMPONENTS %s)\n' "$2" \
        >finder/CMakeLists.txt
    cmake -S finder -B "$(mktemp -d "$work/finder.XXXXXX")" -DCMAKE_PREFIX_PATH="$work/$1" >/dev/null 2>&1
}

step "Components, stripped"
for component in Runtime Development Program; do
    quietly cmake --install "$build" --prefix $component --component fisvdd_$component --strip
done
[[ -f Runtime/lib/libfisvdd.so.0 && ! -e Runtime/include && ! -e Program/lib ]] || die "the components overlap"
for file in Runtime/lib/libfisvdd.so.0 Program/bin/fisvdd; do
    [[ $(readelf -S $file) != *.symtab* ]] || die "$file is not stripped"
done
finds Development static || die "the static component is not found"
! finds Development shared || die "the shared component is found without the runtime"
cp -a Runtime/. Development
finds Development "shared static" || die "the components are not found"
! finds Development imaginary || die "an unknown component is found"
run_examples shared "$work/Development"
echo "Stripped sizes in bytes: $(wc -c <Runtime/lib/libfisvdd.so.0) shared, $(wc -c <Development/lib/libfisvdd.a) static"

step "A toolchain file, with a target in cargo's environment"
mkdir tools sysroot
ln -s /usr /lib /lib64 sysroot
printf '#!/bin/sh\necho "$*" >>"%s/compiler.log"\nexec cc "$@"\n' "$work" >tools/logging-cc
printf '#!/bin/sh\nexec "%s" "$@"\n' "$(command -v cargo)" >tools/cargo
chmod +x tools/*
cat >toolchain.cmake <<END
set(CMAKE_C_COMPILER "$work/tools/logging-cc" -DCOMPILER_ARGUMENT)
set(CMAKE_SYSROOT "$work/sysroot")
set(CMAKE_C_FLAGS_INIT -DC_FLAG)
set(CMAKE_SHARED_LINKER_FLAGS_INIT "-Wl,-rpath,/linker/flag")
END
# Only the linking matters here, so the build need not be optimised.
export CARGO_BUILD_TARGET=wasm32-unknown-unknown CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_LIBRARY_LTO=false
quietly cmake -S source -B packaged -G "Unix Makefiles" --toolchain "$work/toolchain.cmake" -DFISVDD_CARGO="$work/tools/cargo" \
    -DCMAKE_INSTALL_PREFIX="$work/configured" -DCMAKE_INSTALL_LIBDIR="$work/absolute/lib"
quietly make -C packaged
for flag in -DCOMPILER_ARGUMENT "--sysroot=$work/sysroot" -DC_FLAG; do
    expect "$flag" grep libfisvdd.so compiler.log
done
expect "[/linker/flag]" readelf -d packaged/stage/libfisvdd.so

step "make install without cargo, and an absolute library folder with --prefix"
printf '#!/bin/sh\nexit 1\n' >tools/cargo
quietly make -C packaged install
rm -r configured
quietly cmake --install packaged --prefix "$work/chosen"
run_examples shared "$work/absolute"
expect "-I$work/chosen/include" env PKG_CONFIG_PATH="$work/absolute/lib/pkgconfig" pkg-config --cflags fisvdd

step "A new version reconfigures, and runs cargo"
sed -i '0,/^version = .*/s//version = "0.99.0"/' source/Cargo.toml
! make -C packaged >/dev/null 2>&1 || die "cargo did not run"
expect 0.99.0 cat packaged/package/fisvddConfigVersion.cmake
git -C source checkout -q Cargo.toml

step "panic=abort is warned of"
unset CARGO_BUILD_TARGET
expect "panic guard" env RUSTFLAGS=-Cpanic=abort cmake -S source -B aborting
expect "panic guard" env RUSTFLAGS=-Cpanic=abort cargo check --manifest-path source/Cargo.toml --no-default-features --target-dir aborting
