//! One alert for each fault.

use super::{
    detector::fisvdd_detector,
    findings::fisvdd_cause,
    guard::{Exclusive, Shared},
    options::{Target, Versioned},
    pointers::Buffer,
    reporting::fisvdd_direction,
    status::fisvdd_status,
    times::fisvdd_time,
};
use crate::{Detector, Event, Incident, IncidentSensor, Severity, Time};
use std::{ffi::c_char, mem::offset_of};

/// What has happened to an incident.
pub type fisvdd_event = i32;

/// The detector has announced the incident.
pub const FISVDD_EVENT_OPENED: fisvdd_event = 0;
/// The incident's severity has risen, or it has grown since it was dismissed.
pub const FISVDD_EVENT_ESCALATED: fisvdd_event = 1;
/// Adapting has learnt the fault.
pub const FISVDD_EVENT_ABSORBED: fisvdd_event = 2;
/// The fault is over.
pub const FISVDD_EVENT_CLOSED: fisvdd_event = 3;

/// How far over the limit a fault has been, and for how long.
pub type fisvdd_severity = i32;

/// The fault has been brief or faint.
pub const FISVDD_SEVERITY_LOW: fisvdd_severity = 1;
/// The fault has had as much effect as 20 rows at twice the limit.
pub const FISVDD_SEVERITY_MEDIUM: fisvdd_severity = 2;
/// The fault has reached five times the limit, and has had as much effect as 60 rows at that height.
pub const FISVDD_SEVERITY_HIGH: fisvdd_severity = 3;

/// The most bytes of UTF-8 in the name of a fault, without its NUL.
pub const FISVDD_MAX_LABEL_BYTES: usize = 63;
/// The most closed incidents that a detector remembers.
pub const FISVDD_MAX_HISTORY: usize = 50;

const _: () = {
    assert!(FISVDD_EVENT_OPENED == Event::Opened as i32 && FISVDD_EVENT_ESCALATED == Event::Escalated as i32);
    assert!(FISVDD_EVENT_ABSORBED == Event::Absorbed as i32 && FISVDD_EVENT_CLOSED == Event::Closed as i32);
    assert!(FISVDD_SEVERITY_LOW == Severity::Low as i32 && FISVDD_SEVERITY_MEDIUM == Severity::Medium as i32);
    assert!(FISVDD_SEVERITY_HIGH == Severity::High as i32);
    assert!(FISVDD_MAX_LABEL_BYTES == crate::MAX_LABEL_BYTES && FISVDD_MAX_HISTORY == crate::MAX_HISTORY);
};

/// One fault, from when the detector knew of it until it was over.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_incident {
    /// The size of this struct. The library sets it.
    pub struct_size: usize,
    /// Counts a detector's incidents from 1. If it is 0 there is no incident, and the rest means nothing.
    pub id: u64,
    /// The sensor that is most to blame so far, counting from 0, or -1 if all of several sensors are silent.
    pub sensor: i32,
    /// What the sensor has done for most of the time.
    pub cause: fisvdd_cause,
    /// Not 0 until the incident has closed.
    pub open: i32,
    /// Not 0 if adapting has learnt the fault, so that it is still there but raises no alarm.
    pub absorbed: i32,
    /// How many rows the detector had been given when the incident opened, and when it closed. The second is 0
    /// while it is open.
    pub opened_row: u64,
    pub closed_row: u64,
    /// The times at which it opened and closed. The seconds are NaN if there is no such time.
    pub opened: fisvdd_time,
    pub closed: fisvdd_time,
    /// The highest score of its rows. For a silence, it is the length of the silence divided by its limit.
    pub peak_score: f64,
    /// The sensor's reading in that row, and what it should have read. NaN where that is not known.
    pub value: f64,
    pub expected: f64,
    /// The id of the earlier incident that it resembles most, or 0, and how many times such an incident
    /// has happened before.
    pub repeat_of: u64,
    pub repeats: u64,
    /// The latest thing that has happened to the incident.
    pub event: fisvdd_event,
    /// How bad the fault has become. This never falls.
    pub severity: fisvdd_severity,
    /// Not 0 if the incident has been acknowledged since its severity last rose.
    pub acknowledged: i32,
    /// Not 0 if the incident was dismissed, or is like one that was.
    pub dismissed: i32,
    /// Not 0 if you labelled or dismissed this very incident. Otherwise any label or dismissal comes from
    /// one like it.
    pub answered: i32,
    /// The name that you gave to this fault, or to an earlier one like it. It ends in a NUL, and is empty
    /// if there is none.
    pub label: [c_char; 64],
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_incident {
    const ENDS: &[usize] =
        &[offset_of!(Self, repeat_of), offset_of!(Self, label) + FISVDD_MAX_LABEL_BYTES + 1];
}

/// One sensor's part in an incident.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_incident_sensor {
    /// The size of this struct. The library sets it.
    pub struct_size: usize,
    /// The sensor, counting from 0. If it is -1 there is none, and the rest means nothing.
    pub sensor: i32,
    /// Whether it was too high or too low. BOTH is for a sensor that swings, freezes or is silent.
    pub direction: fisvdd_direction,
    /// The sensor's share of the blame. The shares of an incident's sensors sum to at most 1.
    pub share: f64,
    /// How many rows the detector had been given when the sensor first moved, and the time then.
    pub moved_row: u64,
    pub moved: fisvdd_time,
    /// The sensor's reading when it was furthest out, and what it should have read. Each is NaN where it is not known.
    pub value: f64,
    pub expected: f64,
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_incident_sensor {}

