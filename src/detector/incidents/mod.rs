//! One alert for each fault. `faults` and `silence` open and close the incidents of the `log`.

mod absorbed;
mod faults;
mod findings;
mod log;
mod rules;
mod silence;

pub use faults::Observation;
pub use findings::Peak;
pub use log::Incident;
pub use rules::Rules;
pub use silence::Silence;

use super::{
    Detector,
    params::Params,
    saved::{Reader, Sections, Writer},
};
use crate::base::error::{Error, ErrorKind, Result};
use faults::Faults;
use log::Log;

const TAGS: [&str; 2] = ["incidents", ""];

pub struct Incidents {
    pub log: Log,
    pub faults: Faults,
    pub silence: Silence,
}

impl Incidents {
    pub fn new(dim: usize, params: &Params) -> Result<Self> {
        Ok(Self { log: Log::new(dim)?, faults: Faults::new(dim)?, silence: Silence::new(dim, params)? })
    }

    /// For a new training, which closes every incident.
    pub fn restart(&mut self, silence: Silence) {
        while let Some(incident) = self.log.open.first() {
            self.log.close(incident.id);
        }
        self.faults.clear();
        self.silence = silence;
    }

    pub fn save(&self, saved: &mut Sections, params: &Params) -> Result<()> {
        if self.log.is_unused() && self.faults.is_new() && self.silence.is_new(params) {
            return Ok(());
        }
        let mut writer = Writer::default();
        self.log.write(&mut writer)?;
        self.faults.write(&mut writer)?;
        self.silence.write(&mut writer)?;
        writer.save(saved, TAGS)
    }

    pub fn load(saved: &mut Sections, dim: usize, params: &Params) -> Result<Self> {
        let mut it = Self::new(dim, params)?;
        let mut read = |reader: &mut Reader| {
            it.log.read(reader)?;
            it.faults.read(reader)?;
            it.silence.read(reader)
        };
        Reader::load(saved, TAGS, |reader| Ok(read(reader)))?;
        Ok(it)
    }

    pub fn bytes(&self) -> usize {
        self.log.bytes() + self.faults.bytes() + self.silence.bytes()
    }
}

impl Detector {
    /// The oldest change that has not been polled: an incident as it was when it opened, was absorbed
    /// or closed. It allocates nothing.
    ///
    /// The queue holds 64 changes, and three more for each sensor. When it is full the oldest is
    /// [lost](Self::lost_incidents), so poll after each push.
    ///
    /// ```
    /// use fisvdd::{Cause, Detector};
    ///
    /// let reading = |t: f64| [60.0 + (t / 9.0).sin(), 2.0 + 0.1 * (t / 7.0).cos()];
    /// let mut detector = Detector::new(2)?;
    /// detector.train(&(0..1000).map(f64::from).flat_map(reading).collect::<Vec<_>>())?;
    /// for t in 1000..1100 {
    ///     detector.push(&[reading(t.into())[0], f64::NAN])?;
    /// }
    /// let incident = detector.poll_incident().unwrap();
    /// assert_eq!((incident.sensor, incident.cause, incident.closed_row), (Some(1), Cause::Silent, None));
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn poll_incident(&mut self) -> Option<Incident> {
        self.incidents.log.queue.pop_front()
    }

    /// For the `fisvdd` program alone: puts back a change that was polled, but that nobody has been told of.
    #[doc(hidden)]
    pub fn requeue_incident(&mut self, incident: Incident) {
        self.incidents.log.tell(incident);
    }

    pub(crate) fn peek_incident(&self) -> Option<&Incident> {
        self.incidents.log.queue.front()
    }

    /// How many changes have been dropped from a full queue. [`open_incidents`](Self::open_incidents) is
    /// right all the same.
    pub fn lost_incidents(&self) -> u64 {
        self.incidents.log.lost
    }

    /// Those that are open, as they now stand, oldest first.
    pub fn open_incidents(&self) -> &[Incident] {
        &self.incidents.log.open
    }

    /// Closes an absorbed incident, whose change is to be the new normal.
    pub fn accept_incident(&mut self, id: u64) -> Result<()> {
        let Incidents { log, faults, .. } = &mut self.incidents;
        let why = match log.get(id) {
            Some(_) => "that incident is not absorbed, and would open again: accept its readings instead",
            None => "no open incident has that id",
        };
        faults.absorbed.accept(log, id).then_some(()).ok_or(Error::fixed(ErrorKind::InvalidArgument, why))
    }

    /// How many rows it has been given, which is how incidents count them.
    pub fn rows_seen(&self) -> u64 {
        self.incidents.log.rows
    }
}
