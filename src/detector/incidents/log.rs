//! The incidents that are open, and the queue of events that the host has yet to poll.
//!
//! A new incident starts in the history, unannounced. [`Log::review`] then announces it, unless a dismissal holds it back.

use super::{
    history::{History, MOST_FAULTS, MOST_WEAR},
    incident::{Event, Incident, Severity},
};
use crate::{
    base::{error::Result, memory},
    detector::{input::Time, verdict::Cause},
};
use std::collections::VecDeque;

pub struct Log {
    /// The rows so far, and the latest time.
    pub rows: u64,
    pub time: Time,
    /// The incidents so far, the events that the queue had no room for, and the incidents that were never announced.
    pub count: u64,
    pub lost: u64,
    pub held_back: u64,
    /// The open incidents that have been announced, in the order of their ids.
    pub open: Vec<Incident>,
    pub queue: VecDeque<Incident>,
    pub history: History,
    /// Whether an answer has changed since the open incidents were last compared with the history.
    pub has_new_answers: bool,
    /// Whether it belongs to a detector of release 0.3 or earlier, whose files have no place for a history or an answer.
    pub is_legacy: bool,
}

/// There is room for the faults and the wear, for a silence of each sensor, and for one of them all. A detector of release
/// 0.3 can have two faults for each sensor.
pub fn most_open(dim: usize) -> usize {
    (2 * dim).max(MOST_FAULTS + MOST_WEAR) + dim + 1
}

/// There is room for all that one call can close.
pub fn queue_length(dim: usize) -> usize {
    64 + 3 * dim
}

impl Log {
    pub fn new(dim: usize) -> Result<Self> {
        let mut log = Self {
            rows: 0,
            time: Time::UNKNOWN,
            count: 0,
            lost: 0,
            held_back: 0,
            open: Vec::new(),
            queue: VecDeque::new(),
            history: History::new(dim),
            has_new_answers: false,
            is_legacy: false,
        };
        log.make_room().map(|()| log)
    }

    pub fn dim(&self) -> usize {
        self.history.dim
    }

    /// Takes all the memory that it will need.
    pub fn make_room(&mut self) -> Result<()> {
        let (dim, mut queue) = (self.dim(), Vec::from(std::mem::take(&mut self.queue)));
        let room = memory::reserve(&mut queue, queue_length(dim));
        self.queue = queue.into();
        room.and_then(|()| memory::reserve(&mut self.open, most_open(dim)))?;
        self.history.make_room()
    }

    /// Every incident that is open or remembered.
    pub fn all(&self) -> impl Iterator<Item = &Incident> {
        self.open.iter().chain(self.history.incidents.iter().rev())
    }

    pub fn find(&mut self, id: u64) -> Option<&mut Incident> {
        self.open.iter_mut().chain(self.history.incidents.iter_mut().rev()).find(|incident| incident.id == id)
    }

    /// An incident that has not closed, whether or not it is held back.
    pub fn get(&mut self, id: u64) -> Option<&mut Incident> {
        if id == 0 { None } else { self.find(id).filter(|incident| incident.closed_row.is_none()) }
    }

    /// Calls `act` on each incident that has not closed, in the order of their ids. It may move or close the incident.
    pub(super) fn for_each_unclosed(&mut self, act: fn(&mut Self, u64)) {
        let next = |log: &Self, last| {
            log.all().filter(|it| it.closed_row.is_none() && it.id > last).map(|it| it.id).min()
        };
        let mut last = 0;
        while let Some(id) = next(self, last) {
            act(self, id);
            last = id;
        }
    }

    pub fn is_announced(&self, id: u64) -> bool {
        self.open.iter().any(|incident| incident.id == id)
    }

    /// A full queue drops its escalations first. They take no room from a host that does not ask for them, and the
    /// incident's next event has its severity too.
    pub fn tell(&mut self, mut incident: Incident) {
        if self.queue.len() == queue_length(self.dim()) {
            match self.queue.iter().position(|it| it.event == Event::Escalated) {
                Some(place) => drop(self.queue.remove(place)),
                None if incident.event == Event::Escalated => return,
                None => (_, self.lost) = (self.queue.pop_front(), self.lost + 1),
            }
        }
        if self.is_legacy {
            incident.severity = Severity::of_score(incident.peak_score);
        }
        self.queue.push_back(incident);
    }

