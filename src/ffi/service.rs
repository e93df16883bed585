//! Keeping a host's loop running: through a planned stop, and while another thread trains.

use super::{
    detector::fisvdd_detector,
    guard::{Exclusive, Shared},
    status::fisvdd_status,
};
use crate::{Detector, Error};

/// Starts a planned stop. Until fisvdd_detector_resume, readings are neither judged nor learnt from. No
/// incident opens, not even a silent one, and those that are open stay so.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for a detector that was trained by release 0.3 or earlier.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_suspend(detector: *mut fisvdd_detector) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.suspend()?))
}

/// Ends a planned stop. Silence is timed from here, and sensors get the time to settle that a change of mode
/// gives them.
///
/// Threads: exclusive. Errors: none of its own.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_resume(detector: *mut fisvdd_detector) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| {
        detector.resume();
        Ok(())
    })
}

/// Whether the detector is in a planned stop.
///
/// Threads: shared. Errors: gives false.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_is_suspended(detector: *const fisvdd_detector) -> bool {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(false, Detector::is_suspended)
}

/// Trains on the readings that the warm-up has kept, and takes as long as fisvdd_detector_train. With the
/// option defer_training, wait until the readiness lacks TRAINING. Then clone the detector, call this on the
/// clone from another thread, and adopt the clone.
///
/// Threads: exclusive. Errors: TOO_FEW_ROWS, OUT_OF_MEMORY, and INVALID_ARGUMENT if it is trained already.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_finish_warmup(detector: *mut fisvdd_detector) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.finish_warmup()?))
}

/// Takes what another detector of the same sensors has learnt, usually on another thread. It allocates
/// nothing, and costs about a push.
///
/// The detector keeps its ids, its open incidents, its answers and its settings. It takes the other's training,
/// with the options that shaped that: the false-alarm rate, the smoothing, the kinds, the scales, sigma and the cap.
///
/// Ownership: other is left with what the detector had learnt, and is still yours to free.
/// Threads: exclusive, for both. Errors: DIMENSION_MISMATCH, NOT_TRAINED if other is not, and INVALID_ARGUMENT if it
/// has other sensors, is the detector itself, or was trained by release 0.3 or earlier.
///
/// # Safety
/// Both detectors are live, and nothing else uses them meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_adopt(
    detector: *mut fisvdd_detector,
    other: *mut fisvdd_detector,
) -> fisvdd_status {
    let is_same = detector == other;
    // SAFETY: the caller vouches for each pointer, and only one handle is used if they are the same.
    let (detector, other) = unsafe { (Exclusive::new(detector), Exclusive::new(other)) };
    detector.write(|detector| match is_same {
        true => Err(Error::invalid("a detector cannot adopt itself".to_owned()).into()),
        false => other.second_argument("other", |other| Ok(detector.adopt(other)?)),
    })
}
