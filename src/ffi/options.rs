//! Structs that begin with their own size, so that callers built against any release work.

use super::{
    pointers::{Checked, check},
    status::{FISVDD_ERROR_INVALID_ARGUMENT, Failure},
};
use std::{marker::PhantomData, ptr, slice};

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

/// A caller's struct to fill.
pub struct Target<'a, T> {
    pointer: *mut T,
    size: usize,
    name: &'static str,
    lifetime: PhantomData<&'a mut T>,
}

impl<T: Versioned> Target<'_, T> {
    /// # Safety
    /// `pointer` is NULL, or leads to `size` bytes that nothing else uses while the result is kept.
    pub unsafe fn new(pointer: *mut T, size: usize, name: &'static str) -> Self {
        Self { pointer, size, name, lifetime: PhantomData }
    }

    /// Writes as much of `value` as the caller's struct holds, and zeroes the rest.
    pub fn write(self, value: &T) -> Checked<()> {
        let Self { pointer, size, name, .. } = self;
        check(pointer, name)?;
        check_size(size)?;
        let bytes = pointer.cast::<u8>();
        // SAFETY: `new` vouches for `size` bytes.
        unsafe { bytes.write_bytes(0, size) };
        // SAFETY: both sides are at least this long, and `value` is not the caller's.
        unsafe { bytes.copy_from_nonoverlapping(ptr::from_ref(value).cast(), size.min(size_of::<T>())) };
        // SAFETY: the pointer is aligned, and the size was checked to hold a `size_t`.
        unsafe { pointer.cast::<usize>().write(size) };
        Ok(())
    }
}

/// A caller's struct to read.
pub struct Source<'a, T>(*const T, PhantomData<&'a T>);

impl<T: Versioned> Source<'_, T> {
    /// # Safety
    /// `pointer` is NULL, or leads to as many bytes as the `size_t` there says, which stay unchanged
    /// while the result is kept.
    pub unsafe fn new(pointer: *const T) -> Self {
        Self(pointer, PhantomData)
    }

    /// Overlays the caller's struct, if there is one, on the defaults in `value`.
    pub fn over(self, mut value: T) -> Checked<T> {
        let source = self.0;
        if source.is_null() {
            return Ok(value);
        }
        check(source, "options")?;
        // SAFETY: the pointer is aligned, and every version of the struct begins with its size.
        let size = unsafe { source.cast::<usize>().read() };
        check_size(size)?;
        let known = size.min(size_of::<T>());
        // SAFETY: `new` vouches for `size` bytes, and these are the last of them.
        let unknown = unsafe { slice::from_raw_parts(source.cast::<u8>().add(known), size - known) };
        if unknown.iter().any(|&byte| byte != 0) {
            let detail = "options sets a field from a newer release than this library: upgrade fisvdd";
            return Err(Failure::new(FISVDD_ERROR_INVALID_ARGUMENT, detail));
        }
        // SAFETY: both sides are at least this long, and any bytes make a valid `Versioned` value.
        unsafe { (&raw mut value).cast::<u8>().copy_from_nonoverlapping(source.cast(), known) };
        Ok(value)
    }
}