    /// Starts an incident without announcing it. Returns its id, which is never 0.
    pub fn start(
        &mut self,
        sensor: Option<usize>,
        cause: Cause,
        [peak_score, value, expected]: [f64; 3],
    ) -> u64 {
        (self.count, self.held_back) = (self.count + 1, self.held_back + 1);
        let (id, opened_row, opened) = (self.count, self.rows, self.time.known());
        let incident = Incident {
            id,
            sensor,
            cause,
            opened_row,
            opened,
            peak_score,
            value,
            expected,
            ..Incident::BLANK
        };
        self.history.add(incident);
        id
    }

    /// Starts an incident that has no signature, and so is announced at once.
    pub fn open(&mut self, sensor: Option<usize>, cause: Cause, peak: [f64; 3]) -> u64 {
        let id = self.start(sensor, cause, peak);
        self.rate(id, Severity::of_score(peak[0]));
        id
    }

    pub(super) fn announce(&mut self, id: u64) {
        let Some(incident) = self.history.take(id) else { return };
        // Only a damaged file can hold so many.
        if self.open.len() == most_open(self.dim()) {
            self.close(self.open[0].id);
        }
        let incident = Incident { event: Event::Opened, ..incident };
        self.open.insert(self.open.partition_point(|it| it.id < id), incident);
        self.held_back = self.held_back.saturating_sub(1);
        self.tell(incident);
    }

    /// Raises an incident's severity, if that is lower, and announces it if nothing holds it back any longer.
    pub fn rate(&mut self, id: u64, severity: Severity) {
        let is_announced = self.is_announced(id);
        let Some(incident) = self.get(id) else { return };
        let has_risen = severity > incident.severity;
        incident.severity = incident.severity.max(severity);
        if !is_announced {
            self.review(id);
        } else if has_risen && !incident.dismissed {
            self.escalate(id);
        }
    }

    /// Tells the host that an incident has got worse, and clears its acknowledgement.
    pub fn escalate(&mut self, id: u64) {
        if !self.is_legacy {
            self.get(id).into_iter().for_each(|incident| incident.acknowledged = false);
            self.update(id, Event::Escalated);
        }
    }

    pub fn absorb(&mut self, id: u64) {
        if let Some(incident) = self.get(id).filter(|incident| !incident.absorbed) {
            incident.absorbed = true;
            self.update(id, Event::Absorbed);
        }
    }

    /// Tells the host, unless it has never heard of the incident or wants to hear no more of it.
    fn update(&mut self, id: u64, event: Event) {
        self.review_if_announced(id);
        if let Some(incident) =
            self.open.iter_mut().find(|it| it.id == id && !it.acknowledged && !it.dismissed)
        {
            incident.event = event;
            let incident = *incident;
            self.tell(incident);
        }
    }

    /// The host is told of the end of every incident that it has heard of.
    pub fn close(&mut self, id: u64) {
        self.compare(id, false);
        let Some(&mut open) = self.get(id) else { return };
        let closed =
            Incident { event: Event::Closed, closed_row: Some(self.rows), closed: self.time.known(), ..open };
        match self.open.iter().position(|incident| incident.id == id) {
            Some(place) => {
                self.open.remove(place);
                self.tell(closed);
            }
            None => drop(self.history.take(id)),
        }
        if !self.is_legacy {
            self.history.add(closed);
        }
    }

    /// Closes every incident that blames this sensor most.
    pub fn close_those_of(&mut self, sensor: usize) {
        let next = |log: &Self| {
            log.all().find(|it| it.closed_row.is_none() && it.sensor == Some(sensor)).map(|it| it.id)
        };
        while let Some(id) = next(self) {
            self.close(id);
        }
    }

    /// Closes every incident and ends every dismissal, because the detector has been trained again.
    pub fn close_all(&mut self) {
        self.for_each_unclosed(Self::close);
        self.history.details.iter_mut().for_each(|details| details.is_stale = true);
        self.is_legacy = false;
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.open) + self.queue.capacity() * size_of::<Incident>() + self.history.bytes()
    }
}
