//! The detector handle.

use super::{
    detector_options::fisvdd_detector_options,
    guard::{self, Exclusive, Guarded, Handle, Shared},
    library::fisvdd_progress_callback,
    options::{Source, Target, Versioned},
    pointers::{self, Buffer, Input, Output, Rows, Slot, Text},
    status::fisvdd_status,
};
use crate::{Detector, DetectorOptions, State, Time, Verdict, detector::not_trained};
use std::{
    ffi::{c_char, c_void},
    ptr,
};

/// Judges a machine's readings against what it has learnt as normal.
pub struct fisvdd_detector(Guarded<Detector>);

handle!(fisvdd_detector, Detector, "detector");

/// What a detector makes of a reading.
pub type fisvdd_state = i32;

/// The detector is still collecting readings to learn from: in its warm-up, in a new mode, or on a sister
/// machine.
pub const FISVDD_STATE_WARMING_UP: fisvdd_state = 0;
/// The reading was judged, and there is no alarm.
pub const FISVDD_STATE_NORMAL: fisvdd_state = 1;
/// Enough of the last scores were above 1.
pub const FISVDD_STATE_ALARM: fisvdd_state = 2;
/// More than half of the sensors were missing, all are settling after a change of mode, or the detector
/// is suspended.
pub const FISVDD_STATE_NOT_JUDGED: fisvdd_state = 3;
/// A tag or a tick ended no scan, so there is no verdict yet.
pub const FISVDD_STATE_PENDING: fisvdd_state = 4;

/// The answer to one reading.
#[repr(C)]
pub struct fisvdd_verdict {
    /// Whether to raise an alarm.
    pub state: fisvdd_state,
    /// How many values were NaN, infinite or a known marker. The reading was judged on the others.
    pub missing_sensors: u32,
    /// The distance from normal, where 1 is the limit. NaN if the reading was not judged.
    pub score: f64,
}

impl From<Verdict> for fisvdd_verdict {
    fn from(verdict: Verdict) -> Self {
        let state = match verdict.state {
            State::WarmingUp => FISVDD_STATE_WARMING_UP,
            State::Normal => FISVDD_STATE_NORMAL,
            State::Alarm => FISVDD_STATE_ALARM,
            State::NotJudged => FISVDD_STATE_NOT_JUDGED,
        };
        Self { state, missing_sensors: verdict.missing_sensors as u32, score: verdict.score }
    }
}

/// What training made of a history. Long ones are sampled evenly, and the counts are of the sample.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_training_summary {
    /// The size of this struct, which lets it grow without breaking compiled callers.
    pub struct_size: usize,
    /// The rows used to learn and calibrate.
    pub rows: usize,
    /// The values that were NaN or infinite.
    pub missing_values: usize,
    /// The values set aside as markers or glitches.
    pub glitch_values: usize,
}

// SAFETY: it holds only integers.
unsafe impl Versioned for fisvdd_training_summary {}

/// Makes an untrained detector for dim sensors. options may be NULL for the defaults.
///
/// Ownership: free *out with fisvdd_detector_free. Threads: any.
/// Errors: INVALID_ARGUMENT, LIMIT_EXCEEDED, TOO_FEW_ROWS for too short a warm-up, OUT_OF_MEMORY.
///
/// # Safety
/// `options` is as long as its `struct_size` says. `out` is writable. Its arrays hold `dim` items,
/// and each name ends in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_new(
    dim: usize,
    options: *const fisvdd_detector_options,
    out: *mut *mut fisvdd_detector,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (options, out) = unsafe { (Source::new(options), Slot::new(out, "out")) };
    guard::create(out, || {
        let options = options.over((&DetectorOptions::default()).into())?;
        // SAFETY: the caller vouches for the arrays that the options lead to.
        let options = unsafe { options.to_rust(dim) }?;
        Ok(Detector::with_options(dim, &options)?)
    })
}

/// Makes an independent copy.
///
/// Ownership: free *out with fisvdd_detector_free. Threads: shared. Errors: OUT_OF_MEMORY.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_clone(
    detector: *const fisvdd_detector,
    out: *mut *mut fisvdd_detector,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, out) = unsafe { (Shared::new(detector), Slot::new(out, "out")) };
    guard::create(out, || detector.inspect(|detector| Ok(detector.try_clone()?)))
}

/// Frees a detector. NULL does nothing.
///
/// Ownership: takes the detector. Threads: exclusive. Errors: none.
///
/// # Safety
/// `detector` is live, and nothing uses it meanwhile or afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_free(detector: *mut fisvdd_detector) {
    // SAFETY: the contract is the same.
    unsafe { guard::free(detector) }
}

/// Learns from a history of normal running, in place of anything learnt before. Gaps (NaN),
/// markers such as -9999 and a few faults are tolerated. It closes every incident.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH, LIMIT_EXCEEDED, OUT_OF_MEMORY, and TOO_FEW_ROWS,
/// whose detail says how many the false-alarm rate needs.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_train(
    detector: *mut fisvdd_detector,
    rows: *const f64,
    count: usize,
    dim: usize,
) -> fisvdd_status {
    // SAFETY: the contract is the same.
    unsafe { fisvdd_detector_train_with_progress(detector, rows, count, dim, None, ptr::null_mut()) }
}

