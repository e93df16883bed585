//! The one set of helpers that turn C arguments into checked Rust ones.

use super::{library::fisvdd_progress_callback, status::*};
use crate::checks::check_dim;
use std::{
    ffi::{CStr, c_char, c_void},
    ops::ControlFlow,
    path::Path,
    slice,
};

pub type Checked<T> = Result<T, Failure>;

#[inline]
pub fn check<T>(pointer: *const T, name: &str) -> Checked<()> {
    if pointer.is_null() {
        return Err(Failure::new(FISVDD_ERROR_NULL_POINTER, format_args!("{name} is NULL")));
    }
    check_optional(pointer, name)
}

#[inline]
pub fn check_optional<T>(pointer: *const T, name: &str) -> Checked<()> {
    if !pointer.is_aligned() {
        return Err(Failure::new(
            FISVDD_ERROR_INVALID_ARGUMENT,
            format_args!("{name} is not aligned for its type"),
        ));
    }
    Ok(())
}

#[inline]
pub unsafe fn reference<'a, T>(pointer: *const T, name: &str) -> Checked<&'a T> {
    check(pointer, name).map(|()| unsafe { &*pointer })
}

#[inline]
fn check_array<T>(pointer: *const T, len: usize, name: &str) -> Checked<()> {
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(Failure::new(FISVDD_ERROR_LIMIT_EXCEEDED, format_args!("the size of {name} overflows")));
    }
    check(pointer, name)
}

/// NULL is allowed for a length of zero.
#[inline]
pub unsafe fn array<'a, T>(pointer: *const T, len: usize, name: &str) -> Checked<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check_array(pointer, len, name).map(|()| unsafe { slice::from_raw_parts(pointer, len) })
}

/// An array to write, which may not overlap `input`.
pub unsafe fn output<'a, T>(pointer: *mut T, len: usize, name: &str, input: &[f64]) -> Checked<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    check_array(pointer, len, name)?;
    let input = input.as_ptr_range();
    if input.start.addr().max(pointer.addr()) < input.end.addr().min(pointer.wrapping_add(len).addr()) {
        return Err(Failure::new(
            FISVDD_ERROR_INVALID_ARGUMENT,
            format_args!("{name} overlaps another argument"),
        ));
    }
    Ok(unsafe { slice::from_raw_parts_mut(pointer, len) })
}

/// The dimension is checked first, so that a wrong one never causes a read.
#[inline]
pub unsafe fn row<'a>(
    pointer: *const f64,
    dim: usize,
    expected_dim: usize,
    name: &str,
) -> Checked<&'a [f64]> {
    check_dim(expected_dim, dim)?;
    unsafe { array(pointer, dim, name) }
}

pub unsafe fn rows<'a>(
    pointer: *const f64,
    count: usize,
    dim: usize,
    expected_dim: usize,
) -> Checked<&'a [f64]> {
    check_dim(expected_dim, dim)?;
    unsafe { array(pointer, count.saturating_mul(dim), "rows") }
}

unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Checked<&'a str> {
    check(pointer, name)?;
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    text.map_err(|_| Failure::new(FISVDD_ERROR_INVALID_ARGUMENT, format_args!("{name} is not UTF-8")))
}

/// One name for each sensor, or none for NULL.
pub unsafe fn names(pointer: *const *const c_char, dim: usize) -> Checked<Vec<String>> {
    let names = unsafe { array(pointer, if pointer.is_null() { 0 } else { dim }, "sensor_names") }?;
    names.iter().map(|&name| unsafe { text(name, "a sensor name") }.map(str::to_owned)).collect()
}

/// Any bytes on Unix, and UTF-8 elsewhere.
pub unsafe fn path<'a>(pointer: *const c_char) -> Checked<&'a Path> {
    #[cfg(unix)]
    {
        use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
        check(pointer, "path")?;
        Ok(Path::new(OsStr::from_bytes(unsafe { CStr::from_ptr(pointer) }.to_bytes())))
    }
    #[cfg(not(unix))]
    unsafe { text(pointer, "path") }.map(Path::new)
}

/// Copies `bytes` out, or only reports their number if there is no buffer.
pub unsafe fn deliver(bytes: &[u8], buffer: *mut c_void, capacity: usize, size: *mut usize) -> Checked<()> {
    check(size, "size")?;
    if !buffer.is_null() || capacity > 0 {
        check(buffer, "buffer")?;
        if capacity < bytes.len() {
            unsafe { size.write(bytes.len()) };
            return Err(too_small("bytes", bytes.len(), capacity));
        }
        unsafe { buffer.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }
    unsafe { size.write(bytes.len()) };
    Ok(())
}

pub fn too_small(what: &str, needed: usize, capacity: usize) -> Failure {
    Failure::new(
        FISVDD_ERROR_BUFFER_TOO_SMALL,
        format_args!("there are {needed} {what}, but the capacity is {capacity}"),
    )
}

pub unsafe fn progress(
    callback: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> impl FnMut(f64) -> ControlFlow<()> {
    move |fraction| match callback {
        Some(callback) if unsafe { callback(fraction, user_data) } != 0 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    }
}
