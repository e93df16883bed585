//! Numbered errors, and the detail of this thread's last one.

use crate::{Error, ErrorKind, system::quiet::prepare_thread};
use std::{
    cell::UnsafeCell,
    ffi::c_char,
    fmt::{self, Write},
};

/// The result of a call: FISVDD_OK or one of the errors below. Numbers never change, but later
/// releases may add more.
pub type fisvdd_status = i32;

/// Success.
pub const FISVDD_OK: fisvdd_status = 0;
/// A required pointer is NULL.
pub const FISVDD_ERROR_NULL_POINTER: fisvdd_status = 1;
/// A parameter or option is outside its range.
pub const FISVDD_ERROR_INVALID_ARGUMENT: fisvdd_status = 2;
/// A row or another model has a different dimension.
pub const FISVDD_ERROR_DIMENSION_MISMATCH: fisvdd_status = 3;
/// A row holds NaN or infinity.
pub const FISVDD_ERROR_NOT_FINITE: fisvdd_status = 4;
/// Nothing has been learnt yet.
pub const FISVDD_ERROR_NOT_TRAINED: fisvdd_status = 5;
/// An output buffer is too short.
pub const FISVDD_ERROR_BUFFER_TOO_SMALL: fisvdd_status = 6;
/// An allocation failed. The handle is still usable.
pub const FISVDD_ERROR_OUT_OF_MEMORY: fisvdd_status = 7;
/// The operating system refused a file operation.
pub const FISVDD_ERROR_IO: fisvdd_status = 8;
/// The bytes are damaged, impossible, or not a fisvdd file.
pub const FISVDD_ERROR_CORRUPT_FILE: fisvdd_status = 9;
/// The file has a format version from a later release.
pub const FISVDD_ERROR_NEWER_FORMAT: fisvdd_status = 10;
/// A model file was loaded as a detector, or the reverse.
pub const FISVDD_ERROR_WRONG_FILE_KIND: fisvdd_status = 11;
/// Another model has a different bandwidth.
pub const FISVDD_ERROR_SIGMA_MISMATCH: fisvdd_status = 12;
/// The progress callback asked to stop.
pub const FISVDD_ERROR_CANCELLED: fisvdd_status = 13;
/// There are too few usable rows to train a detector.
pub const FISVDD_ERROR_TOO_FEW_ROWS: fisvdd_status = 14;
/// A size is beyond a documented limit, or overflows.
pub const FISVDD_ERROR_LIMIT_EXCEEDED: fisvdd_status = 15;
/// A bug in the library was caught, in this call or an earlier one. The handle can only be freed.
pub const FISVDD_ERROR_INTERNAL: fisvdd_status = 16;

/// A short description of a status, known or not.
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_status_message(status: fisvdd_status) -> *const c_char {
    prepare_thread();
    match status {
        FISVDD_OK => c"success",
        FISVDD_ERROR_NULL_POINTER => c"null pointer",
        FISVDD_ERROR_INVALID_ARGUMENT => c"invalid argument",
        FISVDD_ERROR_DIMENSION_MISMATCH => c"dimension mismatch",
        FISVDD_ERROR_NOT_FINITE => c"value is not finite",
        FISVDD_ERROR_NOT_TRAINED => c"nothing has been learnt yet",
        FISVDD_ERROR_BUFFER_TOO_SMALL => c"buffer too small",
        FISVDD_ERROR_OUT_OF_MEMORY => c"out of memory",
        FISVDD_ERROR_IO => c"file operation failed",
        FISVDD_ERROR_CORRUPT_FILE => c"corrupt file",
        FISVDD_ERROR_NEWER_FORMAT => c"file is from a newer release",
        FISVDD_ERROR_WRONG_FILE_KIND => c"wrong kind of file",
        FISVDD_ERROR_SIGMA_MISMATCH => c"bandwidth mismatch",
        FISVDD_ERROR_CANCELLED => c"cancelled",
        FISVDD_ERROR_TOO_FEW_ROWS => c"too few rows",
        FISVDD_ERROR_LIMIT_EXCEEDED => c"limit exceeded",
        FISVDD_ERROR_INTERNAL => c"internal error",
        _ => c"unknown status",
    }
    .as_ptr()
}

/// The detail of the last failure on this thread, in UTF-8: which row, which path, why. It is
/// empty before the first failure, and a success does not clear it.
///
/// Ownership: the library's, valid until this thread's next failure or its end.
/// Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_last_error() -> *const c_char {
    DETAIL.with(|detail| detail.get().cast_const().cast())
}

const DETAIL_LEN: usize = 1024;

thread_local! {
    // A plain array needs no allocation, and no destructor that could outlive `dlclose`.
    static DETAIL: UnsafeCell<[u8; DETAIL_LEN]> = const { UnsafeCell::new([0; DETAIL_LEN]) };
}

/// A failed call, whose detail has been recorded.
pub(super) struct Failure(pub(super) fisvdd_status);

impl Failure {
    #[cold]
    #[inline(never)]
    pub(super) fn new(status: fisvdd_status, detail: impl fmt::Display) -> Self {
        let mut text = Truncated { bytes: [0; DETAIL_LEN], len: 0 };
        let _ = write!(text, "{detail}");
        // SAFETY: only this thread can reach the cell, and no reference to it is ever held.
        DETAIL.with(|detail| unsafe { detail.get().write(text.bytes) });
        Self(status)
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::InvalidArgument => FISVDD_ERROR_INVALID_ARGUMENT,
            ErrorKind::DimensionMismatch => FISVDD_ERROR_DIMENSION_MISMATCH,
            ErrorKind::NotFinite => FISVDD_ERROR_NOT_FINITE,
            ErrorKind::NotTrained => FISVDD_ERROR_NOT_TRAINED,
            ErrorKind::BufferTooSmall => FISVDD_ERROR_BUFFER_TOO_SMALL,
            ErrorKind::OutOfMemory => FISVDD_ERROR_OUT_OF_MEMORY,
            ErrorKind::Io => FISVDD_ERROR_IO,
            ErrorKind::CorruptFile => FISVDD_ERROR_CORRUPT_FILE,
            ErrorKind::NewerFormat => FISVDD_ERROR_NEWER_FORMAT,
            ErrorKind::WrongFileKind => FISVDD_ERROR_WRONG_FILE_KIND,
            ErrorKind::SigmaMismatch => FISVDD_ERROR_SIGMA_MISMATCH,
            ErrorKind::Cancelled => FISVDD_ERROR_CANCELLED,
            ErrorKind::TooFewRows => FISVDD_ERROR_TOO_FEW_ROWS,
            ErrorKind::LimitExceeded => FISVDD_ERROR_LIMIT_EXCEEDED,
        };
        Self::new(status, error)
    }
}

/// Takes text until it is full, keeping whole characters and a final NUL.
struct Truncated {
    bytes: [u8; DETAIL_LEN],
    len: usize,
}

impl Write for Truncated {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            let place = self.bytes[..DETAIL_LEN - 1].get_mut(self.len..self.len + character.len_utf8());
            self.len += character.encode_utf8(place.ok_or(fmt::Error)?).len();
        }
        Ok(())
    }
}
