//! What a detector says about its training, and about the latest reading.

use super::{
    detector::fisvdd_detector,
    detector_options::{FISVDD_KIND_AUTOMATIC, fisvdd_sensor_kind},
    guard::{Exclusive, Shared},
    options::{Target, Versioned},
    pointers::{Output, Slot, too_small},
    status::fisvdd_status,
};
use crate::{
    Cause, Error, ErrorKind, Expected, Reason, Rhythm, SensorReport, base::checks::check_size,
    detector::not_trained,
};

/// Why a reading scored as it did.
pub type fisvdd_reason = i32;

/// A sensor reads a value that it did not in training.
pub const FISVDD_REASON_LEVEL: fisvdd_reason = 0;
/// The sensor's value is a usual one, but does not fit the others'.
pub const FISVDD_REASON_RELATION: fisvdd_reason = 1;
/// A sensor's course over time is unusual. fisvdd_detector_cause says how.
pub const FISVDD_REASON_MOVEMENT: fisvdd_reason = 2;
/// A sensor has held one value for too long.
pub const FISVDD_REASON_FROZEN: fisvdd_reason = 3;

const _: () = {
    assert!(FISVDD_REASON_LEVEL == Reason::Level as i32 && FISVDD_REASON_RELATION == Reason::Relation as i32);
    assert!(
        FISVDD_REASON_MOVEMENT == Reason::Movement as i32 && FISVDD_REASON_FROZEN == Reason::Frozen as i32
    );
};

/// What a sensor does, more finely than a reason. Later releases may add causes.
pub type fisvdd_cause = i32;

/// The sensor reads a value that it did not in training.
pub const FISVDD_CAUSE_LEVEL: fisvdd_cause = 0;
/// The sensor's value is a usual one, but does not fit the values of the others.
pub const FISVDD_CAUSE_RELATION: fisvdd_cause = 1;
/// The sensor jumps, swings or is noisy from one reading to the next.
pub const FISVDD_CAUSE_MOVEMENT: fisvdd_cause = 2;
/// The sensor has held one value for too long.
pub const FISVDD_CAUSE_FROZEN: fisvdd_cause = 3;
/// The sensor's latest readings take a course that they did not in training.
pub const FISVDD_CAUSE_SHAPE: fisvdd_cause = 4;
/// A stage of its cycle lasted much longer or shorter than it did in training.
pub const FISVDD_CAUSE_DURATION: fisvdd_cause = 5;
/// The sensor's waveform has more or less energy at some frequency.
pub const FISVDD_CAUSE_SPECTRUM: fisvdd_cause = 6;
/// The sensor's mean over many readings is unusual.
pub const FISVDD_CAUSE_MEAN: fisvdd_cause = 7;
/// The sensor ranges more or less widely than usual, over many readings.
pub const FISVDD_CAUSE_SPREAD: fisvdd_cause = 8;
/// The sensor's changes between readings are larger or smaller than usual, over many readings.
pub const FISVDD_CAUSE_ROUGHNESS: fisvdd_cause = 9;
/// The sensor's value is not the usual one for the time of day or of the week.
pub const FISVDD_CAUSE_SCHEDULE: fisvdd_cause = 10;
/// The sensor has stopped reporting. Only an incident has this cause.
pub const FISVDD_CAUSE_SILENT: fisvdd_cause = 11;
/// The sensor has been moving steadily away from where it was trained. Only an incident has this cause.
pub const FISVDD_CAUSE_WEAR: fisvdd_cause = 12;

const _: () = {
    assert!(FISVDD_CAUSE_LEVEL == Cause::Level as i32);
    assert!(FISVDD_CAUSE_RELATION == Cause::Relation as i32);
    assert!(FISVDD_CAUSE_MOVEMENT == Cause::Movement as i32);
    assert!(FISVDD_CAUSE_FROZEN == Cause::Frozen as i32);
    assert!(FISVDD_CAUSE_SHAPE == Cause::Shape as i32);
    assert!(FISVDD_CAUSE_DURATION == Cause::Duration as i32);
    assert!(FISVDD_CAUSE_SPECTRUM == Cause::Spectrum as i32);
    assert!(FISVDD_CAUSE_MEAN == Cause::Mean as i32);
    assert!(FISVDD_CAUSE_SPREAD == Cause::Spread as i32);
    assert!(FISVDD_CAUSE_ROUGHNESS == Cause::Roughness as i32);
    assert!(FISVDD_CAUSE_SCHEDULE == Cause::Schedule as i32);
    assert!(FISVDD_CAUSE_SILENT == Cause::Silent as i32 && FISVDD_CAUSE_WEAR == Cause::Wear as i32);
};

