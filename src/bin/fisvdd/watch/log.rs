//! Warnings of a service that may meet the same fault in every line for months.

use crate::messages::{counted, printable, warn};
use std::{
    fmt::Display,
    time::{Duration, Instant},
};

/// So many may come at once, and then one in each interval.
const BURST: u32 = 50;
const INTERVAL: Duration = Duration::from_secs(10);

pub struct Log {
    /// When all that it has written will have been paid for.
    paid_until: Instant,
    withheld: u64,
    last_withheld: String,
}

impl Log {
    pub fn new() -> Self {
        Self { paid_until: Instant::now(), withheld: 0, last_withheld: String::new() }
    }

    pub fn warn(&mut self, message: impl Display) {
        (self.withheld, self.last_withheld) = (self.withheld + 1, message.to_string());
        self.catch_up();
    }

    /// Writes the last warning that was withheld, if it is time.
    pub fn catch_up(&mut self) {
        let now = Instant::now();
        if self.withheld > 0 && self.paid_until < now + BURST * INTERVAL {
            self.paid_until = self.paid_until.max(now) + INTERVAL;
            self.finish();
        }
    }

    pub fn finish(&mut self) {
        let message = printable(&self.last_withheld);
        match std::mem::take(&mut self.withheld) {
            0 => {}
            1 => warn(message),
            count => {
                warn(format_args!("{message} (after {} not shown)", counted(count - 1, "other warning")))
            }
        }
    }
}
