//! The incidents that are open, and the queue of changes that the host has yet to poll.

use crate::{
    base::{error::Result, memory},
    detector::{input::Time, verdict::Cause},
};
use std::collections::VecDeque;

/// One fault, from when the detector knew of it until it was over.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Incident {
    /// Counts a detector's incidents from 1.
    pub id: u64,
    /// The one most to blame so far, counting from 0. `None` if all of several sensors are silent.
    pub sensor: Option<usize>,
    /// What the sensor has done for most of the time.
    pub cause: Cause,
    /// Whether adapting has learnt the fault, so that it is still there but raises no alarm.
    pub absorbed: bool,
    /// How many rows the detector had been given when it opened.
    pub opened_row: u64,
    /// The same when it closed. `None` while it is open.
    pub closed_row: Option<u64>,
    /// The time then, if one was given.
    pub opened: Option<Time>,
    /// The same when it closed.
    pub closed: Option<Time>,
    /// The highest score of its rows. For a silence, how many times its limit that has lasted.
    pub peak_score: f64,
    /// The sensor's reading in that row. NaN for a silence.
    pub value: f64,
    /// What it should have read, or NaN if that is not known.
    pub expected: f64,
}

pub struct Log {
    /// The rows so far, and the latest time.
    pub rows: u64,
    pub time: Time,
    /// The incidents so far, and the changes that the queue had no room for.
    pub count: u64,
    pub lost: u64,
    pub open: Vec<Incident>,
    pub queue: VecDeque<Incident>,
    pub dim: usize,
}

/// There is room for two faults and a silence for each sensor, and for a silence of them all.
pub fn most_open(dim: usize) -> usize {
    3 * dim + 1
}

/// There is room for all that one call can close.
pub fn queue_length(dim: usize) -> usize {
    64 + 3 * dim
}

impl Log {
    pub fn new(dim: usize) -> Result<Self> {
        let (open, queue) =
            (memory::with_capacity(most_open(dim))?, memory::with_capacity(queue_length(dim))?);
        Ok(Self { rows: 0, time: Time::UNKNOWN, count: 0, lost: 0, open, queue: queue.into(), dim })
    }

    /// Takes all the memory that a log which was loaded will need.
    pub fn make_room(&mut self) -> Result<()> {
        let mut queue = Vec::from(std::mem::take(&mut self.queue));
        let room = memory::reserve(&mut queue, queue_length(self.dim));
        self.queue = queue.into();
        room.and_then(|()| memory::reserve(&mut self.open, most_open(self.dim)))
    }

    pub fn get(&mut self, id: u64) -> Option<&mut Incident> {
        self.open.iter_mut().find(|incident| incident.id == id)
    }

    pub fn tell(&mut self, incident: Incident) {
        if self.queue.len() == queue_length(self.dim) {
            self.queue.pop_front();
            self.lost += 1;
        }
        self.queue.push_back(incident);
    }

    /// Returns its id, which is never 0.
    pub fn open(
        &mut self,
        sensor: Option<usize>,
        cause: Cause,
        [peak_score, value, expected]: [f64; 3],
    ) -> u64 {
        // Only a damaged file can hold so many.
        if self.open.len() == most_open(self.dim) {
            self.close(self.open[0].id);
        }
        self.count += 1;
        let incident = Incident {
            id: self.count,
            sensor,
            cause,
            absorbed: false,
            opened_row: self.rows,
            closed_row: None,
            opened: self.time.known(),
            closed: None,
            peak_score,
            value,
            expected,
        };
        self.open.push(incident);
        self.tell(incident);
        incident.id
    }

    pub fn absorb(&mut self, id: u64) {
        if let Some(incident) = self.get(id).filter(|incident| !incident.absorbed) {
            incident.absorbed = true;
            let absorbed = *incident;
            self.tell(absorbed);
        }
    }

    pub fn close(&mut self, id: u64) {
        if let Some(place) = self.open.iter().position(|incident| incident.id == id) {
            let incident = self.open.remove(place);
            self.tell(Incident { closed_row: Some(self.rows), closed: self.time.known(), ..incident });
        }
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.open) + self.queue.capacity() * size_of::<Incident>()
    }
}