/// The main cause of a score.
#[repr(C)]
pub struct fisvdd_explanation {
    /// What the sensor does.
    pub reason: fisvdd_reason,
    /// The sensor most to blame, counting from 0.
    pub sensor: u32,
}

/// What a sensor should read, given the others. The numbers are NaN where that is not known.
#[repr(C)]
pub struct fisvdd_expected {
    /// The expected value. For a condition, it is the condition's own reading, unless that is missing.
    pub value: f64,
    /// The band that holds about 99 % of normal readings. For a condition, the range that was trained on.
    pub low: f64,
    pub high: f64,
    /// Not 0 if any condition is outside the range that was trained on. For a condition, it says this of that
    /// condition alone.
    pub extrapolated: i32,
}

/// Rows of a history, counting from 0.
#[repr(C)]
pub struct fisvdd_row_range {
    pub start: usize,
    /// The row after the last one in the range.
    pub end: usize,
}

/// How one sensor is treated, and how well it is seen.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_sensor_report {
    /// The size of this struct, which lets it grow without breaking compiled callers.
    pub struct_size: usize,
    /// The sensor's kind, as it was declared or else as training detected it.
    pub kind: fisvdd_sensor_kind,
    /// Not 0 if smallest_step is more than range, unless the sensor is a counter, a state or a condition.
    pub blind: i32,
    /// The lasting step that raises the alarm within a few readings, nine times in ten. It is zero for a
    /// constant sensor, and infinite for a condition. A counter's is a step in its rise from row to row.
    pub smallest_step: f64,
    /// The highest value in the history less the lowest.
    pub range: f64,
    /// The value that was most often taken for a marker of a missing reading, or NaN.
    pub marker: f64,
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_sensor_report {}

/// What training found in one sensor's course over time, and so judges.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct fisvdd_rhythm {
    /// The size of this struct. The library sets it.
    pub struct_size: usize,
    /// The rows in the sensor's cycle, or 0 if the history shows none.
    pub period: usize,
    /// The longest window in which its shape is judged, in rows, or 0.
    pub shape_rows: usize,
    /// The longest time scale at which its mean, spread or roughness is judged, in rows, or 0.
    pub scale_rows: usize,
    /// Not 0 if the detector judges how long the sensor's states last.
    pub durations: i32,
    /// Not 0 if the sensor is a waveform, whose spectrum is judged.
    pub spectrum: i32,
    /// The days after which its schedule repeats: 1 or 7. Zero if none is judged, as without times.
    pub schedule_days: usize,
}

// SAFETY: it holds only integers.
unsafe impl Versioned for fisvdd_rhythm {}

/// Gives the reason for the latest reading's score, and the sensor most to blame. It costs what
/// fisvdd_detector_blame does.
///
/// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT if that reading was not judged.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `explanation` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_explain(
    detector: *mut fisvdd_detector,
    explanation: *mut fisvdd_explanation,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, explanation) =
        unsafe { (Exclusive::new(detector), Slot::new(explanation, "explanation")) };
    detector.write(|detector| {
        explanation.fill(|| {
            let found = detector.explain()?;
            Ok(fisvdd_explanation { reason: found.reason as fisvdd_reason, sensor: found.sensor as u32 })
        })
    })
}

/// Says what the sensor that fisvdd_detector_explain names does, more finely than its reason, at the
/// same cost.
///
/// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT if that reading was not judged.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `cause` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_cause(
    detector: *mut fisvdd_detector,
    cause: *mut fisvdd_cause,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, cause) = unsafe { (Exclusive::new(detector), Slot::new(cause, "cause")) };
    detector.write(|detector| cause.fill(|| Ok(detector.cause()? as fisvdd_cause)))
}

/// Writes what each sensor should have read in the latest reading, given the others, even if it was
/// missing. It allocates nothing, and costs at most about a push. The numbers are NaN during the warm-up,
/// from a detector that was trained by release 0.1 or 0.2, and for a counter in one trained by 0.3.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `expected` has room for `dim` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_expected(
    detector: *mut fisvdd_detector,
    expected: *mut fisvdd_expected,
    dim: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, expected) = unsafe { (Exclusive::new(detector), Output::new(expected, dim, "expected")) };
    detector.write(|detector| {
        for (place, own) in expected.of_dim(detector.dim())?.iter_mut().zip(detector.each_expected()) {
            let Expected { value, low, high, extrapolated } = own;
            *place = fisvdd_expected { value, low, high, extrapolated: extrapolated.into() };
        }
        Ok(())
    })
}

