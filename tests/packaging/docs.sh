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
awk '/^```(c|cpp|cmake|console)$/ { file = sprintf("block%02d.%s", ++count, substr($0, 4)); next }
     /^```/ { file = "" }
     file { print > file }' "$root/README.md" "$root"/docs/*.md

for block in block*.c; do cc -std=c99 "$block" -o "$block.out" "${flags[@]}"; done
for block in block*.cpp; do c++ -std=c++17 "$block" -o "$block.out" "${flags[@]}"; done
for block in block*.cmake; do
    mkdir "$block.d"
    cp "$block" "$block.d/CMakeLists.txt"
    cp "$(echo block*.c)" "$block.d/main.c"
    quietly cmake -S "$block.d" -B "$block.d/build" -DCMAKE_PREFIX_PATH="$work/prefix"
    quietly cmake --build "$block.d/build"
done
for program in block*.out; do quietly "./$program"; done

# The lines of a console block that start with "$ " are commands.
ln -s "$root/scripts" scripts
sed -n 's/^\$ //p' block*.console >commands.sh
export FISVDD_DATA=${FISVDD_DATA:-$root/../shared/data}
if [[ -d $FISVDD_DATA ]]; then
    # The README's first block, but for the installing, which consumers.sh tests.
    awk '/^```/ { blocks++; next } blocks == 1 && !/^cargo install/' "$root/README.md" >>commands.sh
    # The recording has 51 labelled events, and most of them are to be incidents.
    # shellcheck disable=SC2016
    echo '[[ $(wc -l <incidents.csv) -gt 25 && -s waterworks.svg ]]' >>commands.sh
else
    [[ ! ${FISVDD_REQUIRE_DATA-} ]] || die "no data in $FISVDD_DATA"
    echo "SKIPPED the README's first commands: no data in $FISVDD_DATA"
fi
PATH=$work/prefix/bin:$PATH quietly bash -euo pipefail commands.sh
echo "Built and ran:" block*.out block*.cmake block*.console
