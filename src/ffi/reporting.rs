//! What the user wants to hear of.

use super::{
    detector::fisvdd_detector,
    guard::{Exclusive, Shared},
    options::{Target, Versioned},
    pointers::Text,
    status::fisvdd_status,
};
use crate::{Detector, Direction, Error, ErrorKind, SensorLimits};
use std::{ffi::c_char, ptr};

/// The side of its expected value on which a sensor matters.
pub type fisvdd_direction = i32;

/// Both sides of the expected value matter.
pub const FISVDD_DIRECTION_BOTH: fisvdd_direction = 0;
/// Only readings above the expected value matter.
pub const FISVDD_DIRECTION_HIGH: fisvdd_direction = 1;
/// Only readings below the expected value matter.
pub const FISVDD_DIRECTION_LOW: fisvdd_direction = 2;

const _: () = {
    assert!(FISVDD_DIRECTION_BOTH == Direction::Both as i32);
    assert!(FISVDD_DIRECTION_HIGH == Direction::High as i32 && FISVDD_DIRECTION_LOW == Direction::Low as i32);
};

/// What is reported of one sensor.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_sensor_limits {
    /// The size of this struct. The library sets it.
    pub struct_size: usize,
    /// The direction and the tolerance that were set for the sensor.
    pub direction: fisvdd_direction,
    pub tolerance: f64,
    /// The largest factor by which adapting has raised one of the sensor's limits. It is 1 if none has been raised.
    pub raised: f64,
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_sensor_limits {}

/// Multiplies each distance from normal, by 0.1 to 10. It starts at 1, and at 0.5 a fault must be twice as
/// far out. Like the next two, it acts at once on alarms and incidents, is saved with the detector, and
/// hides no frozen or silent sensor.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_set_sensitivity(
    detector: *mut fisvdd_detector,
    sensitivity: f64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.set_sensitivity(sensitivity)?))
}

/// Makes the detector report a sensor only on one side of its expected value.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT, and LIMIT_EXCEEDED for no such sensor.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_set_direction(
    detector: *mut fisvdd_detector,
    sensor: usize,
    direction: fisvdd_direction,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| {
        let unknown = Error::fixed(ErrorKind::InvalidArgument, "that is not a direction");
        Ok(detector.set_direction(sensor, Direction::from_number(direction.into()).ok_or(unknown)?)?)
    })
}

/// Makes the detector report nothing of a sensor while it is within tolerance of its expected value. The
/// tolerance is in the sensor's own units.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT, and LIMIT_EXCEEDED for no such sensor.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_set_tolerance(
    detector: *mut fisvdd_detector,
    sensor: usize,
    tolerance: f64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.set_tolerance(sensor, tolerance)?))
}

/// The sensitivity in force.
///
/// Threads: shared. Errors: gives NaN.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_sensitivity(detector: *const fisvdd_detector) -> f64 {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(f64::NAN, Detector::sensitivity)
}

/// Gives what was set for a sensor, and how far adapting has raised its limits. Pass
/// sizeof(fisvdd_sensor_limits) as struct_size.
///
/// Threads: shared. Errors: LIMIT_EXCEEDED for no such sensor, and INVALID_ARGUMENT for an impossible
/// struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `limits` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_sensor_limits(
    detector: *const fisvdd_detector,
    sensor: usize,
    limits: *mut fisvdd_sensor_limits,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, limits) = unsafe { (Shared::new(detector), Target::new(limits, struct_size, "limits")) };
    detector.read(|detector| {
        let missing = Error::fixed(ErrorKind::LimitExceeded, "there is no such sensor");
        let SensorLimits { direction, tolerance, raised } = detector.sensor_limits(sensor).ok_or(missing)?;
        limits.write(&fisvdd_sensor_limits {
            struct_size,
            direction: direction as fisvdd_direction,
            tolerance,
            raised,
        })
    })
}

/// The most bytes in a rule.
pub const FISVDD_MAX_RULE_BYTES: usize = 1000;

const _: () = assert!(FISVDD_MAX_RULE_BYTES == crate::MAX_RULE_BYTES);

/// Makes the detector judge, and learn from, only the readings that meet a rule in UTF-8, such as "power>50". An
/// empty text takes the rule away. Set it before training.
///
/// The signs are >, >=, <, <=, = and !=, and comparisons are joined by "and". A sensor is given by its name, or
/// by its number counting from 1. A reading outside the rule has the state NOT_JUDGED, but is no silence. A
/// reading in which the rule's sensor is missing is judged.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for a rule that cannot be read or a detector that was trained by
/// release 0.3 or earlier, LIMIT_EXCEEDED and OUT_OF_MEMORY.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `rule` ends in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_set_rule(
    detector: *mut fisvdd_detector,
    rule: *const c_char,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, rule) = unsafe { (Exclusive::new(detector), Text::new(rule)) };
    detector.write(|detector| Ok(detector.set_rule(rule.utf8("rule")?)?))
}

/// The rule in force.
///
/// Ownership: the detector's, valid until its next exclusive call. Threads: shared.
/// Errors: gives NULL, as it does if there is no rule.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_rule(detector: *const fisvdd_detector) -> *const c_char {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }
        .get(ptr::null(), |it| it.c_rule().map_or(ptr::null(), |text| text.as_ptr().cast()))
}