/// fisvdd_detector_train, reporting to progress, which may be NULL.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_train, and CANCELLED.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values.
/// `progress` keeps the rules of its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_train_with_progress(
    detector: *mut fisvdd_detector,
    rows: *const f64,
    count: usize,
    dim: usize,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, rows, progress) = unsafe {
        (Exclusive::new(detector), Rows::many(rows, count, dim), pointers::progress(progress, user_data))
    };
    detector.write(|detector| Ok(detector.train_with_progress(rows.of_dim(detector.dim())?, progress)?))
}

/// Takes the next reading x. NaN or infinity marks a dropped sensor. Judging and adapting make no
/// allocation, lock or system call. The one push that ends a warm-up trains the detector, and takes as
/// long as fisvdd_detector_train, unless the option defer_training is set.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH, and OUT_OF_MEMORY during a warm-up.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `x` holds `dim` values. `verdict` is
/// writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_push(
    detector: *mut fisvdd_detector,
    x: *const f64,
    dim: usize,
    verdict: *mut fisvdd_verdict,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, x, verdict) =
        unsafe { (Exclusive::new(detector), Rows::one(x, dim), Slot::new(verdict, "verdict")) };
    detector.write(|detector| verdict.fill(|| Ok(detector.push(x.of_dim(detector.dim())?)?.into())))
}

/// fisvdd_detector_push for each of count consecutive readings, writing the same count verdicts.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH, LIMIT_EXCEEDED, and OUT_OF_MEMORY during a warm-up.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values.
/// `verdicts` has room for `count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_push_batch(
    detector: *mut fisvdd_detector,
    rows: *const f64,
    count: usize,
    dim: usize,
    verdicts: *mut fisvdd_verdict,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, rows, verdicts) = unsafe {
        (Exclusive::new(detector), Rows::many(rows, count, dim), Output::new(verdicts, count, "verdicts"))
    };
    detector.write(|detector| {
        let rows = rows.of_dim(detector.dim())?;
        let verdicts = verdicts.get(rows)?;
        Ok(detector.push_each(rows, |_| Time::UNKNOWN, |index, verdict| verdicts[index] = verdict.into())?)
    })
}

/// Writes each sensor's share of the blame for the latest reading's score. The dim shares sum to 1. It costs
/// less than a push, and allocates nothing. For a detector that was trained by release 0.3 or earlier, it can
/// cost a push for each sensor.
///
/// Threads: exclusive.
/// Errors: DIMENSION_MISMATCH, NOT_TRAINED, and INVALID_ARGUMENT if that reading was not judged.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `shares` has room for `dim` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_blame(
    detector: *mut fisvdd_detector,
    shares: *mut f64,
    dim: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, shares) = unsafe { (Exclusive::new(detector), Output::new(shares, dim, "shares")) };
    detector.write(|detector| Ok(detector.blame(shares.of_dim(detector.dim())?)?))
}

/// Learns that these consecutive readings were normal, and clears the alarm. The limits widen only where these
/// readings need it.
///
/// Threads: exclusive.
/// Errors: DIMENSION_MISMATCH, NOT_TRAINED, TOO_FEW_ROWS, LIMIT_EXCEEDED, OUT_OF_MEMORY.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_accept(
    detector: *mut fisvdd_detector,
    rows: *const f64,
    count: usize,
    dim: usize,
) -> fisvdd_status {
    // SAFETY: the contract is the same.
    unsafe { fisvdd_detector_accept_with_progress(detector, rows, count, dim, None, ptr::null_mut()) }
}

/// fisvdd_detector_accept, reporting to progress, which may be NULL.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_accept, and CANCELLED.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values.
/// `progress` keeps the rules of its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_accept_with_progress(
    detector: *mut fisvdd_detector,
    rows: *const f64,
    count: usize,
    dim: usize,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, rows, progress) = unsafe {
        (Exclusive::new(detector), Rows::many(rows, count, dim), pointers::progress(progress, user_data))
    };
    detector.write(|detector| Ok(detector.accept_with_progress(rows.of_dim(detector.dim())?, progress)?))
}

/// Writes all of its state to a file, atomically and durably: path holds the old file or the
/// whole new one.
///
/// Threads: shared. Errors: IO, OUT_OF_MEMORY.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `path` ends in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_save(
    detector: *const fisvdd_detector,
    path: *const c_char,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, path) = unsafe { (Shared::new(detector), Text::new(path)) };
    detector.read(|detector| Ok(detector.save(path.path()?)?))
}

