//! The incidents that are open, and the queue of changes that the host has yet to poll.

use crate::{
    base::{error::Result, memory},
    detector::{
        Cause, Time,
        saved::{Reader, Writer},
    },
};
use std::collections::VecDeque;

/// Counts are saved as doubles, which hold them exactly up to here.
const MOST: f64 = 9e15;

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

impl Incident {
    fn write(&self, writer: &mut Writer) -> Result<()> {
        let sensor = self.sensor.map_or(0.0, |sensor| sensor as f64 + 1.0);
        writer.put(&[self.id as f64, sensor, (self.cause as u8).into(), self.absorbed.into()])?;
        writer.put(&[self.opened_row as f64, self.closed_row.map_or(f64::NAN, |row| row as f64)])?;
        [self.opened, self.closed]
            .into_iter()
            .try_for_each(|it| it.unwrap_or(Time::UNKNOWN).write(writer))?;
        writer.put(&[self.peak_score, self.value, self.expected])
    }

    fn read(reader: &mut Reader, dim: usize) -> Option<Self> {
        Some(Self {
            id: read_count(reader)?,
            sensor: reader.count(0..=dim)?.checked_sub(1),
            cause: Cause::read(reader)?,
            absorbed: reader.flag()?,
            opened_row: read_count(reader)?,
            closed_row: reader.within_or_nan(MOST).map(|row| (!row.is_nan()).then_some(row as u64))?,
            opened: Time::read(reader)?.known(),
            closed: Time::read(reader)?.known(),
            peak_score: reader.within(0.0, f64::MAX)?,
            value: reader.within_or_nan(f64::INFINITY)?,
            expected: reader.within_or_nan(f64::INFINITY)?,
        })
    }
}

pub fn read_count(reader: &mut Reader) -> Option<u64> {
    reader.within(0.0, MOST).map(|count| count as u64)
}

pub struct Log {
    /// The rows so far, and the latest time.
    pub rows: u64,
    pub time: Time,
    /// The incidents so far, and the changes that the queue had no room for.
    count: u64,
    pub lost: u64,
    pub open: Vec<Incident>,
    pub queue: VecDeque<Incident>,
    dim: usize,
}

/// Each sensor may have a fault, an absorbed one and a silence, and all of them a silence together.
fn most_open(dim: usize) -> usize {
    3 * dim + 1
}

/// There is room for all that one call can close.
fn queue_length(dim: usize) -> usize {
    64 + 3 * dim
}

impl Log {
    pub fn new(dim: usize) -> Result<Self> {
        let (open, queue) =
            (memory::with_capacity(most_open(dim))?, memory::with_capacity(queue_length(dim))?);
        Ok(Self { rows: 0, time: Time::UNKNOWN, count: 0, lost: 0, open, queue: queue.into(), dim })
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

    pub fn is_unused(&self) -> bool {
        self.rows == 0 && self.count == 0
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.rows, self.count, self.lost].map(|count| count as f64))?;
        self.time.write(writer)?;
        writer.put(&[self.open.len() as f64, self.queue.len() as f64])?;
        self.open.iter().chain(&self.queue).try_for_each(|incident| incident.write(writer))
    }

    /// Into a new one.
    pub fn read(&mut self, reader: &mut Reader) -> Option<()> {
        (self.rows, self.count, self.lost) = (read_count(reader)?, read_count(reader)?, read_count(reader)?);
        self.time = Time::read(reader)?;
        let (open, queued) =
            (reader.count(0..=most_open(self.dim))?, reader.count(0..=queue_length(self.dim))?);
        for _ in 0..open {
            self.open.push(Incident::read(reader, self.dim)?);
        }
        for _ in 0..queued {
            self.queue.push_back(Incident::read(reader, self.dim)?);
        }
        Some(())
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.open) + self.queue.capacity() * size_of::<Incident>()
    }
}
