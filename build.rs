//! Linker settings for the shared library.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=FISVDD_SONAME");
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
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
