//! What a detector asks of the part that training makes.

use super::{
    alarm::Alarm,
    incidents::Log,
    input::{Sensors, Step},
    options::Settings,
    report::Report,
    reporting::Reporting,
    verdict::{Adaptation, Cause, Expected, Rhythm, Verdict},
};
use crate::base::{
    error::{Error, ErrorKind, Result},
    progress::Progress,
};
use std::{
    any::Any,
    panic::{RefUnwindSafe, UnwindSafe},
};

/// The parts of a detector that outlast a training.
pub struct Outlets<'a> {
    pub reporting: &'a Reporting,
    pub alarm: &'a mut Alarm,
    pub log: &'a mut Log,
}

pub struct BoundaryFacts {
    pub sigma: f64,
    pub support_count: usize,
    pub is_capped: bool,
}

/// Detectors that were saved in format versions 1 to 3 judge by the rules of their own releases, so there are two of
/// these. The methods are those of [`Detector`](crate::Detector). Only `accept` may allocate.
pub trait Judge: Any + Send + Sync + UnwindSafe + RefUnwindSafe {
    fn push(&mut self, raw: &[f64], step: Step, outlets: Outlets, settings: Settings) -> Verdict;

    /// Shares out the blame for the latest reading. Returns the cause, and the sensor most to blame.
    fn explain(&mut self, shares: &mut [f64]) -> Result<(Cause, usize)>;

    fn expected(&mut self) -> &[Expected];

    /// `None` unless it adapts. Only then may it be paused or reverted.
    fn adaptation(&mut self, settings: Settings) -> Option<Adaptation>;
    fn pause_learning(&mut self, paused: bool);
    fn revert(&mut self);

    /// Learns these rows as normal. It is called on a copy, which is dropped if it fails.
    fn accept(&mut self, rows: &[f64], settings: Settings, progress: &mut Progress) -> Result<()>;

    /// Returns whether there was such an absorbed incident to close.
    fn accept_incident(&mut self, log: &mut Log, id: u64) -> bool;

    fn sensors(&self) -> &Sensors;
    fn report(&self) -> &Report;
    fn rhythm(&self, sensor: usize) -> Rhythm;
    fn raised(&self, sensor: usize) -> f64;
    fn scales(&self) -> &[f64];
    fn boundary(&self) -> BoundaryFacts;

    /// The memory that it has allocated.
    fn bytes(&self) -> usize;
}

pub fn nothing_to_explain() -> Error {
    Error::fixed(ErrorKind::InvalidArgument, "there is no judged reading to explain: push one first")
}

pub fn nothing_to_accept() -> Error {
    Error::fixed(ErrorKind::TooFewRows, "none of the rows has at least half of the sensors")
}
