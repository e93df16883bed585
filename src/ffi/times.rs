//! Readings with times, and tags.

use super::{
    detector::{FISVDD_STATE_PENDING, fisvdd_detector, fisvdd_verdict},
    guard::{Exclusive, Shared},
    library::fisvdd_progress_callback,
    options::{Target, Versioned},
    pointers::{self, Input, Output, Rows, Slot},
    status::fisvdd_status,
};
use crate::{TagReading, Time, Timing, Verdict, base::memory};
use std::ffi::c_void;

/// When a reading was taken.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_time {
    /// The seconds since 1970 began in UTC, or NaN if that is not known. Below 1e8 they are taken to count from some
    /// other start, such as the host's, and to have no time of day.
    pub seconds: f64,
    /// The seconds by which local time was then ahead of UTC, as in tm_gmtoff.
    pub utc_offset: i32,
}

impl From<fisvdd_time> for Time {
    fn from(fisvdd_time { seconds, utc_offset }: fisvdd_time) -> Self {
        Self { seconds, utc_offset }
    }
}

/// One sensor's value, as a collector delivers it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_tag_reading {
    /// The sensor's position, counting from 0.
    pub sensor: usize,
    /// The reading, or NaN if its quality is bad.
    pub value: f64,
    pub time: fisvdd_time,
}

impl From<fisvdd_tag_reading> for TagReading {
    fn from(fisvdd_tag_reading { sensor, value, time }: fisvdd_tag_reading) -> Self {
        Self { sensor, value, time: time.into() }
    }
}

/// How often readings come.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_timing {
    /// The size of this struct. The library sets it.
    pub struct_size: usize,
    /// Not 0 if the history came one tag at a time.
    pub by_tags: i32,
    /// The seconds between the readings of the history, or NaN if it had no times.
    pub usual_interval: f64,
    /// The seconds between the last few readings, or NaN until two have had times.
    pub recent_interval: f64,
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_timing {}

pub fn or_pending(verdict: Option<Verdict>) -> fisvdd_verdict {
    let pending = fisvdd_verdict { state: FISVDD_STATE_PENDING, missing_sensors: 0, score: f64::NAN };
    verdict.map_or(pending, Into::into)
}

/// fisvdd_detector_train_with_progress, with a time for each row. It also learns the usual interval,
/// and the day and the week where the history shows them.
///
/// Threads: exclusive. Errors: those of that, and INVALID_ARGUMENT for an impossible time.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values,
/// and `times` `count`. `progress` keeps the rules of its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_train_at(
    detector: *mut fisvdd_detector,
    rows: *const f64,
    times: *const fisvdd_time,
    count: usize,
    dim: usize,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, rows, times, progress) = unsafe {
        (
            Exclusive::new(detector),
            Rows::many(rows, count, dim),
            Input::new(times, count, "times"),
            pointers::progress(progress, user_data),
        )
    };
    detector.write(|detector| {
        let rows = rows.of_dim(detector.dim())?;
        let times = memory::collect(times.get()?.iter().map(|&time| time.into()))?;
        Ok(detector.train_at_with_progress(rows, &times, progress)?)
    })
}

/// fisvdd_detector_train_at from tags in order of time, which are gathered into rows as by
/// fisvdd_detector_push_tag. One that keeps to no interval is taken to be held.
///
/// Threads: exclusive. Errors: those of that, with LIMIT_EXCEEDED for no such sensor.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `tags` holds `count`. `progress` keeps
/// the rules of its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_train_tags(
    detector: *mut fisvdd_detector,
    tags: *const fisvdd_tag_reading,
    count: usize,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, tags, progress) = unsafe {
        (Exclusive::new(detector), Input::new(tags, count, "tags"), pointers::progress(progress, user_data))
    };
    detector.write(|detector| {
        let tags = memory::collect(tags.get()?.iter().map(|&tag| tag.into()))?;
        Ok(detector.train_tags_with_progress(&tags, progress)?)
    })
}