/// Reads a file written by fisvdd_detector_save. It gives the verdicts that the saved one would have.
///
/// Ownership: free *out with fisvdd_detector_free. Threads: any.
/// Errors: IO, CORRUPT_FILE, NEWER_FORMAT, WRONG_FILE_KIND, OUT_OF_MEMORY.
///
/// # Safety
/// `path` ends in a NUL. `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_load(
    path: *const c_char,
    out: *mut *mut fisvdd_detector,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (path, out) = unsafe { (Text::new(path), Slot::new(out, "out")) };
    guard::create(out, || Ok(Detector::load(path.path()?)?))
}

/// Writes the bytes of a file to buffer, and their number to *size. With a NULL buffer and a
/// capacity of 0 it gives only the size.
///
/// Threads: shared. Errors: OUT_OF_MEMORY, and BUFFER_TOO_SMALL, which still sets *size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `buffer` has room for `capacity` bytes, and
/// `size` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_save_buffer(
    detector: *const fisvdd_detector,
    buffer: *mut c_void,
    capacity: usize,
    size: *mut usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, buffer) = unsafe { (Shared::new(detector), Buffer::new(buffer, capacity, size)) };
    detector.read(|detector| buffer.deliver(&detector.to_bytes()?))
}

/// Does what fisvdd_detector_load does, from size bytes in memory.
///
/// Ownership: free *out with fisvdd_detector_free. Threads: any.
/// Errors: CORRUPT_FILE, NEWER_FORMAT, WRONG_FILE_KIND, LIMIT_EXCEEDED, OUT_OF_MEMORY.
///
/// # Safety
/// `buffer` holds `size` bytes. `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_load_buffer(
    buffer: *const c_void,
    size: usize,
    out: *mut *mut fisvdd_detector,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (bytes, out) = unsafe { (Input::new(buffer.cast(), size, "buffer"), Slot::new(out, "out")) };
    guard::create(out, || Ok(Detector::from_bytes(bytes.get()?)?))
}

/// The number of sensors.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_dim(detector: *const fisvdd_detector) -> usize {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, Detector::dim)
}

/// The name of a sensor, counting from 0.
///
/// Ownership: the detector's, valid until it is freed. Threads: shared.
/// Errors: gives NULL, as it does when there are no names or no such sensor.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_sensor_name(
    detector: *const fisvdd_detector,
    sensor: usize,
) -> *const c_char {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.sensor_name(sensor)
}

/// Gives the settings in force, with NULL for the arrays, which have their own
/// functions. Pass sizeof(fisvdd_detector_options) as struct_size.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `options` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_get_options(
    detector: *const fisvdd_detector,
    options: *mut fisvdd_detector_options,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, options) =
        unsafe { (Shared::new(detector), Target::new(options, struct_size, "options")) };
    detector.read(|detector| options.write(&detector.options().into()))
}

/// How many more readings the warm-up needs. Zero once the detector is trained.
///
/// Threads: shared. Errors: gives SIZE_MAX.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_warmup_remaining(detector: *const fisvdd_detector) -> usize {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(usize::MAX, Detector::warmup_remaining)
}

/// Gives what training made of its history. Pass sizeof(fisvdd_training_summary) as struct_size.
///
/// Threads: shared. Errors: NOT_TRAINED, and INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `summary` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_training_summary(
    detector: *const fisvdd_detector,
    summary: *mut fisvdd_training_summary,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, summary) =
        unsafe { (Shared::new(detector), Target::new(summary, struct_size, "summary")) };
    detector.read(|detector| {
        let crate::TrainingSummary { rows, missing_values, glitch_values } =
            detector.training_summary().ok_or_else(not_trained)?;
        summary.write(&fisvdd_training_summary { struct_size, rows, missing_values, glitch_values })
    })
}

/// Writes, for each of the dim sensors, the change that counts as one unit of distance. It is zero
/// for a constant sensor, which alarms on any move, and for a condition. A counter's is that of its rise.
///
/// Threads: shared. Errors: DIMENSION_MISMATCH, NOT_TRAINED.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `scales` has room for `dim` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_scales(
    detector: *const fisvdd_detector,
    scales: *mut f64,
    dim: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, scales) = unsafe { (Shared::new(detector), Output::new(scales, dim, "scales")) };
    detector.read(|detector| {
        scales.of_dim(detector.dim())?.copy_from_slice(detector.scales().ok_or_else(not_trained)?);
        Ok(())
    })
}

/// The Gaussian bandwidth of the detector's boundary, in units of the sensors' scales.
///
/// Threads: shared. Errors: gives NaN, as it does before training.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_sigma(detector: *const fisvdd_detector) -> f64 {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(None, Detector::sigma).unwrap_or(f64::NAN)
}

/// The number of support vectors in the boundary of the detector's levels.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_support_count(detector: *const fisvdd_detector) -> usize {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, Detector::support_count)
}

/// Whether the cap kept the latest fisvdd_detector_accept from holding all that is normal.
///
/// Threads: shared. Errors: gives false.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_is_capped(detector: *const fisvdd_detector) -> bool {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(false, Detector::is_capped)
}

/// The bytes of memory that the detector holds.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_memory_usage(detector: *const fisvdd_detector) -> usize {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, Detector::memory_usage)
}
