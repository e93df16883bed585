# shellcheck shell=bash disable=SC2154
# The checks of scripts/test-platforms. Each is for the chosen platform, whose archive is unpacked in $work.

# Runs one of the platform's programs, where it finds the archive's shared library.
run() { LD_LIBRARY_PATH=$work/$package/lib WINEPATH=$work/$package/bin "${runner[@]}" "$@"; }

program() { run "$work/$package/bin/fisvdd$exe" "$@"; }

flags_of() { PKG_CONFIG_PATH=$work/$package/lib/pkgconfig pkg-config --cflags --libs "$1"; }

# MinGW's own runtime would otherwise be three more DLLs to find.
runtime_flags() { [[ $system == Linux ]] || echo -static-libgcc -static-libstdc++ -Wl,-Bstatic,-lstdc++,-lpthread,-Bdynamic; }

check_contents() {
    expect "fisvdd $version" program --version
    # Each name that is listed must also stand over a text.
    awk '/^=+$/ && length == 100 { rules++; next } !rules && /^[^ ]+ [0-9][^ ]*: / { sub(/: .*/, ""); listed[$0] }
         rules % 2 { for (i = split($0, names, ", "); i; i--) covered[names[i]] }
         END { listed["Rust\047s standard library"]; for (name in listed) { faer += name ~ /^faer /; if (!(name in covered)) exit 1 }; exit !faer }' \
        "$package/share/doc/fisvdd/THIRD-PARTY.txt" || die "a licence has no text"
    expect "Apache License" cat "$package/share/doc/fisvdd/LICENSE-APACHE"
    need_python 'cyclonedx-python-lib[json-validation]==11.*'
    python "$root/tests/platforms/check_bill.py" "$package/share/doc/fisvdd"
    ! grep -rlF -e "$root/" -e "$HOME/" "$package" || die "those files name a folder of this machine"
}

check_c_and_cpp_tests() {
    local module test flags
    for module in fisvdd fisvdd-static; do
        read -ra flags <<<"-O1 -Wall -Wextra -Werror $(flags_of $module) -lm $(runtime_flags)"
        [[ $system == Windows ]] || flags+=(-pthread)
        for test in abi_baseline basics misuse threads; do
            "$cc" -std=c99 "$root/tests/c/$test.c" -o "test$exe" "${flags[@]}"
            quietly run "./test$exe"
        done
        "$cxx" -std=c++17 -Wno-psabi "$root/tests/c/binding.cpp" -o "test$exe" "${flags[@]}"
        quietly run "./test$exe"
    done
    echo "The C and C++ tests pass with both pkg-config files."
}

check_examples() (
    mkdir -p no-rust
    ln -sf /bin/false no-rust/cargo
    ln -sf /bin/false no-rust/rustc
    PATH=$work/no-rust:$PATH
    for linkage in fisvdd static; do
        cd "$(mktemp -d "$work/examples.XXXXXX")" || exit
        for example in c cpp; do
            quietly cmake -S "$work/$package/examples/$example" -B $example -G Ninja -DCMAKE_SYSTEM_NAME="$system" \
                -DCMAKE_C_COMPILER="$cc" -DCMAKE_CXX_COMPILER="$cxx" -DCMAKE_PREFIX_PATH="$work/$package" \
                -DFISVDD_TARGET=fisvdd::$linkage -DCMAKE_EXE_LINKER_FLAGS="${exe:+-static}"
            quietly cmake --build $example
        done
        expect "Found 200 of 200" run "c/flag_faults$exe"
        quietly run "cpp/monitor$exe"
        expect "check vibration" run "cpp/monitor$exe"
        [[ $library || $linkage == static ]] || continue
        # Go's cache does not see a changed C library, but it does see changed flags.
        quietly env "${go_platform[@]}" CGO_ENABLED=1 CC="$cc" PKG_CONFIG_PATH="$work/$package/lib/pkgconfig" CGO_CFLAGS="-O2 -I$work/$package" \
            go -C "$work/$package/examples/go" build -buildvcs=false -tags "fisvdd_$linkage" -o "$PWD/fleet$exe" .
        expect "pressure 8: outlier true" run "./fleet$exe"
    done
    echo "The C, C++ and Go examples run."
)

check_wheel() {
    need python3-venv python3 -m ensurepip --version
    python3 -m venv venv
    quietly venv/bin/pip install "$archives"/fisvdd-"$version"-*"$wheel_platform".whl
    expect "$version 1.0" venv/bin/python -c 'import fisvdd as f; print(f.__version__, f.Model(sigma=1).fit([[1, 2]]).objective)'
    "$root/scripts/simulate-pump" normal 700 >reported.csv
    expect "<!doctype html>" venv/bin/python -c 'import fisvdd; print(fisvdd.report("reported.csv").html[:20])'
}

# The detector that adapts is saved in mid stream.
save_files() {
    [[ -f normal.csv ]] || { "$root/scripts/simulate-pump" normal 700 >normal.csv && "$root/scripts/simulate-pump" faults 500 >today.csv; }
    quietly program train normal.csv -o "$triple.model" --raw --sigma 3 --memory-rows 500
    quietly program train normal.csv -o "$triple.detector"
    quietly program train normal.csv -o "$triple.adapting" --adapt
    quietly program score "$triple.adapting" today.csv --save "$triple.adapting"
    for kind in model detector adapting; do program score "$triple.$kind" today.csv 2>/dev/null >"$triple.$kind.csv"; done
}

# check_files WRITER...: the scores agree to rounding, and the other columns exactly.
check_files() {
    local writer kind
    for writer; do
        for kind in model detector adapting; do
            program score "$writer.$kind" today.csv 2>/dev/null | paste -d, - "$writer.$kind.csv" | awk -F, '
                NR > 1 && (($3 - $8) ^ 2 > 1e-18 * (1 + $8 ^ 2) || $4 != $9 || $5 != $10) { print; wrong = 1 }
                { alarms += $4 }
                END { exit wrong || NR != 501 || !alarms }' || die "$triple scores $writer.$kind otherwise"
        done
    done
    echo "$triple agrees."
}
