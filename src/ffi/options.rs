//! Structs that begin with their own size, so that callers built against any release work.

use super::{
    pointers::{Checked, check},
    status::{FISVDD_ERROR_INVALID_ARGUMENT, Failure},
};
use std::slice;

/// No release's struct comes near this, so a larger size is an uninitialised one.
const MAX_STRUCT_SIZE: usize = 4096;

/// A `repr(C)` struct whose first field is `struct_size`.
///
/// # Safety
/// Any bytes must be a valid value, and any prefix of whole `size_t`s a usable one.
pub unsafe trait Versioned: Copy {}

fn check_size(size: usize) -> Checked<()> {
    if (1..=MAX_STRUCT_SIZE).contains(&size) && size.is_multiple_of(size_of::<usize>()) {
        return Ok(());
    }
    let detail = format_args!("struct_size is {size}, which is not the size of any version of this struct");
    Err(Failure::new(FISVDD_ERROR_INVALID_ARGUMENT, detail))
}

/// Writes as much of `value` as the caller's struct holds, and zeroes the rest.
pub unsafe fn write<T: Versioned>(target: *mut T, size: usize, name: &str, value: &T) -> Checked<()> {
    check(target, name)?;
    check_size(size)?;
    unsafe {
        target.cast::<u8>().write_bytes(0, size);
        target
            .cast::<u8>()
            .copy_from_nonoverlapping(std::ptr::from_ref(value).cast(), size.min(size_of::<T>()));
        target.cast::<usize>().write(size);
    }
    Ok(())
}

/// Overlays the caller's struct, if there is one, on the defaults in `value`.
pub unsafe fn read<T: Versioned>(source: *const T, mut value: T) -> Checked<T> {
    if source.is_null() {
        return Ok(value);
    }
    check(source, "options")?;
    let size = unsafe { source.cast::<usize>().read() };
    check_size(size)?;
    let known = size.min(size_of::<T>());
    let unknown = unsafe { slice::from_raw_parts(source.cast::<u8>().add(known), size - known) };
    if unknown.iter().any(|&byte| byte != 0) {
        let detail = "options sets a field from a newer release than this library: upgrade fisvdd";
        return Err(Failure::new(FISVDD_ERROR_INVALID_ARGUMENT, detail));
    }
    unsafe { (&raw mut value).cast::<u8>().copy_from_nonoverlapping(source.cast(), known) };
    Ok(value)
}
