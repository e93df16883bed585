//! Decides which readings an adapting detector may trust, and tells the views. Each learns in its own way.

use crate::{
    base::error::Result,
    detector::{
        legacy::{
            params::{Params, Settings},
            sections::{Sections, flag, is_count},
        },
        options::{ADAPT_ROWS, LEAST_ADAPT_ROWS},
    },
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trust {
    /// It may be part of a fault, and so may the readings just before it.
    Doubtful,
    Trusted,
    /// It follows a change that has lasted, and is to be learnt whatever its score.
    NewNormal,
}

/// What the views made of a reading.
#[derive(Clone, Copy)]
pub enum Finding {
    Calm,
    /// An alarm, with its score, and whether that is too high to be put down to the limit.
    Alarm(f64, bool),
    /// Something that is never normal, however long it lasts.
    Corrupt,
}

#[derive(Clone, Copy, Default)]
pub struct Adapter {
    pub adapt_rows: usize,
    pub changes: u64,
    pub paused: bool,
    /// For how many more readings nothing is trusted.
    distrust: f64,
    /// For how many more readings all is, after a lasting change.
    absorbing: f64,
    /// How long the present alarms have lasted, as a share of `adapt_rows`.
    lasted: f64,
    /// Their total score and their number, in the first half of that time and in the second.
    halves: [[f64; 2]; 2],
}

impl Adapter {
    pub fn new(adapt_rows: usize) -> Self {
        Self { adapt_rows, ..Self::default() }
    }

    /// The readings in which drift is followed, which sets every other time.
    pub fn pace(&self, params: &Params) -> f64 {
        (params.pace_share * self.adapt_rows as f64).max(LEAST_ADAPT_ROWS.min(self.adapt_rows) as f64)
    }

    pub fn restart(&mut self) {
        *self = Self { changes: self.changes, paused: self.paused, ..Self::new(self.adapt_rows) };
    }

    pub fn judge(&mut self, finding: Finding, (options, params): Settings) -> Trust {
        self.distrust = (self.distrust - 1.0).max(0.0);
        match if self.paused { Finding::Corrupt } else { finding } {
            Finding::Corrupt => {
                self.restart();
                self.distrust = options.aftermath();
            }
            Finding::Alarm(score, is_clear) => {
                if is_clear {
                    self.distrust = options.aftermath();
                }
                self.count_alarm(score, is_clear, params);
            }
            Finding::Calm => self.lasted -= 1.0 / (params.calm_paces * self.pace(params)),
        }
        if self.lasted <= 0.0 {
            (self.lasted, self.halves) = Default::default();
        }
        if self.absorbing >= 1.0 {
            self.absorbing -= 1.0;
            Trust::NewNormal
        } else if self.distrust > 0.0 {
            Trust::Doubtful
        } else {
            Trust::Trusted
        }
    }

    fn count_alarm(&mut self, score: f64, is_clear: bool, params: &Params) {
        let [total, count] = &mut self.halves[usize::from(self.lasted >= 0.5)];
        (*total, *count) = ((*total + score).min(1e18), *count + 1.0);
        self.lasted += 1.0 / self.adapt_rows as f64;
        if self.lasted >= 1.0 {
            // A fault that is still growing is no new normal, and must last as long again.
            let [early, late] = self.halves.map(|[total, count]| total / count);
            if !(is_clear && late > params.worsening * early) {
                self.absorbing = self.pace(params).max(LEAST_ADAPT_ROWS as f64) / 2.0;
                self.changes = self.changes.saturating_add(1);
            }
            self.lasted = 0.0;
        }
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        let Self { adapt_rows, changes, paused, distrust, absorbing, lasted, halves: [[a, b], [c, d]] } =
            *self;
        saved.put_one(
            "adapt",
            [adapt_rows as f64, changes as f64, paused.into(), distrust, absorbing, lasted, a, b, c, d],
        )
    }

    pub fn load(saved: &mut Sections) -> Result<Self> {
        saved.take_one("adapt", |row @ [rows, changes, paused, distrust, absorbing, lasted, a, b, c, d]| {
            let (adapt_rows, changes, halves) = (rows as usize, changes as u64, [[a, b], [c, d]]);
            let is_possible = ADAPT_ROWS.contains(&adapt_rows) && row.into_iter().all(is_count);
            is_possible.then_some(Self {
                adapt_rows,
                changes,
                paused: flag(paused)?,
                distrust,
                absorbing,
                lasted,
                halves,
            })
        })
    }
}
