//! Whether a detector has seen enough of its machine, and the names of the machine's modes.

use super::{
    detector::fisvdd_detector,
    guard::{Exclusive, Shared},
    options::{Target, Versioned},
    pointers::{Slot, Text},
    status::fisvdd_status,
};
use crate::{Lack, Readiness, base::checks::check_size, detector::not_trained};
use std::{
    ffi::{CStr, c_char},
    ptr,
};

/// What keeps a detector from being ready.
pub type fisvdd_lack = i32;

/// The detector is ready.
pub const FISVDD_LACK_NOTHING: fisvdd_lack = 0;
/// The warm-up is not over, or the history had too few readings of a mode.
pub const FISVDD_LACK_READINGS: fisvdd_lack = 1;
/// The warm-up has all its readings, and waits for fisvdd_detector_finish_warmup.
pub const FISVDD_LACK_TRAINING: fisvdd_lack = 2;
/// The machine stood still throughout the history.
pub const FISVDD_LACK_RUNNING: fisvdd_lack = 3;
/// The newest part of the history was still unlike the rest, so the machine does more than the history shows.
pub const FISVDD_LACK_VARIETY: fisvdd_lack = 4;
/// A new mode, a new sensor or a sister machine is being learnt. This ends by itself.
pub const FISVDD_LACK_LEARNING: fisvdd_lack = 5;

const _: () = {
    assert!(FISVDD_LACK_READINGS == Lack::Readings as i32 && FISVDD_LACK_TRAINING == Lack::Training as i32);
    assert!(FISVDD_LACK_RUNNING == Lack::Running as i32 && FISVDD_LACK_VARIETY == Lack::Variety as i32);
    assert!(FISVDD_LACK_LEARNING == Lack::Learning as i32);
};

/// How well a detector knows one mode, or its whole machine.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_readiness {
    /// The size of this struct. The library sets it.
    pub struct_size: usize,
    /// FISVDD_LACK_NOTHING if the detector is ready.
    pub lack: fisvdd_lack,
    /// Not 0 if the history lacked the mode, so that it is learnt as it comes.
    pub is_new: i32,
    /// What the mode sensor reads in the mode that this is about. NaN without a mode sensor, and during a warm-up.
    pub mode: f64,
    /// The readings of that mode that have been learnt from. A long history counts only by its sample.
    pub rows: u64,
    /// The share of the newest quarter of those readings that were unlike the middle half of them.
    pub surprise: f64,
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_readiness {}

impl From<Readiness> for fisvdd_readiness {
    fn from(Readiness { lack, mode, is_new, rows, surprise }: Readiness) -> Self {
        let (lack, mode) = (lack.map_or(FISVDD_LACK_NOTHING, |it| it as i32), mode.unwrap_or(f64::NAN));
        Self { struct_size: size_of::<Self>(), lack, is_new: is_new.into(), mode, rows, surprise }
    }
}

/// Says whether the detector has seen enough to be relied on. If not, the answer is about the present mode or
/// a mode of the history that lacks something. Otherwise it is about the present mode. It allocates nothing.
/// Pass sizeof(fisvdd_readiness) as struct_size.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `readiness` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_readiness(
    detector: *const fisvdd_detector,
    readiness: *mut fisvdd_readiness,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, readiness) =
        unsafe { (Shared::new(detector), Target::new(readiness, struct_size, "readiness")) };
    detector.read(|detector| readiness.write(&detector.readiness().into()))
}

/// How many modes the detector has met. There are none during a warm-up, and there is one if it has no mode sensor.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_mode_count(detector: *const fisvdd_detector) -> usize {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, |it| it.modes().count())
}

/// Gives the readiness of one of those modes, counting from 0. The modes of the history come first.
///
/// Threads: shared. Errors: NOT_TRAINED if there are none, LIMIT_EXCEEDED if there is no such mode, and
/// INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `readiness` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_mode(
    detector: *const fisvdd_detector,
    index: usize,
    readiness: *mut fisvdd_readiness,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, readiness) =
        unsafe { (Shared::new(detector), Target::new(readiness, struct_size, "readiness")) };
    detector.read(|detector| {
        check_size("index", index, 0, detector.modes().count().checked_sub(1).ok_or_else(not_trained)?)?;
        detector.modes().nth(index).map_or(Ok(()), |it| readiness.write(&it.into()))
    })
}

/// Gives the number to push as the mode sensor's value, for a mode that the controller calls by a word in
/// UTF-8. Case does not matter, and the program and Python use the same numbers.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for a name that is empty or not UTF-8, LIMIT_EXCEEDED for one
/// of over 255 bytes, and OUT_OF_MEMORY.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `name` ends in a NUL. `number` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_name_mode(
    detector: *mut fisvdd_detector,
    name: *const c_char,
    number: *mut f64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, name, number) =
        unsafe { (Exclusive::new(detector), Text::new(name), Slot::new(number, "number")) };
    detector.write(|detector| number.fill(|| Ok(detector.name_mode(name.utf8("name")?)?)))
}

/// The word that was given for a mode's number.
///
/// Ownership: the detector's, valid until its next exclusive call. Threads: shared.
/// Errors: gives NULL, as it does if the mode has no name.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_mode_name(
    detector: *const fisvdd_detector,
    number: f64,
) -> *const c_char {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }
        .get(ptr::null(), |it| it.c_mode_name(number).map_or(ptr::null(), CStr::as_ptr))
}
