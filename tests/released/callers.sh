#!/usr/bin/env bash
# Builds each release's C, C++, Go and Rust callers against today's library, and runs them.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
need_go
build_with_cmake
make_work_folder
quietly cmake --install "$build" --prefix "$work/prefix"
export PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig LD_LIBRARY_PATH=$work/prefix/lib GOFLAGS=-buildvcs=false

# With the release's own headers a caller stands for one that was compiled then.
c_and_cpp() {
    local headers flags test
    for headers in "-Iinclude -Ibindings/cpp" "-I$work/prefix/include"; do
        read -ra flags <<<"-Wall -Wextra -Werror $headers -L$work/prefix/lib -lfisvdd -lm -pthread"
        for test in tests/c/*.c; do
            cc "$test" -o caller "${flags[@]}"
            quietly ./caller
        done
        c++ -std=c++17 tests/c/binding.cpp -o caller "${flags[@]}"
        quietly ./caller
    done
}

examples_through_cmake() {
    local example
    for example in c cpp; do
        quietly cmake -S "examples/$example" -B "built-$example" -DCMAKE_PREFIX_PATH="$work/prefix"
        quietly cmake --build "built-$example"
    done
    built-c/flag_faults | grep "Found 200 of 200"
    quietly built-cpp/monitor
    built-cpp/monitor | grep "check vibration" >/dev/null
}

go_callers() {
    export CGO_CFLAGS="-O2 -I$work/prefix/include"
    go -C bindings/go test -count=1 .
    # The same tests and example, now on today's module.
    find bindings/go -type f ! -name '*_test.go' -delete
    find "$root/bindings/go" -type f ! -name '*_test.go' -exec cp {} bindings/go \;
    go -C bindings/go test -count=1 .
    go -C examples/go run . | grep "pressure 8: outlier true"
}

# The release's program and tests, as a crate that depends on today's.
rust_callers() {
    cat >Cargo.toml <<END
[package]
name = "released"
edition = "2024"

[[bin]]
name = "released"
path = "src/bin/fisvdd/main.rs"

[lints.rust]
unexpected_cfgs = "allow"

[dependencies]
fisvdd = { path = "$root" }
clap = { version = "*", features = ["derive"] }
$(printf '%s = "*"\n' anyhow csv-core encoding_rs encoding_rs_io fast-float2 fastrand indicatif memchr serde_json tempfile)

$(sed -n '/^\[profile.test/,/^$/p' "$root/Cargo.toml")

[profile.test.package.fisvdd]
opt-level = 3
END
    cp "$root/Cargo.lock" .
    # The sets of real data take minutes, and today's tests hold the detector to them.
    cargo test --test model --test detector -- --skip meet_their_targets --skip meets_its_targets
    cargo run --quiet --profile test -- score "$1/series.fisvdd" "$1/today.csv" 2>&1 | grep "mostly valve"
}

for callers in "$root"/tests/released/*/callers.tar.gz; do
    release=$(dirname "$callers")
    step "The callers of $(basename "$release")"
    cd "$(mktemp -d "$work/callers.XXXXXX")"
    tar -xzf "$callers"
    # One test poses as a later release with a field that is unknown, so that field must lie past today's.
    sed -i 's/ added_later;$/ added_since[8], added_later;/' tests/c/misuse.c
    # Another takes its header's version for the library's.
    sed -i 's/strcmp(fisvdd_version(), version) == 0/strcmp(fisvdd_version(), version) >= 0/' tests/c/basics.c
    c_and_cpp
    examples_through_cmake
    go_callers
    rust_callers "$release"
done
