//! Watches the times of rows that are taken as they come, to say if they are out of order.

use super::{clocks::is_past_midnight, excerpt, time::Stamp};

#[derive(Default)]
pub struct Order {
    /// The time of the row before, and the latest of all.
    times: Option<(f64, f64)>,
    steps_back: u64,
    first_step_back: String,
    /// The rows at or before a time that had been passed.
    late_rows: u64,
    read: u64,
    unread: u64,
    first_unread: String,
}

impl Order {
    pub fn take(&mut self, line: u64, text: &str, stamp: Option<Stamp>) {
        let place = || format!("line {line} ({:?})", excerpt(text));
        let Some(stamp) = stamp else {
            if !text.is_empty() {
                if self.unread == 0 {
                    self.first_unread = place();
                }
                self.unread += 1;
            }
            return;
        };
        let now = stamp.moment();
        let (before, latest) =
            self.times.filter(|&(before, _)| !is_past_midnight(before, &stamp)).unwrap_or((now, now));
        if now < before {
            if self.steps_back == 0 {
                self.first_step_back = place();
            }
            self.steps_back += 1;
        }
        self.late_rows += u64::from(now <= latest && now.min(before) < latest);
        (self.times, self.read) = (Some((now, latest.max(now))), self.read + 1);
    }

    /// Forgets times that were read with the day and the month the wrong way round.
    pub fn restart(&mut self) {
        (self.times, self.steps_back, self.late_rows) = (None, 0, 0);
    }

    pub fn warnings(&self) -> Vec<String> {
        let Self { steps_back, first_step_back, late_rows, unread, first_unread, .. } = self;
        let mut warnings = Vec::new();
        if *steps_back > 0 {
            warnings.push(format!(
                "the time steps back {steps_back} times, first at {first_step_back}, and {late_rows} rows repeat or precede a time \
                 that was passed. They were taken as they came: to put them in order, pass --sort"
            ));
        }
        // A spelling that is never understood is no fault of the file's.
        if (1..self.read).contains(unread) {
            warnings.push(format!("{unread} rows have a time that does not exist, first at {first_unread}. They were taken without one: correct them in the file"));
        }
        warnings
    }
}