fn c_time(time: Option<Time>) -> fisvdd_time {
    let Time { seconds, utc_offset } = time.unwrap_or(Time::UNKNOWN);
    fisvdd_time { seconds, utc_offset }
}

impl fisvdd_incident_sensor {
    fn of(found: Option<IncidentSensor>) -> Self {
        let [share, value, expected] = found.map_or([f64::NAN; 3], |it| [it.share, it.value, it.expected]);
        Self {
            struct_size: size_of::<Self>(),
            sensor: found.map_or(-1, |it| it.sensor as i32),
            direction: found.map_or(0, |it| it.direction as fisvdd_direction),
            share,
            moved_row: found.map_or(0, |it| it.moved_row),
            moved: c_time(found.and_then(|it| it.moved)),
            value,
            expected,
        }
    }
}

impl fisvdd_incident {
    fn of(found: Option<&Incident>) -> Self {
        let it = found.unwrap_or(&Incident::BLANK);
        Self {
            struct_size: size_of::<Self>(),
            id: it.id,
            sensor: it.sensor.map_or(-1, |sensor| sensor as i32),
            cause: it.cause as fisvdd_cause,
            open: (found.is_some() && it.closed_row.is_none()).into(),
            absorbed: it.absorbed.into(),
            opened_row: it.opened_row,
            closed_row: it.closed_row.unwrap_or(0),
            opened: c_time(it.opened),
            closed: c_time(it.closed),
            peak_score: it.peak_score,
            value: it.value,
            expected: it.expected,
            repeat_of: it.repeat_of.unwrap_or(0),
            repeats: it.repeats,
            event: it.event as fisvdd_event,
            severity: it.severity as fisvdd_severity,
            acknowledged: it.acknowledged.into(),
            dismissed: it.dismissed.into(),
            answered: it.answered.into(),
            label: it.label.0.map(|byte| byte as c_char),
        }
    }
}

/// Takes the oldest change from the queue: an incident as it was when it opened, was absorbed or closed.
/// Its id is 0 if there is none. It allocates nothing. The queue holds 64 changes, and three more for
/// each sensor, so poll after each push. Pass sizeof(fisvdd_incident) as struct_size. It passes over
/// rises in severity, which only fisvdd_detector_poll_event gives.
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
        incident.write(&fisvdd_incident::of(detector.peek_incident(false)))?;
        detector.poll_incident();
        Ok(())
    })
}

/// Like fisvdd_detector_poll_incident, with an entry for each rise in severity too. The incident's event
/// says what has happened. Both calls read the same queue, so use only one of them.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile.
/// `incident` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_poll_event(
    detector: *mut fisvdd_detector,
    incident: *mut fisvdd_incident,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, incident) =
        unsafe { (Exclusive::new(detector), Target::new(incident, struct_size, "incident")) };
    detector.write(|detector| {
        incident.write(&fisvdd_incident::of(detector.peek_incident(true)))?;
        detector.poll_event();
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

/// Gives an incident of the history, counting from 0 for the one that closed first. Past the last, its id
/// is 0. The history has up to FISVDD_MAX_HISTORY closed incidents, and any open one that a dismissal
/// holds back. Those with an answer stay longest. Pass sizeof(fisvdd_incident) as struct_size.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
/// `incident` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_past_incident(
    detector: *const fisvdd_detector,
    index: usize,
    incident: *mut fisvdd_incident,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, incident) =
        unsafe { (Shared::new(detector), Target::new(incident, struct_size, "incident")) };
    detector.read(|detector| incident.write(&fisvdd_incident::of(detector.incident_history().get(index))))
}

/// Gives one of up to five sensors of an open or a remembered incident. The rank counts from 0 for the
/// one most to blame. Past the last, the sensor is -1. It allocates nothing. Pass
/// sizeof(fisvdd_incident_sensor) as struct_size.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an unknown id or an impossible struct_size.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
/// `sensor` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_incident_sensor(
    detector: *const fisvdd_detector,
    id: u64,
    rank: usize,
    sensor: *mut fisvdd_incident_sensor,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, sensor) = unsafe { (Shared::new(detector), Target::new(sensor, struct_size, "sensor")) };
    detector
        .read(|detector| sensor.write(&fisvdd_incident_sensor::of(detector.incident_sensors(id)?.nth(rank))))
}

/// Writes the evidence for an open or a remembered incident as one English sentence, such as "pressure
/// fell to 1.2, where it should read 1.89 to 2.11." It ends in a NUL, and 256 bytes more than the sensor's
/// name always hold it. size gets its bytes, with the NUL. Pass NULL and 0 to get only that. It
/// allocates nothing.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an unknown id, and BUFFER_TOO_SMALL.
///
/// # Safety
/// `detector` is live, and nothing changes it meanwhile.
/// `buffer` has room for `capacity` bytes, and `size` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_describe_incident(
    detector: *const fisvdd_detector,
    id: u64,
    buffer: *mut c_char,
    capacity: usize,
    size: *mut usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, buffer) = unsafe { (Shared::new(detector), Buffer::new(buffer.cast(), capacity, size)) };
    detector.read(|detector| buffer.deliver_text(detector.describe_incident(id)?))
}

/// Closes an absorbed incident, and takes its change as the new normal. It also closes an incident of wear.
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
