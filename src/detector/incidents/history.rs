//! The incidents that a detector remembers, and the details of those and of its open ones. Nothing here allocates
//! once there is room.

use super::{
    incident::{Incident, IncidentSensor, Label},
    signature::Trace,
    symptom::Symptom,
};
use crate::{
    base::{error::Result, memory},
    detector::{input::Time, reporting::Direction},
};

/// The most closed incidents that a detector remembers.
pub const MAX_HISTORY: usize = 50;

/// The latest incidents stay whatever the older ones' answers, so that there is time to answer them.
pub const NEWEST: usize = 10;

/// The most faults that are open at once. Another closes the one that has been quiet for longest.
pub const MOST_FAULTS: usize = 8;

/// The most incidents of wear that are open at once. A sensor that then starts to decline joins the latest.
pub const MOST_WEAR: usize = 2;

/// There is room for each closed incident, each open one, and one that is about to open or to be forgotten.
pub const ROOM: usize = MAX_HISTORY + MOST_FAULTS + MOST_WEAR + 1;

/// The most sensors that are listed for one incident.
pub const LISTED_SENSORS: usize = 5;

/// An [`IncidentSensor`] in about half the memory.
#[derive(Clone, Copy)]
pub struct Listed {
    pub sensor: u16,
    pub direction: Direction,
    pub share: f32,
    pub moved_row: u64,
    /// The time of `moved_row`, or NaN if it had none. The offset from UTC is taken to be the incident's.
    pub moved_seconds: f64,
    pub value: f64,
    pub expected: f64,
}

impl Listed {
    pub fn of(
        IncidentSensor { sensor, share, direction, moved_row, moved, value, expected }: IncidentSensor,
    ) -> Self {
        // Rounding down keeps the sum of the shares within 1.
        let (share, moved_seconds) =
            ((share as f32).next_down().max(0.0), moved.map_or(f64::NAN, |it| it.seconds));
        Self { sensor: sensor as u16, direction, share, moved_row, moved_seconds, value, expected }
    }

    pub fn within(&self, incident: &Incident) -> IncidentSensor {
        let Self { sensor, direction, share, moved_row, moved_seconds: seconds, value, expected } = *self;
        let moved = Time { seconds, utc_offset: incident.opened.map_or(0, |it| it.utc_offset) }.known();
        IncidentSensor {
            sensor: sensor.into(),
            share: share.into(),
            direction,
            moved_row,
            moved,
            value,
            expected,
        }
    }
}

/// What is known of a fault, beyond its incident and its signature.
#[derive(Clone, Copy)]
pub struct Details {
    pub id: u64,
    pub sensors: [Option<Listed>; LISTED_SENSORS],
    pub symptom: Symptom,
    /// The lowest and the highest value of its first sensor, with a total as its rise.
    pub range: [f64; 2],
    /// The rows that have alarmed for it, and those that had when it opened.
    pub rows: f64,
    pub onset_rows: f64,
    pub has_frozen: bool,
    /// Whether its sizes are in the widths of an earlier training, so that they cannot be compared with today's.
    pub is_stale: bool,
}

pub struct History {
    /// The closed incidents, and the open ones that are held back, in the order in which they came here.
    pub incidents: Vec<Incident>,
    /// The details of each incident that has a fault. A silence has none.
    pub details: Vec<Details>,
    /// The signature of each of those, one after another.
    pub traces: Vec<Trace>,
    pub dim: usize,
}

impl History {
    pub fn new(dim: usize) -> Self {
        Self { incidents: Vec::new(), details: Vec::new(), traces: Vec::new(), dim }
    }

    pub fn make_room(&mut self) -> Result<()> {
        memory::reserve(&mut self.incidents, ROOM)?;
        memory::reserve(&mut self.details, ROOM)?;
        memory::reserve(&mut self.traces, ROOM * self.dim)
    }

    fn place(&self, id: u64) -> Option<usize> {
        self.details.iter().rposition(|it| it.id == id)
    }

    pub fn details(&self, id: u64) -> Option<(&Details, &[Trace])> {
        self.place(id).map(|place| (&self.details[place], &self.traces[place * self.dim..][..self.dim]))
    }

    /// Makes a place for them if there is none yet. Only a damaged file can leave no room.
    pub fn details_mut(&mut self, id: u64) -> Option<(&mut Details, &mut [Trace])> {
        if self.place(id).is_none() && self.details.len() < ROOM {
            self.details.push(Details {
                id,
                sensors: [None; LISTED_SENSORS],
                symptom: Symptom::NONE,
                range: [f64::NAN; 2],
                rows: 0.0,
                onset_rows: 0.0,
                has_frozen: false,
                is_stale: false,
            });
            self.traces.resize(self.details.len() * self.dim, Trace::default());
        }
        self.place(id)
            .map(|place| (&mut self.details[place], &mut self.traces[place * self.dim..][..self.dim]))
    }

    /// Takes an incident out, and leaves its details.
    pub fn take(&mut self, id: u64) -> Option<Incident> {
        self.incidents.iter().rposition(|it| it.id == id).map(|place| self.incidents.remove(place))
    }

    pub fn add(&mut self, incident: Incident) {
        // Only a damaged file can hold so many.
        if self.incidents.len() == ROOM {
            self.forget(self.incidents[0].id);
        }
        self.incidents.push(incident);
        let closed = self.incidents.iter().enumerate().filter(|(_, it)| it.closed_row.is_some());
        let count = closed.clone().count();
        if count > MAX_HISTORY
            && let Some((_, least)) = closed.take(count - NEWEST).min_by_key(|&(place, _)| self.worth(place))
        {
            self.forget(least.id);
        }
    }

    /// The incident that is worth least is forgotten first. The last example of a named fault is worth most.
    fn worth(&self, place: usize) -> u8 {
        let (own, later) = (&self.incidents[place], &self.incidents[place + 1..]);
        match (own.answered, own.label != Label::NONE) {
            (false, _) => u8::from(own.acknowledged),
            (true, true) if !later.iter().any(|it| it.answered && it.label == own.label) => 3,
            (true, _) => 2,
        }
    }

    pub fn forget(&mut self, id: u64) {
        self.take(id);
        if let Some(place) = self.place(id) {
            self.details.swap_remove(place);
            let end = self.details.len() * self.dim;
            self.traces.copy_within(end.., place * self.dim);
            self.traces.truncate(end);
        }
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.incidents) + memory::bytes(&self.details) + memory::bytes(&self.traces)
    }
}
