//! A machine's health and remaining life, and the lives that it learns those from.

use super::{
    commissioning::Machines,
    detector::fisvdd_detector,
    guard::{Exclusive, Shared},
    library::fisvdd_progress_callback,
    options::{Target, Versioned},
    pointers::{self, Checked, Input, Rows, Text},
    status::fisvdd_status,
    times::fisvdd_time,
};
use crate::{
    Basis, Failure, Health, MAX_LIVES,
    base::{checks::check_size, memory},
};
use std::ffi::{c_char, c_void};

/// The most finished lives that a detector keeps. Another takes the place of the oldest.
pub const FISVDD_MAX_LIVES: usize = 256;

/// What an estimate of the remaining life rests on, or why there is none.
pub type fisvdd_basis = i32;

/// There is no estimate, because there is neither a limit nor a finished life to go by.
pub const FISVDD_BASIS_NONE: fisvdd_basis = 0;
/// The estimate is of when a sensor's trend reaches its limit.
pub const FISVDD_BASIS_TREND: fisvdd_basis = 1;
/// The estimate comes from the finished lives that this one is most like.
pub const FISVDD_BASIS_LIVES: fisvdd_basis = 2;
/// There is no estimate, because nothing is declining. There may be a lower bound.
pub const FISVDD_BASIS_NO_DECLINE: fisvdd_basis = 3;
/// There is no estimate, because the machine changed abruptly, or the finished lives that are like it ended
/// without warning. There may be a lower bound.
pub const FISVDD_BASIS_ABRUPT: fisvdd_basis = 4;
/// There is no estimate, because the machine is wearing in a way that no finished life did.
pub const FISVDD_BASIS_UNFAMILIAR: fisvdd_basis = 5;

const _: () = {
    assert!(FISVDD_MAX_LIVES == MAX_LIVES && FISVDD_BASIS_NONE == Basis::None as i32);
    assert!(FISVDD_BASIS_TREND == Basis::Trend as i32 && FISVDD_BASIS_LIVES == Basis::Lives as i32);
    assert!(
        FISVDD_BASIS_NO_DECLINE == Basis::NoDecline as i32 && FISVDD_BASIS_ABRUPT == Basis::Abrupt as i32
    );
    assert!(FISVDD_BASIS_UNFAMILIAR == Basis::Unfamiliar as i32);
};

/// The condition of a machine, or of one of its sensors. Lengths of time are in the unit of the readings'
/// times, or in readings if those have none. A number that is not known is NAN.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_health {
    /// The size of this struct. The library sets it.
    pub struct_size: usize,
    /// The health goes from 100, for a machine that is as it was in training, down to 0. With finished lives, a
    /// machine usually fails at about 10.
    pub health: f64,
    /// The time that is left until the machine fails, or a sensor reaches its limit.
    pub remaining: f64,
    /// The range that is meant to hold the truth nine times in ten. Its low end may be known alone.
    pub remaining_low: f64,
    /// The upper end of the range of the remaining life.
    pub remaining_high: f64,
    /// The time since this life began.
    pub age: f64,
    /// A number from 0 to 100 for ranking machines. The higher it is, the sooner the machine needs attention.
    pub priority: f64,
    /// The limit that was set for the sensor in the field named sensor.
    pub limit: f64,
    /// How many finished lives the detector keeps.
    pub lives: u64,
    /// The sensor whose trend gives the remaining life, or else the most worn one. -1 if there is none.
    pub sensor: i32,
    /// What the estimate rests on, or why there is none.
    pub basis: fisvdd_basis,
    /// The name of the failure that ended the lives which this one is most like, in UTF-8. It may be empty.
    pub likely_failure: [c_char; 64],
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_health {}

impl From<Health> for fisvdd_health {
    fn from(it: Health) -> Self {
        let Health { health, remaining, remaining_low, remaining_high, age, priority, limit, .. } = it;
        Self {
            struct_size: size_of::<Self>(),
            health,
            remaining,
            remaining_low,
            remaining_high,
            age,
            priority,
            limit,
            lives: it.lives as u64,
            sensor: it.sensor.map_or(-1, |sensor| sensor as i32),
            basis: it.basis as i32,
            likely_failure: it.failure.0.map(|byte| byte as c_char),
        }
    }
}

/// One line of a log of failures.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_failure {
    /// The machine's place among the histories, counting from 0.
    pub machine: usize,
    /// When it failed, as the records' seconds. If those have no times, it is the number of the machine's last
    /// record before the failure, counting from 1.
    pub time: f64,
    /// What failed, in up to 63 bytes of UTF-8. It may be NULL.
    pub name: *const c_char,
}

/// NULL is no name.
///
/// # Safety
/// As for [`Text::new`].
unsafe fn optional_name<'a>(name: *const c_char) -> Checked<&'a str> {
    // SAFETY: the caller vouches for `name`.
    if name.is_null() { Ok("") } else { unsafe { Text::new(name) }.utf8("name") }
}

