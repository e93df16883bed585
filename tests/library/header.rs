//! The committed C header is the one that the source generates.

use std::{env, fs, path::Path};

/// They are for Rust's readers. The header gives the rules for pointers once, at its top.
fn without_safety_sections(header: &str) -> String {
    let mut parts = header.split("//\n// # Safety\n");
    let start = parts.next().unwrap();
    let rest = parts.flat_map(|part| part.split_inclusive('\n').skip_while(|line| line.starts_with("//")));
    std::iter::once(start).chain(rest).collect()
}

const FIRST_CALLS: [&str; 10] = [
    "detector_options_init",
    "detector_new",
    "detector_load",
    "detector_push_at",
    "detector_tick",
    "detector_poll_incident",
    "detector_sensor_name",
    "detector_save",
    "detector_free",
    "last_error",
];

/// cbindgen puts every type and constant before any function.
fn with_first_calls_first(header: &str) -> String {
    let mut items: Vec<&str> = header.split("\n\n").collect();
    let mut take = |text: &str| {
        let declares = |item: &&str| item.lines().any(|line| !line.starts_with("//") && line.contains(text));
        items.remove(items.iter().position(declares).expect(text))
    };
    let mut first = vec![take("extern \"C\" {"), take("typedef int32_t fisvdd_status;")];
    let structs = ["detector", "detector_options", "time", "verdict", "incident"];
    let structs = structs.map(|name| format!("struct fisvdd_{name};")).join("\n");
    first.push(&structs);
    first.extend(FIRST_CALLS.map(|name| take(&format!("fisvdd_{name}("))));
    let start = items.iter().position(|item| item.contains("#include")).unwrap() + 1;
    items.splice(start..start, first);
    items.join("\n\n")
}

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let bindings =
        cbindgen::Builder::new().with_config(config).with_src(root.join("src/ffi/mod.rs")).generate();
    let mut generated = Vec::new();
    bindings.unwrap().write(&mut generated);
    let generated = with_first_calls_first(&without_safety_sections(&String::from_utf8(generated).unwrap()));
    let path = root.join("include/fisvdd.h");
    if env::var_os("FISVDD_BLESS").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == generated,
        "stale: run FISVDD_BLESS=1 cargo test --test library header"
    );
}
