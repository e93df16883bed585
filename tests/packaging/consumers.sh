#!/usr/bin/env bash
# Uses the project by every route that users do, from outside the checkout.
set -euo pipefail
# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=tests/packaging/services.sh
source "$root/tests/packaging/services.sh"
need_go

step "An installed prefix, with a space in its name, moved"
quietly cmake --install "$build" --prefix "$work/first place"
mv "first place" "moved place"
for linkage in shared static; do run_examples $linkage "$work/moved place"; done
expect "fisvdd 0." "moved place/bin/fisvdd" --version

step "DESTDIR and pkg-config"
DESTDIR=$work/staged quietly cmake --install "$build" --prefix /opt/fisvdd
mv staged/opt/fisvdd plain
export PKG_CONFIG_PATH=$work/plain/lib/pkgconfig
read -ra shared_flags <<<"$warnings $(pkg-config --cflags --libs fisvdd) -Wl,-rpath,$work/plain/lib"
read -ra static_flags <<<"$warnings $(pkg-config --cflags --libs --static fisvdd-static)"
cc source/examples/c/*.c -o by-pkg-config "${shared_flags[@]}" -lm
cc -static source/examples/c/*.c -o all-static "${static_flags[@]}" 2>link.log || die "$(cat link.log)"
expect "Found 200 of 200" ./by-pkg-config
expect "Found 200 of 200" ./all-static

quietly cmake -S source/tests/packaging/pkg_config -B imported
quietly cmake --build imported
for linkage in shared static; do
    expect "Found 200 of 200" "imported/uses_$linkage"
    expect_linkage $linkage "imported/uses_$linkage"
done

step "Go"
# The build cache does not see a changed C library, but it does see changed flags.
export CGO_CFLAGS="-O2 -Wall -Werror -I$work/plain/include" CGO_LDFLAGS="-Wl,-rpath,$work/plain/lib" GOFLAGS=-buildvcs=false
for folder in bindings/go examples/go examples/service/go tests/packaging/exchange/go; do go -C "source/$folder" vet .; done
GOEXPERIMENT=cgocheck2 go -C source/bindings/go test -race -count=1 .
go -C source/bindings/go test -tags fisvdd_static -count=1 .
go -C source/examples/go build -o "$work/fleet-shared" .
go -C source/examples/go build -tags fisvdd_static -o "$work/fleet-static" .
for linkage in shared static; do
    expect $'outlier false\nflow 8, pressure 2: outlier false\nflow 8, pressure 8: outlier true' "./fleet-$linkage"
    expect_linkage $linkage "fleet-$linkage"
done

step "The service, in C, C++ and Go"
quietly cmake -S source/examples/service -B services -DCMAKE_PREFIX_PATH="$work/plain" -DCMAKE_C_FLAGS="$warnings" -DCMAKE_CXX_FLAGS="$warnings"
quietly cmake --build services
go -C source/examples/service/go build -o "$work/services/service-go" .
check_services services/service-{c,cpp,go}

step "Files saved in each language score alike in the others"
cc source/tests/packaging/exchange/exchange.c -o exchange-c "${shared_flags[@]}"
c++ -std=c++17 source/tests/packaging/exchange/exchange.cpp -o exchange-cpp "${static_flags[@]}"
go -C source/tests/packaging/exchange/go build -o "$work/exchange-go" .
awk 'BEGIN { for (i = 0; i < 300; i++) print sin(i), 2 * cos(i * i) }' >rows.txt
tr ' ' , <rows.txt >rows.csv
for language in c cpp go; do "./exchange-$language" save "$language.model" "$language.detector" <rows.txt; done
quietly plain/bin/fisvdd train rows.csv -o rust.model --raw --sigma 0.5
quietly plain/bin/fisvdd train rows.csv -o rust.detector
normalise() { awk '{ printf "%.17g\n", $1 }'; }
for writer in c cpp go rust; do
    for kind in model detector; do plain/bin/fisvdd score "$writer.$kind" rows.csv 2>/dev/null | sed 1d | cut -d, -f2; done | normalise >expected
    [[ $(sort -u expected | wc -l) -gt 300 ]] || die "too few different scores from the $writer files"
    for reader in c cpp go; do "./exchange-$reader" score "$writer.model" "$writer.detector" <rows.txt | normalise | cmp - expected; done
done

step "Beside a second Rust static library"
for lto in off fat; do
    rustc --edition 2024 -O -D warnings -C lto=$lto --crate-type staticlib source/tests/packaging/second_rust/other.rs -o libother.a
    cc source/tests/packaging/second_rust/both.c -o both libother.a "${static_flags[@]}"
    ./both
    cc source/tests/packaging/second_rust/both.c -o both "${static_flags[@]}" libother.a
    ./both
done

step "A CPack archive"
quietly cpack --config "$build/CPackConfig.cmake" -B packed
mkdir unpacked
tar -C unpacked --strip-components=1 -xf packed/fisvdd-*.tar.gz
run_examples shared "$work/unpacked"

# These routes test where files go, so they build quickly, and share what they can.
export CARGO_BUILD_BUILD_DIR=$work/shared CARGO_PROFILE_RELEASE_OPT_LEVEL=1 CARGO_PROFILE_LIBRARY_LTO=false CARGO_PROFILE_LIBRARY_CODEGEN_UNITS=16
export "CARGO_TARGET_$(rustc --print host-tuple | tr a-z- A-Z_)_LINKER=cc"

step "FetchContent with Make, and add_subdirectory with a multi-config generator"
quietly cmake -S source/tests/packaging/subproject -B "fetched build" -G "Unix Makefiles" -DGIT_URL="file://$work/source"
quietly cmake --build "fetched build" -j2
quietly cmake -S source/tests/packaging/subproject -B added -G "Ninja Multi-Config"
for config in Debug Release; do quietly cmake --build added --config $config; done
for folder in "fetched build" added/Debug added/Release; do
    expect "Found 200 of 200" "$folder/uses_shared"
    expect "warm-up" "$folder/uses_static"
    expect_linkage static "$folder/uses_static"
done
quietly cmake --install added --config Release --prefix "$work/parent"
mv added "added and gone"
expect "Found 200 of 200" parent/bin/uses_shared
for tree in source "fetched build/_deps/fisvdd-src"; do
    [[ -z $(git -C "$tree" status --porcelain --ignored) ]] || die "the build wrote into $tree"
done

step "A Conan package, from the local cache alone"
need_python conan==2.\*
export CONAN_HOME=$work/conan
quietly conan profile detect
for shared in False True; do
    expect "scores a far row 1.0" conan create source --no-remote -o "fisvdd/*:shared=$shared"
done

step "cargo install, from a git URL"
quietly cargo install --locked --debug --git "file://$work/source" fisvdd --root from-git --target-dir install-target
expect detector from-git/bin/fisvdd info go.detector
[[ $(cargo tree --manifest-path source/Cargo.toml --no-default-features -e normal) != *clap* ]] || die "the library depends on clap"
