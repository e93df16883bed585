//! The committed C header is the one that the source generates.

use std::{env, fs, path::Path};

/// They are for Rust's readers. The header gives the rules for pointers once, at its top.
fn without_safety_sections(header: &str) -> String {
    let mut parts = header.split("//\n// # Safety\n");
    let start = parts.next().unwrap();
    let rest = parts.flat_map(|part| part.split_inclusive('\n').skip_while(|line| line.starts_with("//")));
    std::iter::once(start).chain(rest).collect()
}

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let bindings =
        cbindgen::Builder::new().with_config(config).with_src(root.join("src/ffi/mod.rs")).generate();
    let mut generated = Vec::new();
    bindings.unwrap().write(&mut generated);
    let generated = without_safety_sections(&String::from_utf8(generated).unwrap());
    let path = root.join("include/fisvdd.h");
    if env::var_os("FISVDD_BLESS").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == generated,
        "stale: run FISVDD_BLESS=1 cargo test --test header"
    );
}
