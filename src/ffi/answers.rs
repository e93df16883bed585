//! What people say of incidents.

use super::{
    detector::fisvdd_detector,
    guard::{Exclusive, Shared},
    pointers::{Slot, Text},
    status::fisvdd_status,
};
use crate::Detector;
use std::{ffi::c_char, ptr};

/// Records that an incident has been seen. The queue then has only its escalations and its end. Like the
/// next three calls, it takes the id of an open or a remembered incident, and allocates nothing.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for an unknown id, or for a detector that was trained by
/// release 0.3 or earlier.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_acknowledge_incident(
    detector: *mut fisvdd_detector,
    id: u64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.acknowledge_incident(id)?))
}

/// Records that an incident was a real fault, with a name in UTF-8. A later incident like it carries the
/// name, and is never dismissed. Adapting learns nothing while one is open.
///
/// Threads: exclusive. Errors: as above, INVALID_ARGUMENT for a name that is empty or not UTF-8, and
/// LIMIT_EXCEEDED for one of over FISVDD_MAX_LABEL_BYTES.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `name` ends in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_label_incident(
    detector: *mut fisvdd_detector,
    id: u64,
    name: *const c_char,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, name) = unsafe { (Exclusive::new(detector), Text::new(name)) };
    detector.write(|detector| Ok(detector.label_incident(id, name.utf8("name")?)?))
}

/// Records that an incident was nothing. A later incident like it, and no larger, goes into the history as
/// dismissed and is not announced. It is announced as soon as it grows, and a frozen or silent sensor
/// always is.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for an unknown id, or for a detector that was trained by
/// release 0.3 or earlier.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_dismiss_incident(
    detector: *mut fisvdd_detector,
    id: u64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.dismiss_incident(id)?))
}

/// Takes back an incident's acknowledgement, and the label or the dismissal that you gave it.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for an unknown id, or for a detector that was trained by
/// release 0.3 or earlier.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_clear_answer(
    detector: *mut fisvdd_detector,
    id: u64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.clear_answer(id)?))
}

/// How many incidents dismissals have kept from being announced.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_held_back_incidents(detector: *const fisvdd_detector) -> u64 {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, Detector::held_back_incidents)
}

/// Copies the faults that were labelled on a like machine into the history, where each gets an id of its
/// own. Sensors are matched by name if both detectors have names, and otherwise by their order. count gets
/// how many were new, unless it is NULL.
///
/// Threads: exclusive, and shared for source. Errors: DIMENSION_MISMATCH, INVALID_ARGUMENT for other
/// sensors, LIMIT_EXCEEDED if the history would have over 40 answers, and OUT_OF_MEMORY.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `source` is live, and nothing
/// changes it meanwhile. `count` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_copy_labels(
    detector: *mut fisvdd_detector,
    source: *const fisvdd_detector,
    count: *mut usize,
) -> fisvdd_status {
    let same = ptr::eq(detector, source);
    // SAFETY: the caller vouches for each pointer, and only one handle is used if they are the same.
    let (detector, source, count) =
        unsafe { (Exclusive::new(detector), Shared::new(source), Slot::new(count, "count")) };
    if same {
        return source.read(|_| count.fill_unless_null(|| Ok(0)));
    }
    detector.write(|detector| {
        count.fill_unless_null(|| Ok(detector.copy_labels(source.second_argument("source")?)?))
    })
}
