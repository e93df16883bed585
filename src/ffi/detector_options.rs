//! The settings of a detector, as C sees them.

use super::{
    guard,
    options::{Target, Versioned},
    pointers::{Checked, Input, Names},
    status::fisvdd_status,
};
use crate::{
    DetectorOptions, Error, MAX_SENSORS, SensorKind,
    base::{checks::check_size, memory},
};
use std::{ffi::c_char, mem::offset_of, ptr};

/// What a sensor measures, which decides how it is judged.
pub type fisvdd_sensor_kind = i32;

/// Only the options have this kind. It lets the detector find the kind from the history.
pub const FISVDD_KIND_AUTOMATIC: fisvdd_sensor_kind = 0;
/// An ordinary quantity.
pub const FISVDD_KIND_LEVEL: fisvdd_sensor_kind = 1;
/// A total that only rises, such as run hours. It is judged by how fast it rises.
pub const FISVDD_KIND_COUNTER: fisvdd_sensor_kind = 2;
/// A direction that wraps, in degrees or radians.
pub const FISVDD_KIND_ANGLE: fisvdd_sensor_kind = 3;
/// A switch or a code. It may jump, or hold for ever.
pub const FISVDD_KIND_STATE: fisvdd_sensor_kind = 4;
/// A value that is logged only when it changes, and so is never frozen. It is still found to be a
/// counter, an angle or a state if it is one.
pub const FISVDD_KIND_HELD: fisvdd_sensor_kind = 5;
/// What the machine responds to but does not cause, such as the weather, its load or a set point. It
/// explains the other sensors, and is never blamed. It is never detected: declare it. At most 32.
pub const FISVDD_KIND_CONDITION: fisvdd_sensor_kind = 6;
/// The number by which the controller says what the machine is doing, such as off, starting or recipe B.
/// Each mode has its own baseline. It is never detected: declare it. At most one.
pub const FISVDD_KIND_MODE: fisvdd_sensor_kind = 7;

const _: () = {
    assert!(FISVDD_KIND_MODE == SensorKind::Mode as i32);
    assert!(
        FISVDD_KIND_HELD == SensorKind::Held as i32 && FISVDD_KIND_CONDITION == SensorKind::Condition as i32
    );
    assert!(
        FISVDD_KIND_LEVEL == SensorKind::Level as i32 && FISVDD_KIND_COUNTER == SensorKind::Counter as i32
    );
    assert!(FISVDD_KIND_ANGLE == SensorKind::Angle as i32 && FISVDD_KIND_STATE == SensorKind::State as i32);
};

fn given_kind(number: fisvdd_sensor_kind) -> crate::Result<Option<SensorKind>> {
    match SensorKind::from_number(number.into()) {
        None if number != FISVDD_KIND_AUTOMATIC => {
            Err(Error::invalid(format!("{number} is not a sensor kind")))
        }
        kind => Ok(kind),
    }
}

/// The settings of a detector. Fill it with fisvdd_detector_options_init, then change fields.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_detector_options {
    /// The size of this struct, which lets it grow without breaking compiled callers.
    pub struct_size: usize,
    /// How many pushed readings an untrained detector learns from. The default of 0 is the largest of
    /// 1000, five divided by the false-alarm rate, and ten smoothing windows. It is four times that with a
    /// mode sensor, and at least five minutes if the readings have times.
    pub warmup_rows: usize,
    /// The share of normal readings that may score above 1, from 1e-6 to 0.5. Default 0.01.
    pub false_alarm_rate: f64,
    /// The bandwidth, in scales. The default of 0 lets the detector choose.
    pub sigma: f64,
    /// Not 0 if rows are separate samples, not a time series. Turns off smoothing, the alarm rule,
    /// and the views of how readings move.
    pub independent_rows: i32,
    /// How many readings are averaged. Default 5. A value of 1 turns smoothing off, and the judging of movement
    /// and rhythm too.
    pub smoothing_rows: u32,
    /// An alarm needs this many scores above 1 among the last alarm_window. Default 3.
    pub alarm_count: u32,
    /// The number of latest scores that an alarm is decided on. Default 5.
    pub alarm_window: u32,
    /// NULL, or for each sensor the change that counts as one unit of distance; 0 lets the
    /// detector choose. A sensor with a given scale is judged on its level alone.
    pub scales: *const f64,
    /// NULL, or a different UTF-8 name for each sensor. They are copied.
    pub sensor_names: *const *const c_char,
    /// Bounds memory and the time of a push. Training learns from at most four fifths as many rows,
    /// which leaves room for fisvdd_detector_accept. Default 5120.
    pub max_support_vectors: usize,
    /// NULL, or the kind of each sensor; FISVDD_KIND_AUTOMATIC lets the detector tell.
    pub sensor_kinds: *const fisvdd_sensor_kind,
    /// Not 0 to keep learning from what is judged, and so follow a machine that changes.
    pub adapt: i32,
    /// How many readings a change must last to be taken as the new normal, from 20 up. The default
    /// of 0 is an eighth of the history, from 160 to 10,000, and at least half an hour if it has times.
    pub adapt_rows: u32,
    /// The same setting as adapt_rows, in seconds, or 0 for the default. Like the next three, it needs readings with times.
    pub adapt_seconds: f64,
    /// The length of the warm-up in seconds, or 0 for the default. The warm-up keeps at most 65,536 rows,
    /// spread over that time.
    pub warmup_seconds: f64,
    /// How long a fault must be gone before its incident closes. The default of 0 is from 20 to 340
    /// readings, the more the faster they come, and at least ten seconds.
    pub close_seconds: f64,
    /// How long a sensor may be silent. The default of 0 is 20 readings, and at least five seconds.
    pub silence_seconds: f64,
    /// Not 0 if the push that ends the warm-up is not to train. See fisvdd_detector_finish_warmup.
    pub defer_training: i32,
}

