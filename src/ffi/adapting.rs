//! Watching and steering a detector that keeps learning.

use super::{
    detector::fisvdd_detector,
    guard::Exclusive,
    options::{Target, Versioned},
    status::fisvdd_status,
};
use crate::Adaptation;

/// The state of an adapting detector. For a fixed one, every field but struct_size is zero.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_adaptation {
    /// The size of this struct, which lets it grow without breaking compiled callers.
    pub struct_size: usize,
    /// The sensor that has moved most, counting from 0.
    pub drift_sensor: usize,
    /// How far what is now held as normal has moved from what was trained, where 1 is the limit.
    pub drift: f64,
    /// How many lasting changes have been taken as the new normal. It rises at the reading that
    /// decides one.
    pub changes: u64,
    /// The setting in force for how many rows a change must last before it is learnt.
    pub adapt_rows: u32,
    /// Not 0 while learning is paused.
    pub paused: i32,
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_adaptation {}

/// Says how far the detector has adapted. It allocates nothing, and costs less than a push. Pass
/// sizeof(fisvdd_adaptation) as struct_size.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `adaptation` has room for `struct_size`
/// bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_adaptation(
    detector: *mut fisvdd_detector,
    adaptation: *mut fisvdd_adaptation,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, adaptation) =
        unsafe { (Exclusive::new(detector), Target::new(adaptation, struct_size, "adaptation")) };
    detector.write(|detector| {
        let Adaptation { drift, drift_sensor, changes, adapt_rows, paused } = detector.adaptation();
        let (adapt_rows, paused) = (adapt_rows as u32, paused.into());
        adaptation.write(&fisvdd_adaptation { struct_size, drift_sensor, drift, changes, adapt_rows, paused })
    })
}

/// Stops or resumes learning, as for maintenance. The detector goes on judging.
///
/// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT if it does not adapt.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_pause_learning(
    detector: *mut fisvdd_detector,
    paused: bool,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.pause_learning(paused)?))
}

/// Makes an adapting detector forget what it has learnt by adapting. It keeps what was trained and accepted.
///
/// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT if it does not adapt.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_revert(detector: *mut fisvdd_detector) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.revert()?))
}