/// Takes the next reading x, in which NaN marks a dropped sensor, and its time. If the history had times too,
/// readings may come faster or slower than they did, or after a gap, and they are compared with what is usual
/// at that time of the day and the week. The one push that ends a warm-up trains the detector, and takes as
/// long as fisvdd_detector_train.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH, INVALID_ARGUMENT for an impossible time, and
/// OUT_OF_MEMORY during a warm-up.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `x` holds `dim` values. `verdict` is
/// writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_push_at(
    detector: *mut fisvdd_detector,
    x: *const f64,
    dim: usize,
    time: fisvdd_time,
    verdict: *mut fisvdd_verdict,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, x, verdict) =
        unsafe { (Exclusive::new(detector), Rows::one(x, dim), Slot::new(verdict, "verdict")) };
    detector.write(|detector| {
        verdict.fill(|| Ok(detector.push_at(x.of_dim(detector.dim())?, time.into())?.into()))
    })
}

/// Does what fisvdd_detector_push_batch does, with a time for each row.
///
/// Threads: exclusive. Errors: those of that, and INVALID_ARGUMENT for an impossible time.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values,
/// and `times` `count`. `verdicts` has room for `count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_push_batch_at(
    detector: *mut fisvdd_detector,
    rows: *const f64,
    times: *const fisvdd_time,
    count: usize,
    dim: usize,
    verdicts: *mut fisvdd_verdict,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, rows, times, verdicts) = unsafe {
        (
            Exclusive::new(detector),
            Rows::many(rows, count, dim),
            Input::new(times, count, "times"),
            Output::new(verdicts, count, "verdicts"),
        )
    };
    detector.write(|detector| {
        let (rows, times) = (rows.of_dim(detector.dim())?, times.get()?);
        let verdicts = verdicts.apart_from(times)?.get(rows)?;
        times.iter().try_for_each(|&time| Time::from(time).check())?;
        Ok(detector.push_each(
            rows,
            |index| times[index].into(),
            |index, verdict| verdicts[index] = verdict.into(),
        )?)
    })
}

/// Takes one sensor's value. Tags are gathered into a row for each scan of the collector. The call that
/// ends one writes its verdict, and the others the state PENDING. A tag that is slower than the others
/// holds its value. verdict may be NULL.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_push_at, and LIMIT_EXCEEDED for no such sensor.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `verdict` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_push_tag(
    detector: *mut fisvdd_detector,
    sensor: usize,
    value: f64,
    time: fisvdd_time,
    verdict: *mut fisvdd_verdict,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, verdict) = unsafe { (Exclusive::new(detector), Slot::new(verdict, "verdict")) };
    let tag = TagReading { sensor, value, time: time.into() };
    detector.write(|detector| verdict.fill_unless_null(|| Ok(or_pending(detector.push_tag(tag)?))))
}

/// Tells the detector the time when there is no reading. Use the readings' own clock. It opens an incident if
/// no reading has come for too long. It writes the verdict on a scan that has waited long enough for its last
/// tags, or else the state PENDING. verdict may be NULL.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_push_at.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `verdict` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_tick(
    detector: *mut fisvdd_detector,
    now: fisvdd_time,
    verdict: *mut fisvdd_verdict,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, verdict) = unsafe { (Exclusive::new(detector), Slot::new(verdict, "verdict")) };
    detector.write(|detector| verdict.fill_unless_null(|| Ok(or_pending(detector.tick(now.into())?))))
}

/// Says how often readings came in training, and how often they do now. Pass sizeof(fisvdd_timing) as
/// struct_size.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `timing` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_timing(
    detector: *const fisvdd_detector,
    timing: *mut fisvdd_timing,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, timing) = unsafe { (Shared::new(detector), Target::new(timing, struct_size, "timing")) };
    detector.read(|detector| {
        let Timing { usual_interval, recent_interval, by_tags } = detector.timing();
        let [usual_interval, recent_interval] =
            [usual_interval, recent_interval].map(|it| it.unwrap_or(f64::NAN));
        timing.write(&fisvdd_timing { struct_size, by_tags: by_tags.into(), usual_interval, recent_interval })
    })
}
