//! C arguments, as types. Making one is the unsafe step, which takes the caller's word for the
//! pointer. Using one is safe, and checks all that can be checked.

use super::{library::fisvdd_progress_callback, status::*};
use crate::base::{checks::check_dim, memory, names};
use std::{
    ffi::{CStr, c_char, c_void},
    fmt::Display,
    io::{self, Write},
    marker::PhantomData,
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
    if !pointer.is_aligned() {
        return Err(invalid(name, "is not aligned for its type"));
    }
    Ok(())
}

#[inline]
fn check_array<T>(pointer: *const T, len: usize, name: &str) -> Checked<()> {
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(Failure::new(FISVDD_ERROR_LIMIT_EXCEEDED, format_args!("the size of {name} overflows")));
    }
    check(pointer, name)
}

fn invalid(name: &str, problem: &str) -> Failure {
    Failure::new(FISVDD_ERROR_INVALID_ARGUMENT, format_args!("{name} {problem}"))
}

pub fn too_small(what: &str, needed: usize, capacity: usize) -> Failure {
    Failure::new(
        FISVDD_ERROR_BUFFER_TOO_SMALL,
        format_args!("there are {needed} {what}, but the capacity is {capacity}"),
    )
}

/// An array to read.
pub struct Input<'a, T> {
    pointer: *const T,
    len: usize,
    name: &'static str,
    lifetime: PhantomData<&'a [T]>,
}

impl<'a, T> Input<'a, T> {
    /// # Safety
    /// `pointer` is NULL, or leads to `len` values that nothing writes to during `'a`.
    #[inline]
    pub unsafe fn new(pointer: *const T, len: usize, name: &'static str) -> Self {
        Self { pointer, len, name, lifetime: PhantomData }
    }

    /// NULL is allowed for a length of zero.
    #[inline]
    pub fn get(self) -> Checked<&'a [T]> {
        if self.len == 0 {
            return Ok(&[]);
        }
        check_array(self.pointer, self.len, self.name)?;
        // SAFETY: NULL, alignment and size were just checked, and `new` vouches for the values.
        Ok(unsafe { slice::from_raw_parts(self.pointer, self.len) })
    }

    pub fn or_empty(self) -> Checked<&'a [T]> {
        if self.pointer.is_null() { Ok(&[]) } else { self.get() }
    }
}

/// Rows to read.
pub struct Rows<'a> {
    values: Input<'a, f64>,
    dim: usize,
}

impl<'a> Rows<'a> {
    /// # Safety
    /// As [`Input::new`], for `dim` values.
    #[inline]
    pub unsafe fn one(x: *const f64, dim: usize) -> Self {
        // SAFETY: the contract is the same.
        Self { values: unsafe { Input::new(x, dim, "x") }, dim }
    }

    /// # Safety
    /// As [`Input::new`], for `count` times `dim` values.
    pub unsafe fn many(rows: *const f64, count: usize, dim: usize) -> Self {
        // SAFETY: the contract is the same, and a product that saturates is refused before any read.
        Self { values: unsafe { Input::new(rows, count.saturating_mul(dim), "rows") }, dim }
    }

    /// The dimension is checked first, so that a wrong one never causes a read.
    #[inline]
    pub fn of_dim(self, expected: usize) -> Checked<&'a [f64]> {
        check_dim(expected, self.dim)?;
        self.values.get()
    }
}

/// An array to write.
pub struct Output<'a, T> {
    pointer: *mut T,
    len: usize,
    name: &'static str,
    lifetime: PhantomData<&'a mut [T]>,
}

impl<'a, T> Output<'a, T> {
    /// # Safety
    /// `pointer` is NULL, or leads to `len` places that nothing else uses during `'a`, save the
    /// array given to [`get`](Self::get).
    pub unsafe fn new(pointer: *mut T, len: usize, name: &'static str) -> Self {
        Self { pointer, len, name, lifetime: PhantomData }
    }

    pub fn is_null(&self) -> bool {
        self.pointer.is_null()
    }

    /// Its first `len` places, or none if it is NULL.
    pub fn optional_prefix(self, len: usize) -> Self {
        Self { len: if self.is_null() { 0 } else { len.min(self.len) }, ..self }
    }

    /// Refuses an array that overlaps `other`.
    pub fn apart_from<U>(self, other: &[U]) -> Checked<Self> {
        let (own, other) = (self.pointer..self.pointer.wrapping_add(self.len), other.as_ptr_range());
        if other.start.addr().max(own.start.addr()) < other.end.addr().min(own.end.addr()) {
            return Err(invalid(self.name, "overlaps another argument"));
        }
        Ok(self)
    }

    /// It must be [apart from](Self::apart_from) `other`.
    pub fn get(self, other: &[f64]) -> Checked<&'a mut [T]> {
        let Self { pointer, len, name, .. } = self;
        if len == 0 {
            return Ok(&mut []);
        }
        check_array(pointer, len, name)?;
        self.apart_from(other)?;
        // SAFETY: NULL, alignment, size and overlap were just checked, and `new` vouches for the rest.
        Ok(unsafe { slice::from_raw_parts_mut(pointer, len) })
    }

    /// An array with one place for each sensor.
    pub fn of_dim(self, expected: usize) -> Checked<&'a mut [T]> {
        check_dim(expected, self.len)?;
        self.get(&[])
    }
}

/// The place for one result. It is written last, so it may lie inside an input.
pub struct Slot<'a, T> {
    pointer: *mut T,
    name: &'static str,
    lifetime: PhantomData<&'a mut T>,
}

