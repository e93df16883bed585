//! Linker settings for the shared library, and a warning about settings that disarm it.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=FISVDD_SONAME");
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if env::var("CARGO_CFG_PANIC").is_ok_and(|strategy| strategy == "abort") {
        println!(
            "cargo::warning=panic=abort removes fisvdd's panic guard: a bug in the library will abort its host"
        );
    }
    // For tests/c_caller.rs, which has to find a C compiler as a build script would.
    for key in ["TARGET", "HOST"] {
        println!("cargo::rustc-env=FISVDD_{key}={}", env::var(key).unwrap_or_default());
    }
    // Only an installed library is given a versioned name: cargo's own output has no such file.
    let soname = env::var("FISVDD_SONAME").ok();
    if target("VENDOR") == "apple" {
        if let Some(soname) = soname {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/{soname}");
        }
    } else if target("FAMILY") == "unix" {
        // The standard library leaves thread-exit handlers behind, which must outlive `dlclose`.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
        if let Some(soname) = soname {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{soname}");
        }
    }
}
