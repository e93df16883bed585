//! What belongs to the library as a whole.

use crate::system::quiet::prepare_thread;
use std::ffi::{c_char, c_void};

/// The version of this header. fisvdd_version gives that of the library in use.
pub const FISVDD_VERSION_MAJOR: u32 = 0;
pub const FISVDD_VERSION_MINOR: u32 = 4;
pub const FISVDD_VERSION_PATCH: u32 = 0;

/// The largest dimension of a row.
pub const FISVDD_MAX_DIM: usize = 65536;
/// The largest max_support_vectors.
pub const FISVDD_MAX_SUPPORT_VECTORS: usize = 65536;
/// The largest reserve_rows.
pub const FISVDD_MAX_RESERVE_ROWS: usize = 1048576;
/// The largest number of threads.
pub const FISVDD_MAX_THREADS: usize = 1024;
/// The most sensors that a detector takes.
pub const FISVDD_MAX_SENSORS: usize = 2048;

// The header generator needs literals, so they are checked against their sources.
const _: () = {
    assert!(FISVDD_MAX_SENSORS == crate::MAX_SENSORS);
    assert!(FISVDD_MAX_DIM == crate::MAX_DIM && FISVDD_MAX_SUPPORT_VECTORS == crate::MAX_SUPPORT_VECTORS);
    assert!(FISVDD_MAX_RESERVE_ROWS == crate::MAX_RESERVE_ROWS && FISVDD_MAX_THREADS == crate::MAX_THREADS);
    assert!(matches!(u32::from_str_radix(env!("CARGO_PKG_VERSION_MAJOR"), 10), Ok(FISVDD_VERSION_MAJOR)));
    assert!(matches!(u32::from_str_radix(env!("CARGO_PKG_VERSION_MINOR"), 10), Ok(FISVDD_VERSION_MINOR)));
    assert!(matches!(u32::from_str_radix(env!("CARGO_PKG_VERSION_PATCH"), 10), Ok(FISVDD_VERSION_PATCH)));
};

/// Called often during a long call, on the calling thread, with an estimate of the share done
/// from 0 to 1. Return 0 to go on, or anything else to cancel. It must not use the call's
/// handles, throw, or longjmp.
pub type fisvdd_progress_callback =
    Option<unsafe extern "C" fn(fraction: f64, user_data: *mut c_void) -> i32>;

/// The library's version, such as "0.4.0".
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_version() -> *const c_char {
    prepare_thread();
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The instruction set in use: "avx512", "avx2", "neon" or "portable". It is the fastest that the
/// processor has, unless the environment variable FISVDD_SIMD names another that it has.
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_simd_path() -> *const c_char {
    prepare_thread();
    crate::simd::Path::chosen().name().as_ptr()
}
