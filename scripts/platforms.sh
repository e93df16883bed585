# shellcheck shell=bash disable=SC2034
# What scripts/package and scripts/test-platforms know of each platform.

# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

all_targets=(x86_64-unknown-linux-gnu x86_64-unknown-linux-musl aarch64-unknown-linux-gnu armv7-unknown-linux-gnueabihf x86_64-pc-windows-gnu)
version=$(sed -n '0,/^version = "\(.*\)"/s//\1/p' "$root/Cargo.toml")

# choose_platform TRIPLE: $prefix is that of its GNU tools, and $runner starts its programs here.
# $library is the shared one, without which there is no wheel.
choose_platform() {
    triple=$1 system=Linux processor=${1%%-*} library=lib/libfisvdd.so exe=""
    package=fisvdd-$version-$1
    archive=$package.tar.gz
    case $1 in
    x86_64-unknown-linux-gnu)
        prefix=x86_64-linux-gnu go_platform=(GOARCH=amd64) runner=(env)
        zig_flags="-target x86_64-linux-gnu.2.17"
        ;;
    x86_64-unknown-linux-musl)
        prefix=x86_64-linux-gnu go_platform=(GOARCH=amd64) runner=(env)
        zig_flags="-target x86_64-linux-musl" library=""
        ;;
    aarch64-unknown-linux-gnu)
        prefix=aarch64-linux-gnu go_platform=(GOARCH=arm64) runner=(qemu-aarch64 -L /usr/aarch64-linux-gnu)
        zig_flags="-target aarch64-linux-gnu.2.17"
        ;;
    armv7-unknown-linux-gnueabihf)
        prefix=arm-linux-gnueabihf go_platform=(GOARCH=arm GOARM=7) runner=(qemu-arm -L /usr/arm-linux-gnueabihf)
        # Not every gateway has NEON, or 32 floating-point registers.
        processor=armv7l zig_flags="-target arm-linux-gnueabihf.2.17 -mcpu=generic+v7a+vfp3-d32+thumb2-neon"
        ;;
    x86_64-pc-windows-gnu)
        prefix=x86_64-w64-mingw32 go_platform=(GOOS=windows GOARCH=amd64) runner=(wine)
        system=Windows library=bin/fisvdd.dll exe=.exe archive=$package.zip
        ;;
    *) die "$1 is not one of ${all_targets[*]}" ;;
    esac
    cc=$prefix-gcc cxx=$prefix-g++ wheel_platform=manylinux_2_17_$processor
    [[ $system == Linux ]] || cc+=-posix cxx+=-posix wheel_platform=win_amd64
    ! is_musl || cc=musl-gcc cxx=$target/package/musl-c++
}

is_musl() { [[ $triple == *-musl ]]; }

need_zig() { need_python build ziglang==0.15.2 cargo-zigbuild==0.24.1; }

# write_script PATH COMMAND: it runs the command with its own arguments added.
write_script() {
    mkdir -p "$(dirname "$1")"
    printf '#!/bin/sh\nexec %s "$@"\n' "$2" >"$1"
    chmod +x "$1"
}

need_cross_compiler() {
    case $triple in
    *-musl)
        need musl-tools have "$cc"
        # Debian has no C++ library for musl.
        need_zig
        write_script "$cxx" "python -m ziglang c++ $zig_flags"
        ;;
    x86_64-*-linux-gnu) need g++ have "$cxx" ;;
    *-windows-gnu) need g++-mingw-w64-x86-64-posix have "$cxx" ;;
    *) need "g++-$prefix" have "$cxx" ;;
    esac
}