impl<T> Slot<'_, T> {
    /// # Safety
    /// `pointer` is NULL, or a place for one `T` that no other thread uses.
    #[inline]
    pub unsafe fn new(pointer: *mut T, name: &'static str) -> Self {
        Self { pointer, name, lifetime: PhantomData }
    }

    /// Runs `make` only if its result can be stored.
    #[inline]
    pub fn fill(self, make: impl FnOnce() -> Checked<T>) -> Checked<()> {
        check(self.pointer, self.name)?;
        let value = make()?;
        // SAFETY: NULL and alignment were just checked, and `new` vouches for the place.
        unsafe { self.pointer.write(value) };
        Ok(())
    }

    #[inline]
    pub fn fill_unless_null(self, make: impl FnOnce() -> Checked<T>) -> Checked<()> {
        if !self.pointer.is_null() {
            check(self.pointer, self.name)?;
        }
        let value = make()?;
        if self.pointer.is_null() { Ok(()) } else { self.fill(|| Ok(value)) }
    }
}

/// Where the bytes of a file or of a text go.
pub struct Buffer<'a> {
    bytes: Output<'a, u8>,
    size: Slot<'a, usize>,
}

impl Buffer<'_> {
    /// # Safety
    /// As [`Output::new`] for `capacity` bytes at `buffer`, and [`Slot::new`] for `size`.
    pub unsafe fn new(buffer: *mut c_void, capacity: usize, size: *mut usize) -> Self {
        // SAFETY: the contract is the same.
        unsafe {
            Self { bytes: Output::new(buffer.cast(), capacity, "buffer"), size: Slot::new(size, "size") }
        }
    }

    /// Copies `bytes` out, or only reports their number if there is no buffer.
    pub fn deliver(self, bytes: &[u8]) -> Checked<()> {
        self.fill(bytes.len(), |place| place.copy_from_slice(bytes))
    }

    /// The same for a text, with a NUL after it. It allocates nothing.
    pub fn deliver_text(self, text: impl Display) -> Checked<()> {
        let mut counter = Counter(0);
        // Neither write can fail: the first only counts, and the second has room for that many bytes.
        let _ = write!(counter, "{text}\0");
        self.fill(counter.0, |mut place| drop(write!(place, "{text}\0")))
    }

    fn fill(self, len: usize, write: impl FnOnce(&mut [u8])) -> Checked<()> {
        let capacity = self.bytes.len;
        let wanted = !self.bytes.is_null() || capacity > 0;
        self.size.fill(|| {
            if wanted {
                check(self.bytes.pointer, "buffer")?;
                if capacity >= len {
                    write(self.bytes.optional_prefix(len).get(&[])?);
                }
            }
            Ok(len)
        })?;
        if wanted && capacity < len { Err(too_small("bytes", len, capacity)) } else { Ok(()) }
    }
}

/// Counts the bytes that are written to it.
struct Counter(usize);

impl Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A C string.
pub struct Text<'a>(*const c_char, PhantomData<&'a CStr>);

impl<'a> Text<'a> {
    /// # Safety
    /// `pointer` is NULL, or leads to bytes that end in a NUL and stay unchanged during `'a`.
    pub unsafe fn new(pointer: *const c_char) -> Self {
        Self(pointer, PhantomData)
    }

    fn get(self, name: &str) -> Checked<&'a CStr> {
        check(self.0, name)?;
        // SAFETY: it is not NULL, and `new` vouches for the rest.
        Ok(unsafe { CStr::from_ptr(self.0) })
    }

    pub fn utf8(self, name: &str) -> Checked<&'a str> {
        self.get(name)?.to_str().map_err(|_| invalid(name, "is not UTF-8"))
    }

    /// Any bytes on Unix, and UTF-8 elsewhere.
    pub fn path(self) -> Checked<&'a Path> {
        #[cfg(unix)]
        {
            use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
            Ok(Path::new(OsStr::from_bytes(self.get("path")?.to_bytes())))
        }
        #[cfg(not(unix))]
        self.utf8("path").map(Path::new)
    }
}

/// One name for each sensor, or none for NULL.
pub struct Names<'a>(Input<'a, *const c_char>);

impl Names<'_> {
    /// # Safety
    /// As [`Input::new`] for `dim` pointers, and [`Text::new`] for each of them.
    pub unsafe fn new(names: *const *const c_char, dim: usize) -> Self {
        // SAFETY: the contract is the same.
        Self(unsafe { Input::new(names, dim, "sensor_names") })
    }

    pub fn of_dim(self, expected: usize) -> Checked<Vec<String>> {
        check_dim(expected, self.0.len)?;
        memory::try_collect(self.0.or_empty()?.iter().map(|&name| {
            // SAFETY: `new` vouches for each name.
            let name = unsafe { Text::new(name) }.utf8("a sensor name")?;
            names::check_length(name)?;
            Ok(memory::concatenate([name])?)
        }))
    }
}

/// # Safety
/// `callback` is NULL, or may be called with `user_data` for as long as the result is kept. It
/// returns normally, and uses no handle that the running call has.
pub unsafe fn progress(
    callback: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> impl FnMut(f64) -> ControlFlow<()> {
    move |fraction| {
        // SAFETY: this is the call that the contract allows.
        let stop = callback.is_some_and(|callback| unsafe { callback(fraction, user_data) } != 0);
        if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