// SAFETY: it holds only integers, doubles and raw pointers.
unsafe impl Versioned for fisvdd_detector_options {
    const ENDS: &[usize] = &[
        offset_of!(Self, sensor_kinds),
        offset_of!(Self, adapt_rows) + size_of::<u32>(),
        offset_of!(Self, defer_training) + size_of::<i32>(),
    ];
}

impl From<&DetectorOptions> for fisvdd_detector_options {
    fn from(options: &DetectorOptions) -> Self {
        Self {
            struct_size: size_of::<Self>(),
            warmup_rows: options.warmup_rows.unwrap_or(0),
            false_alarm_rate: options.false_alarm_rate,
            sigma: options.sigma.unwrap_or(0.0),
            independent_rows: options.independent_rows.into(),
            smoothing_rows: options.smoothing_rows as u32,
            alarm_count: options.alarm_count as u32,
            alarm_window: options.alarm_window as u32,
            scales: ptr::null(),
            sensor_names: ptr::null(),
            max_support_vectors: options.max_support_vectors,
            sensor_kinds: ptr::null(),
            adapt: options.adapt.into(),
            adapt_rows: options.adapt_rows.unwrap_or(0) as u32,
            adapt_seconds: options.adapt_seconds.unwrap_or(0.0),
            warmup_seconds: options.warmup_seconds.unwrap_or(0.0),
            close_seconds: options.close_seconds.unwrap_or(0.0),
            silence_seconds: options.silence_seconds.unwrap_or(0.0),
            defer_training: options.defer_training.into(),
        }
    }
}

impl fisvdd_detector_options {
    /// # Safety
    /// Its three arrays are each NULL or hold `dim` items, and each name ends in a NUL.
    pub(super) unsafe fn to_rust(self, dim: usize) -> Checked<DetectorOptions> {
        // Before `dim` is trusted as the length of the arrays.
        check_size("dim", dim, 1, MAX_SENSORS)?;
        // SAFETY: the contract is the same.
        let (scales, names, kinds) = unsafe {
            (
                Input::new(self.scales, dim, "scales"),
                Names::new(self.sensor_names, dim),
                Input::new(self.sensor_kinds, dim, "sensor_kinds"),
            )
        };
        let given = |value: f64| (value != 0.0).then_some(value);
        Ok(DetectorOptions {
            false_alarm_rate: self.false_alarm_rate,
            independent_rows: self.independent_rows != 0,
            smoothing_rows: self.smoothing_rows as usize,
            alarm_count: self.alarm_count as usize,
            alarm_window: self.alarm_window as usize,
            warmup_rows: (self.warmup_rows != 0).then_some(self.warmup_rows),
            max_support_vectors: self.max_support_vectors,
            sigma: given(self.sigma),
            scales: memory::collect(scales.or_empty()?.iter().copied().map(given))?,
            sensor_names: names.of_dim(dim)?,
            sensor_kinds: memory::try_collect(kinds.or_empty()?.iter().copied().map(given_kind))?,
            adapt: self.adapt != 0,
            adapt_rows: (self.adapt_rows != 0).then_some(self.adapt_rows as usize),
            adapt_seconds: given(self.adapt_seconds),
            warmup_seconds: given(self.warmup_seconds),
            close_seconds: given(self.close_seconds),
            silence_seconds: given(self.silence_seconds),
            defer_training: self.defer_training != 0,
        })
    }
}

/// Fills options with the defaults. Pass sizeof(fisvdd_detector_options) as struct_size.
///
/// Threads: any. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `options` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_options_init(
    options: *mut fisvdd_detector_options,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `options`.
    let options = unsafe { Target::new(options, struct_size, "options") };
    guard::status(options.write(&(&DetectorOptions::default()).into()))
}