/// Writes the rows that training set aside because they looked like a fault, and the number of
/// such ranges to *count. With NULL and a capacity of 0 it gives only the number.
///
/// Threads: shared. Errors: BUFFER_TOO_SMALL, which still sets *count.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `ranges` has room for `capacity` values,
/// and `count` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_set_aside(
    detector: *const fisvdd_detector,
    ranges: *mut fisvdd_row_range,
    capacity: usize,
    count: *mut usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, ranges, count) = unsafe {
        (Shared::new(detector), Output::new(ranges, capacity, "ranges"), Slot::new(count, "count"))
    };
    detector.read(|detector| {
        let (found, is_wanted) = (detector.set_aside(), capacity > 0 || !ranges.is_null());
        count.fill(|| {
            for (place, rows) in ranges.get(&[])?.iter_mut().zip(found).filter(|_| capacity >= found.len()) {
                *place = fisvdd_row_range { start: rows.start, end: rows.end };
            }
            Ok(found.len())
        })?;
        if is_wanted && capacity < found.len() {
            Err(too_small("ranges", found.len(), capacity))
        } else {
            Ok(())
        }
    })
}

/// Says how training treats a sensor, counting from 0. Pass sizeof(fisvdd_sensor_report) as
/// struct_size.
///
/// Threads: shared. Errors: NOT_TRAINED, also for a detector that was trained by release 0.1;
/// LIMIT_EXCEEDED for no such sensor; and INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `report` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_sensor_report(
    detector: *const fisvdd_detector,
    sensor: usize,
    report: *mut fisvdd_sensor_report,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, report) = unsafe { (Shared::new(detector), Target::new(report, struct_size, "report")) };
    detector.read(|detector| {
        check_size("sensor", sensor, 0, detector.dim() - 1)?;
        detector.training_summary().ok_or_else(not_trained)?;
        let too_old =
            Error::fixed(ErrorKind::NotTrained, "release 0.1 made no report of sensors: train again");
        let SensorReport { kind, smallest_step, range, blind, marker } =
            detector.sensor_report(sensor).ok_or(too_old)?;
        let (kind, blind, marker) = (kind as fisvdd_sensor_kind, blind.into(), marker.unwrap_or(f64::NAN));
        report.write(&fisvdd_sensor_report { struct_size, kind, blind, smallest_step, range, marker })
    })
}

/// Gives a sensor's cycle, and what is judged of its course over time. Pass sizeof(fisvdd_rhythm) as
/// struct_size.
///
/// Threads: shared. Errors: NOT_TRAINED; LIMIT_EXCEEDED for no such sensor; and INVALID_ARGUMENT for
/// an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `rhythm` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_rhythm(
    detector: *const fisvdd_detector,
    sensor: usize,
    rhythm: *mut fisvdd_rhythm,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, rhythm) = unsafe { (Shared::new(detector), Target::new(rhythm, struct_size, "rhythm")) };
    detector.read(|detector| {
        check_size("sensor", sensor, 0, detector.dim() - 1)?;
        let Rhythm { period, shape_rows, scale_rows, durations, spectrum, schedule_days } =
            detector.rhythm(sensor).ok_or_else(not_trained)?;
        let (period, durations, spectrum) = (period.unwrap_or(0), durations.into(), spectrum.into());
        rhythm.write(&fisvdd_rhythm {
            struct_size,
            period,
            shape_rows,
            scale_rows,
            durations,
            spectrum,
            schedule_days,
        })
    })
}

/// The kind that a sensor has in the options in force, or FISVDD_KIND_AUTOMATIC if that is left to the detector.
///
/// Threads: shared. Errors: gives FISVDD_KIND_AUTOMATIC, as it does if there is no such sensor.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_given_kind(
    detector: *const fisvdd_detector,
    sensor: usize,
) -> fisvdd_sensor_kind {
    // SAFETY: the caller vouches for `detector`.
    let kind = unsafe { Shared::new(detector) }.get(None, |it| *it.options().sensor_kinds.get(sensor)?);
    kind.map_or(FISVDD_KIND_AUTOMATIC, |it| it as i32)
}

/// The scale that a sensor has in the options in force, or 0 if that is left to the detector.
///
/// Threads: shared. Errors: gives 0, as it does if there is no such sensor.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_given_scale(detector: *const fisvdd_detector, sensor: usize) -> f64 {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(None, |it| *it.options().scales.get(sensor)?).unwrap_or(0.0)
}
