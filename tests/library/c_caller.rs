//! C programs, compiled against the header and run on the library that cargo has just built.
#![cfg(unix)]

use std::{env, path::Path, process::Command};

fn compile_and_run(source: &str) {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    let (test, program) = (env::current_exe().unwrap(), folder.path().join("caller"));
    let libraries = test.parent().unwrap();
    let compiled = cc::Build::new()
        .target(env!("FISVDD_TARGET"))
        .host(env!("FISVDD_HOST"))
        .opt_level(1)
        .cargo_metadata(false)
        .warnings_into_errors(true)
        .include(root.join("include"))
        .get_compiler()
        .to_command()
        .arg(root.join("tests/c").join(source))
        .arg(format!("-L{}", libraries.display()))
        .args(["-lfisvdd", "-lm", "-o"])
        .arg(&program)
        .output()
        .unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    // Cargo's own search path also holds the library of an earlier `cargo build`.
    let search = if cfg!(target_vendor = "apple") { "DYLD_LIBRARY_PATH" } else { "LD_LIBRARY_PATH" };
    let ran = Command::new(program).env(search, libraries).current_dir(&folder).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
}

#[test]
fn the_released_abi_is_unchanged() {
    compile_and_run("abi_baseline.c");
}

#[test]
fn a_c_caller_works() {
    compile_and_run("basics.c");
}

#[test]
fn a_c_caller_that_misuses_every_function_is_refused() {
    compile_and_run("misuse.c");
}
