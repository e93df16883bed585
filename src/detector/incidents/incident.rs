//! What an incident says.

use crate::{
    base::{
        checks::check_size,
        error::{Error, ErrorKind, Result},
    },
    detector::{input::Time, reporting::Direction, verdict::Cause},
};
use std::{ffi::CStr, fmt};

/// The most bytes of UTF-8 in the name of a fault.
pub const MAX_LABEL_BYTES: usize = 63;

/// One fault, from when the detector knew of it until it was over.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Incident {
    /// Counts a detector's incidents from 1.
    pub id: u64,
    /// The sensor most to blame so far, counting from 0. `None` if all of several sensors are silent.
    pub sensor: Option<usize>,
    /// What the sensor has done for most of the time.
    pub cause: Cause,
    /// Whether adapting has learnt the fault, so that it is still there but raises no alarm.
    pub absorbed: bool,
    /// How many rows the detector had been given when it opened. Zero for a fault that was copied from another machine.
    pub opened_row: u64,
    /// The same when it closed. `None` while it is open.
    pub closed_row: Option<u64>,
    /// The time then, if one was given.
    pub opened: Option<Time>,
    /// The same when it closed.
    pub closed: Option<Time>,
    /// The highest score of its rows. For a silence, it is the length of the silence divided by its limit. For
    /// wear, how many times as far the sensor has crept as opens an incident.
    pub peak_score: f64,
    /// The sensor's reading in that row. NaN for a silence.
    pub value: f64,
    /// What it should have read, or NaN if that is not known.
    pub expected: f64,
    /// The latest thing that has happened to it.
    pub event: Event,
    /// How bad it has become. This never falls.
    pub severity: Severity,
    /// The id of the earlier incident that it resembles most.
    pub repeat_of: Option<u64>,
    /// How many times such an incident has happened before.
    pub repeats: u64,
    /// Whether it has been acknowledged since its severity last rose.
    pub acknowledged: bool,
    /// Whether it is taken to be nothing.
    pub dismissed: bool,
    /// Whether the user labelled or dismissed this very incident. If not, any label or dismissal comes from one like it.
    pub answered: bool,
    pub(crate) label: Label,
}

impl Incident {
    /// An incident as it is when it opens, before the log fills in its details.
    pub(crate) const BLANK: Self = Self {
        id: 0,
        sensor: None,
        cause: Cause::Level,
        absorbed: false,
        opened_row: 0,
        closed_row: None,
        opened: None,
        closed: None,
        peak_score: f64::NAN,
        value: f64::NAN,
        expected: f64::NAN,
        event: Event::Opened,
        severity: Severity::Low,
        repeat_of: None,
        repeats: 0,
        acknowledged: false,
        dismissed: false,
        answered: false,
        label: Label::NONE,
    };

    /// A silence and wear have none, since they do not come from readings that alarm.
    pub(crate) fn has_signature(&self) -> bool {
        !matches!(self.cause, Cause::Silent | Cause::Wear)
    }

    /// The name that the user gave to this fault, or to an earlier one like it.
    pub fn label(&self) -> Option<&str> {
        Some(self.label.text()).filter(|text| !text.is_empty())
    }
}

/// What has happened to an incident.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Event {
    /// The detector has announced it.
    Opened = 0,
    /// The incident's severity has risen, or it has grown since it was dismissed.
    Escalated = 1,
    /// Adapting has learnt the fault.
    Absorbed = 2,
    /// The fault is over.
    Closed = 3,
}

impl Event {
    /// Every variant, in the order of their numbers.
    pub(crate) const ALL: [Self; 4] = [Self::Opened, Self::Escalated, Self::Absorbed, Self::Closed];

    pub(crate) fn c_name(self) -> &'static CStr {
        [c"opened", c"escalated", c"absorbed", c"closed"][self as usize]
    }

    /// Its name, which is one word in lower case.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }
}

/// How far over the limit a fault has been, and for how long. Wear is medium below a health of 50, and high below 25.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// The fault has been brief or faint.
    Low = 1,
    /// The fault has had as much effect as 20 rows at twice the limit.
    Medium = 2,
    /// The fault has reached five times the limit, and has had as much effect as 60 rows at that height.
    High = 3,
}

impl Severity {
    pub(crate) const ALL: [Self; 3] = [Self::Low, Self::Medium, Self::High];

    /// `exposure` is the sum of the logarithms of a fault's scores. Time alone never gives the highest step, so that a
    /// weak lasting fault is announced again if it gets worse.
    pub(crate) fn of_fault(peak_score: f64, exposure: f64) -> Self {
        if peak_score >= 5.0 && exposure >= 60.0 * 5_f64.ln() {
            Self::High
        } else if exposure >= 20.0 * 2_f64.ln() {
            Self::Medium
        } else {
            Self::Low
        }
    }

    /// Takes the severity from a score alone. That serves a silence, whose score is its length, and a detector
    /// that keeps no observations.
    pub(crate) fn of_score(score: f64) -> Self {
        Self::ALL[usize::from(score >= 3.0) + usize::from(score >= 10.0)]
    }

    pub(crate) fn c_name(self) -> &'static CStr {
        [c"low", c"medium", c"high"][self as usize - 1]
    }

    /// Its name, which is one word in lower case.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }
}

/// One sensor's part in an incident.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IncidentSensor {
    /// The sensor, counting from 0.
    pub sensor: usize,
    /// The sensor's share of the blame. The shares of an incident's sensors sum to at most 1.
    pub share: f64,
    /// Whether it was too high or too low. `Both` is for a sensor that swings, freezes or is silent.
    pub direction: Direction,
    /// How many rows the detector had been given when the sensor first moved.
    pub moved_row: u64,
    /// The time then, if one was given.
    pub moved: Option<Time>,
    /// The sensor's reading when it was furthest out. It is NaN for a silence.
    pub value: f64,
    /// What it should have read then, or NaN if that is not known.
    pub expected: f64,
}

impl IncidentSensor {
    /// The incident's own sensor, as if it had all of the blame.
    pub(crate) fn of(incident: &Incident) -> Option<Self> {
        let Incident { opened_row, opened, value, expected, .. } = *incident;
        Some(Self {
            sensor: incident.sensor?,
            share: 1.0,
            direction: Direction::of(value - expected),
            moved_row: opened_row,
            moved: opened,
            value,
            expected,
        })
    }
}

/// UTF-8 that is followed by at least one NUL. It is held in place, so that an incident can be copied without allocating.
#[derive(Clone, Copy, PartialEq)]
pub struct Label(pub [u8; MAX_LABEL_BYTES + 1]);

impl Label {
    pub const NONE: Self = Self([0; MAX_LABEL_BYTES + 1]);

    pub fn new(text: &str) -> Result<Self> {
        check_size("the length of a label in bytes", text.len(), 1, MAX_LABEL_BYTES)?;
        if text.contains('\0') {
            return Err(Error::fixed(ErrorKind::InvalidArgument, "a label cannot hold a NUL"));
        }
        let mut label = Self::NONE;
        label.0[..text.len()].copy_from_slice(text.as_bytes());
        Ok(label)
    }

    pub fn text(&self) -> &str {
        CStr::from_bytes_until_nul(&self.0).ok().and_then(|it| it.to_str().ok()).unwrap_or_default()
    }
}

impl fmt::Debug for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text().fmt(f)
    }
}
