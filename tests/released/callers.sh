#!/usr/bin/env bash
# Builds each release's C, C++, Go, Python and Rust callers against today's library, and runs them.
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

# The release's tests, on its own package and then on today's. Each calls today's library.
python_callers() {
    need_python cffi numpy scikit-learn pandas polars matplotlib pytest 'dask[array,dataframe,distributed]'
    # The program learns from a file's times, which a release's own package does not pass on. Nor has that package
    # the columns that the program's incidents file has gained. Today's package runs those tests too.
    local package header=include/fisvdd.h packages=("$root/bindings/python/fisvdd")
    local skipped="not the_file_that_the_program_does and not the_frame_is_the_programs and not the_programs_own and "
    diff -rq -x __pycache__ bindings/python/fisvdd "${packages[0]}" >/dev/null || packages=(bindings/python/fisvdd "${packages[0]}")
    for package in "${packages[@]}"; do
        # Each package reads its declarations from the header that it was shipped with.
        [[ $package != /* ]] || skipped="" header=$work/prefix/include/fisvdd.h
        rm -rf package && mkdir package && cp -r "$package" package
        cp "$work/prefix/lib/libfisvdd.so" "$header" package/fisvdd
        cp "$work/prefix/bin/fisvdd" package/fisvdd/fisvdd-program
        # One test asks that the package cover the whole header, which an old one cannot.
        PYTHONPATH=$PWD/package PATH=$work/prefix/bin:$PATH pytest -q -p no:cacheprovider bindings/python/tests \
            -k "${skipped}not declarations_match and not covers_the_header and not estimator_checks and not lost_worker"
    done
}

# The release's program and tests, as a crate that depends on today's. It has today's other dependencies
# and profiles too, so that their builds are shared with `cargo test`.
rust_callers() {
    # An archive has only the tests that need no other files.
    if [[ -d tests/library ]]; then
        { echo '#[path = "../common/mod.rs"] mod common;' && basename -s .rs tests/library/* | sed 's/.*/mod &;/'; } >main.rs
        mv main.rs tests/library
    fi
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
libc = "*"
tempfile = "*"
$(sed -n 's/, optional = true//p; /^serde /p' "$root/Cargo.toml")

$(sed -n '/^\[dev-dependencies/,/^$/p' "$root/Cargo.toml")

[profile.test]
debug = false
opt-level = 1

$(sed -n '/^\[profile.test.package/,/^$/p' "$root/Cargo.toml")

[profile.test.package.fisvdd]
opt-level = 3
END
    cp "$root/Cargo.lock" .
    # The sets of real data take minutes, and today's tests hold the detector to them.
    cargo test --no-fail-fast --test '*' -- --skip meet_their_targets --skip meets_its_targets --skip real_
    local blamed
    blamed=$(sed -n '/^\$ score series/,$p' "$1/transcript.txt" | grep -o 'mostly [a-z]\+\|,1,[a-z]\+' | sed -n 1p)
    expect "$blamed" "$target/debug/released" score "$1/series.fisvdd" "$1/today.csv"
}

# Whether every file in these folders of an archive is still in the checkout, unchanged.
is_todays() { find "$@" -type f -print0 2>/dev/null | xargs -0 -I{} cmp -s {} "$root/{}"; }

for callers in "$root"/tests/released/*/callers.tar.gz; do
    release=$(dirname "$callers")
    step "The callers of $(basename "$release")"
    cd "$(mktemp -d "$work/callers.XXXXXX")"
    tar -xzf "$callers"
    # One test poses as a later release with a field that is unknown, so that field must lie past today's.
    sed -i 's/ added_later;$/ added_since[8], added_later;/' tests/c/misuse.c
    # Another takes its header's version for the library's.
    sed -i 's/strcmp(fisvdd_version(), version) == 0/strcmp(fisvdd_version(), version) >= 0/' tests/c/basics.c
    # A third expects training to fail on a sensor with no readings, which is now kept as a spare channel.
    find tests -name detector.rs -exec sed -i '/train(&damaged).unwrap_err().to_string().contains("sensor 7")/d' {} +
    c_and_cpp
    examples_through_cmake
    go_callers
    [[ ! -d bindings/python ]] || python_callers
    # Until the program or a test changes after a release, `cargo test` has just built and run this same code.
    if is_todays src/bin tests/common tests/library; then
        echo "Its Rust callers are still today's."
    else
        rust_callers "$release"
    fi
done
