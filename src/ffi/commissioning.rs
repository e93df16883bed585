//! Starting a detector from other machines, and taking sensors in and out of service.

use super::{
    detector::fisvdd_detector,
    guard::{self, Exclusive, Shared},
    library::fisvdd_progress_callback,
    pointers::{self, Checked, Input, Rows, Slot},
    status::fisvdd_status,
    times::fisvdd_time,
};
use crate::{Detector, Error, Records, SensorStatus, Time, base::memory};
use std::ffi::c_void;

/// Whether a sensor is judged, and if not, why.
pub type fisvdd_sensor_status = i32;

/// The sensor is judged. A condition and a mode sensor, which explain the others, have this status too.
pub const FISVDD_SENSOR_IN_SERVICE: fisvdd_sensor_status = 0;
/// It has been taken out of service.
pub const FISVDD_SENSOR_DISABLED: fisvdd_sensor_status = 1;
/// The sensor has never had a reading. It is learnt if it starts to read.
pub const FISVDD_SENSOR_SPARE: fisvdd_sensor_status = 2;
/// The sensor's readings in the present mode are being learnt.
pub const FISVDD_SENSOR_LEARNING: fisvdd_sensor_status = 3;
/// The sensor is on its way to its level after a change of mode.
pub const FISVDD_SENSOR_SETTLING: fisvdd_sensor_status = 4;

const _: () = {
    assert!(FISVDD_SENSOR_IN_SERVICE == SensorStatus::InService as i32);
    assert!(
        FISVDD_SENSOR_DISABLED == SensorStatus::Disabled as i32
            && FISVDD_SENSOR_SPARE == SensorStatus::Spare as i32
    );
    assert!(
        FISVDD_SENSOR_LEARNING == SensorStatus::Learning as i32
            && FISVDD_SENSOR_SETTLING == SensorStatus::Settling as i32
    );
};

/// A time for each of `count` records. They are unknown if the caller has given none.
fn times_or_unknown(times: Input<fisvdd_time>, count: usize) -> Checked<Vec<Time>> {
    let given = times.or_empty()?;
    Ok(memory::collect((0..count).map(|index| given.get(index).map_or(Time::UNKNOWN, |&it| it.into())))?)
}

/// The records of several machines, one machine after another.
pub(super) struct Machines<'a> {
    values: &'a [f64],
    times: Vec<Time>,
    counts: &'a [usize],
    dim: usize,
}

impl<'a> Machines<'a> {
    pub(super) fn new(
        records: Rows<'a>,
        times: Input<fisvdd_time>,
        counts: Input<'a, usize>,
        dim: usize,
    ) -> Checked<Self> {
        let (values, counts) = (records.of_dim(dim)?, counts.get()?);
        let count = values.len() / dim;
        if counts.iter().try_fold(0_usize, |total, &own| total.checked_add(own)) != Some(count) {
            return Err(Error::invalid(format!("the machines' counts do not add up to {count}")).into());
        }
        Ok(Self { values, times: times_or_unknown(times, count)?, counts, dim })
    }

    pub(super) fn each(&self) -> Checked<Vec<Records<'_>>> {
        let (Self { values, times, counts, dim }, mut end) = (self, 0);
        Ok(memory::collect(counts.iter().map(|own| {
            end += own;
            Records {
                values: &values[(end - own) * dim..end * dim],
                times: &times[end - own..end],
                is_long: false,
            }
        }))?)
    }
}

