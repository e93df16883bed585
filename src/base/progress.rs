//! Progress reports and cancellation for long calls.

use crate::base::error::{Error, ErrorKind, Result};
use std::{
    ops::ControlFlow,
    time::{Duration, Instant},
};

/// How often a caller hears an unchanged fraction, which is its chance to cancel.
const HEARTBEAT: Duration = Duration::from_millis(20);

/// A caller's callback, seen from one stretch of a long call.
pub struct Progress<'a> {
    callback: &'a mut dyn FnMut(f64) -> ControlFlow<()>,
    start: f64,
    end: f64,
    done: f64,
    last_call: Option<Instant>,
}

impl<'a> Progress<'a> {
    pub fn new(callback: &'a mut dyn FnMut(f64) -> ControlFlow<()>) -> Self {
        Self { callback, start: 0.0, end: 1.0, done: 0.0, last_call: None }
    }

    /// The stretch between two fractions of this one.
    pub fn part(&mut self, from: f64, to: f64) -> Progress<'_> {
        self.done = to;
        let (start, end) = (self.overall(from), self.overall(to));
        Progress { start, end, ..Progress::new(self.callback) }
    }

    fn overall(&self, fraction: f64) -> f64 {
        if fraction < 1.0 { self.end.min(self.start + fraction * (self.end - self.start)) } else { self.end }
    }

    /// Tells the caller, never going backwards, and fails if the caller cancels.
    pub fn report(&mut self, fraction: f64) -> Result<()> {
        if fraction <= self.done && self.last_call.is_some_and(|last| last.elapsed() < HEARTBEAT) {
            return Ok(());
        }
        (self.done, self.last_call) = (self.done.max(fraction), Some(Instant::now()));
        let overall = self.overall(self.done);
        match (self.callback)(overall) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => {
                Err(Error::fixed(ErrorKind::Cancelled, "the progress callback cancelled the call"))
            }
        }
    }

    /// Gives the caller a chance to cancel.
    pub fn check(&mut self) -> Result<()> {
        self.report(0.0)
    }
}

/// The callback of a caller who gave none.
pub fn ignore(_fraction: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}
