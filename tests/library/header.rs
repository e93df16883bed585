//! The committed C header, and the Go binding's wrappers of its calls, are those that the source generates.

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

/// The parameters that a wrapper returns by value, and the field of `result` that each goes to.
const GO_RESULTS: [(&str, &str); 9] = [
    ("size_t *size", "size"),
    ("size_t *count", "size"),
    ("double *score", "score"),
    ("double *number", "score"),
    ("fisvdd_outcome *outcome", "outcome"),
    ("fisvdd_verdict *verdict", "verdict"),
    ("fisvdd_explanation *explanation", "explanation"),
    ("fisvdd_cause *cause", "cause"),
    ("fisvdd_adaptation *adaptation", "adaptation"),
];

/// `declared` has the parameters of the C call `fisvdd_{name}`.
fn go_wrapper(name: &str, declared: &str) -> String {
    let (mut parameters, mut arguments, mut handle) = (Vec::new(), Vec::<String>::new(), None);
    for parameter in declared.split(',').map(|it| it.trim().replace("struct ", "")) {
        let variable = parameter.rsplit([' ', '*']).next().unwrap();
        let kind = parameter.strip_suffix(variable).unwrap();
        let result = GO_RESULTS.iter().find(|it| it.0 == parameter);
        let (own, argument) = match (kind.trim_start_matches("const "), variable) {
            _ if result.is_some() => (None, format!("&r.{}", result.unwrap().1)),
            (_, "out") => {
                handle = kind.strip_suffix('*').map(str::to_owned);
                (None, "&out".to_owned())
            }
            (_, "struct_size") => (None, format!("sizeof *{}", arguments.last().unwrap())),
            (_, "progress") => (Some("uintptr_t progress".to_owned()), "PROGRESS(progress)".to_owned()),
            (_, "user_data") => continue,
            ("fisvdd_model *" | "fisvdd_detector *", _) => {
                (Some(format!("void *{variable}")), variable.to_owned())
            }
            (_, "buffer") => (Some("uint8_t *buffer".to_owned()), "(void *)buffer".to_owned()),
            _ => (Some(parameter.clone()), variable.to_owned()),
        };
        parameters.extend(own);
        arguments.push(argument);
    }
    let (before, after) = handle
        .map_or_else(Default::default, |kind| (format!("    {kind}out = NULL;\n"), "    r.handle = out;\n"));
    format!(
        "\nstatic inline result go_{name}({}) {{\n    result r = {{0}};\n{before}    set_status(&r, fisvdd_{name}({}));\n{after}    return r;\n}}\n",
        parameters.join(", "),
        arguments.join(", ")
    )
}

/// A wrapper for each call that returns a status.
fn go_calls(header: &str) -> String {
    let declarations =
        header.split("\nfisvdd_status fisvdd_").skip(1).map(|it| it.split_once(");").unwrap().0);
    let wrappers: String = declarations
        .map(|it| it.split_once('(').unwrap())
        .map(|(name, declared)| go_wrapper(name, declared))
        .collect();
    format!(
        "// Code generated from fisvdd.h by tests/library/header.rs. DO NOT EDIT.\n// clang-format off\n\n\
         #ifndef FISVDD_GO_CALLS_H\n#define FISVDD_GO_CALLS_H\n\n#include \"result.h\"\n{wrappers}\n#endif\n"
    )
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
    for (file, text) in [("include/fisvdd.h", &generated), ("bindings/go/calls.h", &go_calls(&generated))] {
        if env::var_os("FISVDD_BLESS").is_some() {
            fs::write(root.join(file), text).unwrap();
        }
        assert!(
            fs::read_to_string(root.join(file)).unwrap() == *text,
            "{file} is stale: run FISVDD_BLESS=1 cargo test --test library header"
        );
    }
}