/// Makes a detector for a machine that is like the sister's. It keeps the sister's settings, relations,
/// shapes, modes and named faults, and fits only this machine's offsets and gains, to its first count
/// records. times and progress may be NULL.
///
/// count may be 0. A sensor that the records do not show in some mode is fitted to its first 24 readings in
/// that mode, whose state is WARMING_UP.
///
/// Ownership: free *out with fisvdd_detector_free. Threads: shared. Errors: NOT_TRAINED, DIMENSION_MISMATCH,
/// OUT_OF_MEMORY, CANCELLED, and INVALID_ARGUMENT for a sister that was trained by release 0.3 or earlier.
///
/// # Safety
/// `sister` is live, and nothing changes it meanwhile. `records` holds `count` times `dim` values, and `times`
/// `count`. `progress` keeps the rules of its type. `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_new_like(
    sister: *const fisvdd_detector,
    records: *const f64,
    times: *const fisvdd_time,
    count: usize,
    dim: usize,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
    out: *mut *mut fisvdd_detector,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (sister, records, times, progress, out) = unsafe {
        (
            Shared::new(sister),
            Rows::many(records, count, dim),
            Input::new(times, count, "times"),
            pointers::progress(progress, user_data),
            Slot::new(out, "out"),
        )
    };
    guard::create(out, || {
        sister.inspect(|sister| {
            let values = records.of_dim(sister.dim())?;
            let first = Records { values, times: &times_or_unknown(times, count)?, is_long: false };
            Ok(Detector::like_with_progress(sister, first, progress)?)
        })
    })
}

/// Learns one detector for a type of machine. The count records are those of several machines, one machine
/// after another, and counts says how many each has. Each machine's offsets are taken out first. Give each
/// machine to be judged a detector of its own, from fisvdd_detector_new_like. times and progress may be NULL.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_train_at, and INVALID_ARGUMENT if the counts do not
/// add up to count.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `records` holds `count` times `dim` values, `times`
/// `count`, and `counts` `machines`. `progress` keeps the rules of its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_train_pooled(
    detector: *mut fisvdd_detector,
    records: *const f64,
    times: *const fisvdd_time,
    count: usize,
    dim: usize,
    counts: *const usize,
    machines: usize,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, records, times, counts, progress) = unsafe {
        (
            Exclusive::new(detector),
            Rows::many(records, count, dim),
            Input::new(times, count, "times"),
            Input::new(counts, machines, "counts"),
            pointers::progress(progress, user_data),
        )
    };
    detector.write(|detector| {
        let machines = Machines::new(records, times, counts, detector.dim())?;
        Ok(detector.train_pooled_with_progress(&machines.each()?, progress)?)
    })
}

/// How many machines it was trained on. Zero during a warm-up.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_pooled_machines(detector: *const fisvdd_detector) -> usize {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, Detector::pooled_machines)
}

/// Learns a sensor's offset and gain afresh from the readings to come, as after a replacement or a
/// recalibration. It closes the sensor's incidents. The sensor is not judged for its next 192 readings in
/// each mode, and the others are.
///
/// Threads: exclusive. Errors: NOT_TRAINED, LIMIT_EXCEEDED if there is no such sensor, and INVALID_ARGUMENT
/// for a condition, the mode sensor, or a detector that was trained by release 0.3 or earlier.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_relearn(
    detector: *mut fisvdd_detector,
    sensor: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.relearn(sensor)?))
}

/// Takes a sensor out of service, or puts it back. While it is out, its values are ignored and it is never
/// silent. Taking it out closes its incidents.
///
/// Threads: exclusive. Errors: LIMIT_EXCEEDED if there is no such sensor, and INVALID_ARGUMENT for a condition,
/// the mode sensor, the last sensor in service, or a detector that was trained by release 0.3 or earlier.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_set_enabled(
    detector: *mut fisvdd_detector,
    sensor: usize,
    enabled: bool,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.set_enabled(sensor, enabled)?))
}

/// Whether a sensor is judged in the present mode, and if not, why.
///
/// Threads: shared. Errors: gives -1, as it does if there is no such sensor.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_sensor_status(
    detector: *const fisvdd_detector,
    sensor: usize,
) -> fisvdd_sensor_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(None, |it| it.sensor_status(sensor)).map_or(-1, |it| it as i32)
}

/// The readings after a change of mode for which a sensor is not judged. Zero if there is no mode sensor.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_settling_rows(
    detector: *const fisvdd_detector,
    sensor: usize,
) -> usize {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, |it| it.settling_rows(sensor))
}
