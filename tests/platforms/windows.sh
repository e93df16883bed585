# shellcheck shell=bash disable=SC2154
# The checks of scripts/test-platforms that only Windows needs.

prepare_wine() {
    need wine64 test -e /usr/lib/wine/wine64
    need wine have wine
    export WINEPREFIX=$work/wine WINEDEBUG=-all LC_ALL=C.UTF-8
    trap 'wineserver -k || true; rm -rf "$work"' EXIT
    quietly wineboot --init
    local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [[ -f $library ]] || "$cc" -shared -Wall -Wextra -Werror "$root/tests/platforms/process_prng.c" -o "$library" -ladvapi32
}

check_windows() {
    local flags lto
    mkdir "Größe 泵"
    "$root/scripts/simulate-pump" normal 400 | tee lf.csv | sed 's/$/\r/' >"Größe 泵/día.csv"
    quietly program train lf.csv -o "Größe 泵/é.fisvdd" --independent
    quietly program train "Größe 泵\\día.csv" -o "Größe 泵\\é.fisvdd"
    program train lf.csv -o - 2>/dev/null | cmp - "Größe 泵/é.fisvdd"
    [[ $(find "Größe 泵" -type f | wc -l) == 2 ]] || die "a save left a file behind"

    read -ra flags <<<"-Wall -Wextra -Werror -I$package/include $(runtime_flags)"
    "$prefix-dlltool" --input-def "$package/lib/fisvdd.def" --output-lib from-def.lib
    "$cxx" -std=c++17 "$root/tests/platforms/paths.cpp" from-def.lib -o test.exe "${flags[@]}"
    quietly run test.exe
    [[ -f "Größe 泵/ü.fisvdd" ]] || die "the library saved under another name"

    read -ra flags <<<"$(flags_of fisvdd-static)"
    for lto in off fat; do
        rustc --edition 2024 -O -C lto=$lto --target "$triple" --crate-type staticlib "$root/tests/packaging/second_rust/other.rs" -o libother.a
        "$cc" "$root/tests/packaging/second_rust/both.c" -o test.exe libother.a "${flags[@]}"
        quietly run test.exe
        "$cc" "$root/tests/packaging/second_rust/both.c" -o test.exe "${flags[@]}" libother.a "${flags[@]}"
        quietly run test.exe
    done
    echo "Paths outside ASCII, saving over a file, CRLF, the .def file and a second Rust library work."
}
