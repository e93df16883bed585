#!/usr/bin/env bash
# Compiles the C, C++, Go and CMake code shown in the docs, and runs it. `cargo test` does the Rust.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
need_go
build_with_cmake
make_work_folder
cd "$work"

step "Code in the docs"
quietly cmake --install "$build" --prefix prefix
export PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig LD_LIBRARY_PATH=$work/prefix/lib CGO_CFLAGS="-I$work/prefix/include"
read -ra flags <<<"-Wall -Wextra -Werror $(pkg-config --cflags --libs fisvdd) -lm"
awk '/^```(c|cpp|go|cmake|console)$/ { file = sprintf("block%02d.%s", ++count, substr($0, 4)); next }
     /^```/ { file = "" }
     file { print > file }' "$root/README.md" "$root"/docs/*.md

for block in block*.c; do cc -std=c99 "$block" -o "$block.out" "${flags[@]}"; done
for block in block*.cpp; do c++ -std=c++17 "$block" -o "$block.out" "${flags[@]}"; done
printf 'module docs\ngo 1.24\nrequire fisvdd v0.0.0\nreplace fisvdd => "%s"\n' "$root/bindings/go" >go.mod
for block in block*.go; do go build -buildvcs=false -o "$block.out" "$block"; done
for block in block*.cmake; do
    mkdir "$block.d"
    cp "$block" "$block.d/CMakeLists.txt"
    cp block01.c "$block.d/main.c"
    quietly cmake -S "$block.d" -B "$block.d/build" -DCMAKE_PREFIX_PATH="$work/prefix"
    quietly cmake --build "$block.d/build"
done
for program in block*.out; do quietly "./$program"; done

# The lines of a console block that start with "$ " are commands.
ln -s "$root/scripts" scripts
sed -n 's/^\$ //p' block*.console >commands.sh
PATH=$work/prefix/bin:$PATH quietly bash -euo pipefail commands.sh
echo "Built and ran:" block*.out block*.cmake block*.console
