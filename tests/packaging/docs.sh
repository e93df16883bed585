#!/usr/bin/env bash
# Compiles the C, C++ and CMake code shown in the docs, and runs it and their commands. `cargo test` does the Rust.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
build_with_cmake
make_work_folder
cd "$work"

step "Code in the docs"
quietly cmake --install "$build" --prefix prefix
export PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig LD_LIBRARY_PATH=$work/prefix/lib
read -ra flags <<<"-Wall -Wextra -Werror $(pkg-config --cflags --libs fisvdd) -lm"
awk '/^```(c|cpp|cmake)$/ { file = sprintf("block%02d.%s", ++count, substr($0, 4)); next }
     /^```/ { file = "" }
     file { print > file }' "$root/README.md" "$root"/docs/*.md

sources=(block*.c)
for block in "${sources[@]}"; do cc -std=c99 "$block" -o "$block.out" "${flags[@]}"; done
for block in block*.cpp; do c++ -std=c++17 "$block" -o "$block.out" "${flags[@]}"; done
for block in block*.cmake; do
    mkdir "$block.d"
    cp "$block" "$block.d/CMakeLists.txt"
    cp "${sources[0]}" "$block.d/main.c"
    quietly cmake -S "$block.d" -B "$block.d/build" -DCMAKE_PREFIX_PATH="$work/prefix"
    quietly cmake --build "$block.d/build"
done
for program in block*.out; do quietly "./$program"; done

# The lines of a console block that start with "$ " are commands. Each page is run by itself, in an empty folder.
for page in "$root"/docs/*.md; do
    cd "$(mktemp -d "$work/page.XXXXXX")"
    ln -s "$root/scripts" scripts
    awk '/^```/ { is_inside = $0 == "```console"; next } is_inside && sub(/^\$ /, "")' "$page" >commands.sh
    PATH=$work/prefix/bin:$PATH bash -euo pipefail commands.sh >printed.txt 2>&1 || die "$page failed: $(cat printed.txt)"
    # Its other lines are what the commands print.
    while read -r line; do
        grep -qF -- "$line" printed.txt || die "$page shows '$line', but its commands print: $(cat printed.txt)"
    done < <(awk '/^```/ { is_inside = $0 == "```console"; next } is_inside && !/^\$ |^\.\.\.$/' "$page")
done
cd "$work"
echo "Built and ran:" block*.out block*.cmake "and the commands of each page"
