//! One alert for each fault.

use super::{
    detector::fisvdd_detector,
    findings::fisvdd_cause,
    guard::{Exclusive, Shared},
    options::{Target, Versioned},
    status::fisvdd_status,
    times::fisvdd_time,
};
use crate::{Detector, Incident, Time};

/// One fault, from when the detector knew of it until it was over.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_incident {
    /// Set by the library.
    pub struct_size: usize,
    /// Counts a detector's incidents from 1. If it is 0 there is no incident, and the rest means nothing.
    pub id: u64,
    /// The one most to blame so far, counting from 0, or -1 if all of several sensors are silent.
    pub sensor: i32,
    /// What the sensor has done for most of the time.
    pub cause: fisvdd_cause,
    /// Not 0 until it has closed.
    pub open: i32,
    /// Not 0 if adapting has learnt the fault, so that it is still there but raises no alarm.
    pub absorbed: i32,
    /// How many rows the detector had been given when it opened, and when it closed or else 0.
    pub opened_row: u64,
    pub closed_row: u64,
    /// The times then. The seconds are NaN where there is none.
    pub opened: fisvdd_time,
    pub closed: fisvdd_time,
    /// The highest score of its rows. For a silence, how many times its limit that has lasted.
    pub peak_score: f64,
    /// The sensor's reading in that row, and what it should have read. NaN where that is not known.
    pub value: f64,
    pub expected: f64,
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_incident {}

impl fisvdd_incident {
    fn of(found: Option<&Incident>) -> Self {
        let time = |time: fn(&Incident) -> Option<Time>| {
            let Time { seconds, utc_offset } = found.and_then(time).unwrap_or(Time::UNKNOWN);
            fisvdd_time { seconds, utc_offset }
        };
        let [peak_score, value, expected] =
            found.map_or([f64::NAN; 3], |it| [it.peak_score, it.value, it.expected]);
        Self {
            struct_size: size_of::<Self>(),
            id: found.map_or(0, |it| it.id),
            sensor: found.and_then(|it| it.sensor).map_or(-1, |sensor| sensor as i32),
            cause: found.map_or(0, |it| it.cause as fisvdd_cause),
            open: found.is_some_and(|it| it.closed_row.is_none()).into(),
            absorbed: found.is_some_and(|it| it.absorbed).into(),
            opened_row: found.map_or(0, |it| it.opened_row),
            closed_row: found.and_then(|it| it.closed_row).unwrap_or(0),
            opened: time(|it| it.opened),
            closed: time(|it| it.closed),
            peak_score,
            value,
            expected,
        }
    }
}

/// Takes the oldest change from the queue: an incident as it was when it opened, was absorbed or closed.
/// Its id is 0 if there is none. It allocates nothing. The queue holds 64 changes, and three more for
/// each sensor, so poll after each push. Pass sizeof(fisvdd_incident) as struct_size.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `incident` has room for `struct_size`
/// bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_poll_incident(
    detector: *mut fisvdd_detector,
    incident: *mut fisvdd_incident,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, incident) =
        unsafe { (Exclusive::new(detector), Target::new(incident, struct_size, "incident")) };
    detector.write(|detector| {
        incident.write(&fisvdd_incident::of(detector.peek_incident()))?;
        detector.poll_incident();
        Ok(())
    })
}

/// Gives an open incident as it now stands, counting from 0 for the oldest. Past the last, its id is 0.
/// Pass sizeof(fisvdd_incident) as struct_size.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile. `incident` has room for `struct_size`
/// bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_open_incident(
    detector: *const fisvdd_detector,
    index: usize,
    incident: *mut fisvdd_incident,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, incident) =
        unsafe { (Shared::new(detector), Target::new(incident, struct_size, "incident")) };
    detector.read(|detector| incident.write(&fisvdd_incident::of(detector.open_incidents().get(index))))
}

/// Closes an absorbed incident, whose change is to be the new normal.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT if no absorbed incident has that id.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_accept_incident(
    detector: *mut fisvdd_detector,
    id: u64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Exclusive::new(detector) }.write(|detector| Ok(detector.accept_incident(id)?))
}

/// How many changes have been dropped from a full queue, oldest first. The open incidents are right all
/// the same.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_lost_incidents(detector: *const fisvdd_detector) -> u64 {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, Detector::lost_incidents)
}

/// How many rows the detector has been given, which is how incidents count them.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_rows_seen(detector: *const fisvdd_detector) -> u64 {
    // SAFETY: the caller vouches for `detector`.
    unsafe { Shared::new(detector) }.get(0, Detector::rows_seen)
}
