# shellcheck shell=bash disable=SC2154
# Gets Rust's standard library for the chosen platform: from rustup, or else by building rust-src.

has_standard_library() { [[ -d $(rustc --print target-libdir --target "$triple") ]]; }

find_rust_source() {
    local sysroot
    sysroot=$(rustc --print sysroot)
    for rust_source in "${FISVDD_RUST_SRC-}" "$sysroot/lib/rustlib/src/rust/library" "/usr/src/rustc-$rust_version/library"; do
        [[ ! -f $rust_source/std/Cargo.toml ]] || return 0
    done
    return 1
}

# What rustup's library has besides Rust's own crates.
add_start_files() {
    local name
    if [[ $system == Windows ]]; then
        for name in rsbegin rsend; do
            RUSTC_BOOTSTRAP=1 rustc --target "$triple" -O --emit obj -o "$1/$name.o" "$rust_source/rtstartup/$name.rs"
        done
    elif is_musl; then
        mkdir "$1/self-contained"
        cp /usr/lib/x86_64-linux-musl/{*.o,libc.a} "$1/self-contained"
        for name in crtbegin{,S}.o crtend{,S}.o; do cp "$(gcc -print-file-name="$name")" "$1/self-contained"; done
        # Zig builds its unwinder into its cache, for the first program that asks.
        echo 'int main(void) { return 0; }' >"$folder/empty.c"
        ZIG_GLOBAL_CACHE_DIR=$folder/zig python -m ziglang cc -target x86_64-linux-musl -O2 "$folder/empty.c" -lunwind -o "$folder/empty"
        cp "$folder"/zig/o/*/libunwind.a "$1/self-contained"
    fi
}

# build_sysroot FOLDER: one that holds the host's library and the platform's.
build_sysroot() {
    local crate=$folder/std host libraries=$1.new/lib/rustlib/$triple/lib
    host=$(rustc --print host-tuple)
    find_rust_source || { have rustup && rustup component add rust-src; } || need rust-web-src find_rust_source
    find_rust_source || die "there is no source of Rust $rust_version: set FISVDD_RUST_SRC to its folder named library."
    step "Building Rust's standard library for $triple"
    rm -rf "$crate" "$1.new"
    mkdir -p "$crate/src" "$libraries"
    touch "$crate/src/lib.rs"
    printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >"$crate/Cargo.toml"
    # The first flag keeps the library's private crates from being taken for ours.
    RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$rust_source \
        CARGO_ENCODED_RUSTFLAGS=$'-Zforce-unstable-if-unmarked\x1f-Cembed-bitcode=yes\x1f'"--remap-path-prefix=$rust_source=library"$'\x1f'"$remapping" \
        cargo build --release --target "$triple" -Zbuild-std=std,panic_unwind --manifest-path "$crate/Cargo.toml" --target-dir "$crate/target"
    find "$crate/target/$triple" -name 'lib*-*.rlib' ! -name 'libempty*' -exec cp {} "$libraries" \;
    find "$crate/target/$triple" -name 'lib*-*.rmeta' ! -name 'libempty*' -exec cp {} "$libraries" \;
    add_start_files "$libraries"
    ln -s "$(dirname "$(rustc --print target-libdir)")" "$1.new/lib/rustlib/$host"
    mv "$1.new" "$1"
}

# Sets $rustc to a compiler that has it. FISVDD_BUILD_STD asks for the build even where rustup would do.
need_standard_library() {
    rustc=$(command -v rustc)
    rust_version=$(rustc -vV | sed -n 's/^release: //p')
    if [[ ${FISVDD_BUILD_STD-} ]] || ! { has_standard_library || { have rustup && rustup target add "$triple"; }; }; then
        local sysroot=$folder/sysroot-$rust_version
        [[ -d $sysroot ]] || build_sysroot "$sysroot"
        write_script "$sysroot/bin/rustc" "$(printf '%q --sysroot %q' "$rustc" "$sysroot")"
        rustc=$sysroot/bin/rustc
    fi
}
