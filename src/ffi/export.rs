//! A boundary as a C header, for a controller that cannot link the library.

use super::{
    detector::fisvdd_detector,
    guard::Shared,
    model::fisvdd_model,
    pointers::{Buffer, Rows, Text},
    status::fisvdd_status,
};
use std::ffi::c_char;

/// Writes the text of a C99 header that scores this model in single precision, and needs nothing but expf. The
/// header's identifiers start with name, and its first comment says what it holds. size gets the bytes of the text,
/// with its NUL. Pass NULL and 0 as buffer and capacity to get only that.
///
/// If max_bytes is not 0 and the header would take more flash, it gets a looser boundary with fewer support vectors.
/// That is fitted to rows, and the comment says what it costs on them. They are the training rows, or count is 0.
///
/// Threads: shared. Errors: NOT_TRAINED, INVALID_ARGUMENT for a name that is no identifier, DIMENSION_MISMATCH,
/// BUFFER_TOO_SMALL, OUT_OF_MEMORY, and LIMIT_EXCEEDED if max_bytes or single precision is too small for it.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `name` ends in a NUL, and `rows` holds `count` times `dim` values.
/// `buffer` has room for `capacity` bytes, and `size` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_c_header(
    model: *const fisvdd_model,
    name: *const c_char,
    max_bytes: usize,
    rows: *const f64,
    count: usize,
    dim: usize,
    buffer: *mut c_char,
    capacity: usize,
    size: *mut usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, name, rows, buffer) = unsafe {
        (
            Shared::new(model),
            Text::new(name),
            Rows::many(rows, count, dim),
            Buffer::new(buffer.cast(), capacity, size),
        )
    };
    model.read(|model| {
        let budget = (max_bytes > 0).then_some(max_bytes);
        buffer.deliver_text(model.to_c_header(name.utf8("name")?, budget, rows.of_dim(model.dim())?)?)
    })
}

/// fisvdd_c_header for the boundary of a detector's levels, with its scales, smoothing and limit. The header finds less
/// than the detector does, and its first comment says what it leaves out.
///
/// Threads: shared. Errors: those of fisvdd_c_header, and INVALID_ARGUMENT for a detector that has a condition or a
/// mode sensor, or that was trained by release 0.3 or earlier.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. The other arguments are those of `fisvdd_c_header`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_c_header(
    detector: *const fisvdd_detector,
    name: *const c_char,
    max_bytes: usize,
    rows: *const f64,
    count: usize,
    dim: usize,
    buffer: *mut c_char,
    capacity: usize,
    size: *mut usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, name, rows, buffer) = unsafe {
        (
            Shared::new(detector),
            Text::new(name),
            Rows::many(rows, count, dim),
            Buffer::new(buffer.cast(), capacity, size),
        )
    };
    detector.read(|detector| {
        let budget = (max_bytes > 0).then_some(max_bytes);
        buffer.deliver_text(detector.to_c_header(name.utf8("name")?, budget, rows.of_dim(detector.dim())?)?)
    })
}
