//! Progress reports and cancellation for long calls.

use crate::error::{Error, ErrorKind, Result};
use std::ops::ControlFlow;

/// A caller's callback, seen from one stretch of a long call.
pub struct Progress<'a> {
    callback: &'a mut dyn FnMut(f64) -> ControlFlow<()>,
    start: f64,
    span: f64,
    done: f64,
}

impl<'a> Progress<'a> {
    pub fn new(callback: &'a mut dyn FnMut(f64) -> ControlFlow<()>) -> Self {
        Self { callback, start: 0.0, span: 1.0, done: 0.0 }
    }

    /// The stretch between two fractions of this one.
    pub fn part(&mut self, from: f64, to: f64) -> Progress<'_> {
        self.done = to;
        let (start, span) = (self.start + from * self.span, (to - from) * self.span);
        Progress { callback: self.callback, start, span, done: 0.0 }
    }

    /// Tells the caller, never going backwards, and fails if the caller cancels.
    pub fn report(&mut self, fraction: f64) -> Result<()> {
        self.done = self.done.max(fraction.min(1.0));
        match (self.callback)(self.start + self.done * self.span) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => {
                Err(Error::fixed(ErrorKind::Cancelled, "the progress callback cancelled the call"))
            }
        }
    }
}

/// The callback of a caller who gave none.
pub fn ignore(_fraction: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}