/// Says how worn the machine is, and how long it has left. It allocates nothing. With finished lives it costs
/// several pushes, and otherwise less than one. Pass sizeof(fisvdd_health) as struct_size.
///
/// Nothing is known before the first reading after training, for separate samples, or from a detector that
/// was trained by release 0.3 or earlier.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `health` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_health(
    detector: *const fisvdd_detector,
    health: *mut fisvdd_health,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, health) = unsafe { (Shared::new(detector), Target::new(health, struct_size, "health")) };
    detector.read(|detector| health.write(&detector.health().into()))
}

/// Gives the health of one sensor. Its remaining life is the time until it reaches its own limit. A condition,
/// a switch, a constant and a sensor that is out of service have no health.
///
/// Threads: shared. Errors: LIMIT_EXCEEDED if there is no such sensor, and INVALID_ARGUMENT for an impossible
/// struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `health` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_sensor_health(
    detector: *const fisvdd_detector,
    sensor: usize,
    health: *mut fisvdd_health,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, health) = unsafe { (Shared::new(detector), Target::new(health, struct_size, "health")) };
    detector.read(|detector| {
        check_size("sensor", sensor, 0, detector.dim() - 1)?;
        health.write(&detector.sensor_health(sensor).unwrap_or_default().into())
    })
}

/// Gives a sensor a limit in its own units, such as 4.5 mm/s, or takes that away with NAN. The health then says
/// when the sensor's trend will reach it. A limit below the trained level is a lower one. It raises no alarm.
///
/// Threads: exclusive. Errors: LIMIT_EXCEEDED if there is no such sensor, and INVALID_ARGUMENT for an infinite
/// limit, a condition, the mode sensor, or a detector that was trained by release 0.3 or earlier.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_set_limit(
    detector: *mut fisvdd_detector,
    sensor: usize,
    limit: f64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }
        .write(|it| Ok(it.set_limit(sensor, (!limit.is_nan()).then_some(limit))?))
}

/// Says that the machine has been serviced. A new life starts with the next reading, at a health of 100, and
/// incidents of wear close. It allocates nothing.
///
/// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT for a detector that was trained by release 0.3
/// or earlier.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_mark_serviced(detector: *mut fisvdd_detector) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.mark_serviced()?))
}

/// fisvdd_detector_mark_serviced after a failure, which keeps the life that has ended. Later lives are compared
/// with it. name says what failed, in up to 63 bytes of UTF-8, and may be NULL.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_mark_serviced, TOO_FEW_ROWS if hardly any of this life
/// has been judged, LIMIT_EXCEEDED for a longer name, and OUT_OF_MEMORY.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `name` ends in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_mark_failed(
    detector: *mut fisvdd_detector,
    name: *const c_char,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    unsafe { Exclusive::new(detector).write(|detector| Ok(detector.mark_failed(optional_name(name)?)?)) }
}

/// Learns from machines that ran until they failed: what is healthy from the first quarter of each life, and the
/// paths to failure from all of it. The records are given as to fisvdd_detector_train_pooled. Each machine's are
/// in order of time, and may hold several lives. With several machines the detector is pooled. With one, it goes
/// on from where that machine's records end.
///
/// A failure is passed over unless it comes soon after 32 or more records of its own life. The field lives of
/// fisvdd_health says how many were learnt from.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_train_pooled, TOO_FEW_ROWS if every failure is passed
/// over, and LIMIT_EXCEEDED for a failure of no such machine or with too long a name.
///
/// # Safety
/// As for [`fisvdd_detector_train_pooled`](super::commissioning::fisvdd_detector_train_pooled). `failures` holds
/// `failure_count`, whose names end in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_train_lives(
    detector: *mut fisvdd_detector,
    records: *const f64,
    times: *const fisvdd_time,
    count: usize,
    dim: usize,
    counts: *const usize,
    machines: usize,
    failures: *const fisvdd_failure,
    failure_count: usize,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, records, times, counts, failures, progress) = unsafe {
        (
            Exclusive::new(detector),
            Rows::many(records, count, dim),
            Input::new(times, count, "times"),
            Input::new(counts, machines, "counts"),
            Input::new(failures, failure_count, "failures"),
            pointers::progress(progress, user_data),
        )
    };
    detector.write(|detector| {
        let machines = Machines::new(records, times, counts, detector.dim())?;
        let failure = |&fisvdd_failure { machine, time, name }| -> Checked<Failure> {
            // SAFETY: the caller vouches for each name.
            Ok(Failure { machine, time, name: unsafe { optional_name(name) }? })
        };
        let failures = memory::try_collect(failures.get()?.iter().map(failure))?;
        Ok(detector.train_lives_with_progress(&machines.each()?, &failures, progress)?)
    })
}
