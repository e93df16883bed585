//! Sensors that go empty or stop reporting, for far longer than they ever did.

use super::{incident::Severity, log::Log};
use crate::{
    base::{error::Result, memory},
    detector::{options::Settings, params::Params, verdict::Cause},
};

#[derive(Clone, Copy)]
pub struct Absence {
    /// The rows that it may last, and that it has.
    pub limit: f64,
    pub rows: f64,
    /// The id of this silence's incident, or zero if it has none.
    pub incident: u64,
}

impl Absence {
    fn end(&mut self, log: &mut Log) {
        self.rows = 0.0;
        if self.incident != 0 {
            log.close(std::mem::take(&mut self.incident));
        }
    }

    /// `score` is its length, with the limit at 1.
    fn judge(&mut self, log: &mut Log, sensor: Option<usize>, score: f64) {
        let score = score.clamp(0.0, f64::MAX);
        if let Some(incident) = log.get(self.incident) {
            incident.peak_score = incident.peak_score.max(score);
            log.rate(self.incident, Severity::of_score(score));
        } else if score > 1.0 {
            self.incident = log.open(sensor, Cause::Silent, [score, f64::NAN, f64::NAN]);
        }
    }

    fn extend(&mut self, log: &mut Log, sensor: Option<usize>, rows: f64, limit: impl Fn(f64) -> f64) {
        self.rows += rows;
        self.judge(log, sensor, self.rows / limit(self.limit));
    }
}

/// There is one absence for each sensor, and a last one for all of the sensors together.
pub struct Silence(pub Vec<Absence>);

impl Silence {
    pub fn new(dim: usize, params: &Params) -> Result<Self> {
        memory::filled(dim + 1, Absence { limit: params.least_silence, rows: 0.0, incident: 0 }).map(Self)
    }

    /// `has_reported` takes a row and a sensor. One outage is not learnt from, unless the sensor `is_held`.
    pub fn learn(
        [rows, dim]: [usize; 2],
        has_reported: impl Fn(usize, usize) -> bool,
        is_held: impl Fn(usize) -> bool,
        params: &Params,
    ) -> Result<Self> {
        // The present run of each, its longest and its second longest.
        let mut runs = memory::filled(dim + 1, [0.0_f64; 3])?;
        let end = |[run, first, second]: [f64; 3]| [0.0, first.max(run), second.max(run.min(first))];
        for row in 0..rows {
            let is_empty = !(0..dim).any(|sensor| has_reported(row, sensor));
            for (sensor, own) in runs.iter_mut().enumerate().skip(if is_empty { dim } else { 0 }) {
                if is_empty || sensor < dim && !has_reported(row, sensor) {
                    own[0] += 1.0;
                } else if own[0] > 0.0 {
                    *own = end(*own);
                }
            }
        }
        let absence = |(sensor, own): (usize, [f64; 3])| {
            let [_, first, second] = end(own);
            let longest = if sensor < dim && is_held(sensor) { first } else { second };
            Absence { limit: params.least_silence.max(params.patience * longest), rows: 0.0, incident: 0 }
        };
        memory::collect(runs.into_iter().enumerate().map(absence)).map(Self)
    }

    pub fn adopt_limits(&mut self, learnt: &Self) {
        self.0.iter_mut().zip(&learnt.0).for_each(|(own, learnt)| own.limit = learnt.limit);
    }

    fn parts(&mut self) -> (&mut [Absence], &mut Absence, Option<usize>) {
        let dim = self.0.len() - 1;
        let (sensors, all) = self.0.split_at_mut(dim);
        (sensors, &mut all[0], (dim == 1).then_some(0))
    }

    /// Takes a reading that stands for some `rows`, which are `interval` seconds apart, or NaN. `has_reported` gives
    /// `None` for a sensor that is not expected to.
    pub fn push(
        &mut self,
        log: &mut Log,
        has_reported: impl Fn(usize) -> Option<bool>,
        [rows, interval]: [f64; 2],
        (options, params): Settings,
    ) {
        let limit = |learnt: f64| match options.silence_seconds.map(|seconds| seconds / interval) {
            // A sensor that was seen to report seldom keeps its own limit.
            Some(rows) if learnt <= params.least_silence && !rows.is_nan() => rows.max(1.0),
            rows => learnt.max(rows.unwrap_or(params.least_silence_seconds / interval)),
        };
        let (sensors, all, only) = self.parts();
        if !(0..sensors.len()).any(|sensor| has_reported(sensor) == Some(true)) {
            return all.extend(log, only, rows, limit);
        }
        all.end(log);
        for (sensor, absence) in sensors.iter_mut().enumerate() {
            if has_reported(sensor) == Some(false) {
                absence.extend(log, Some(sensor), rows, limit)
            } else {
                absence.end(log)
            }
        }
    }

    /// Takes how long no reading has come, with the limit at 1.
    pub fn wait(&mut self, log: &mut Log, score: f64) {
        let (_, all, only) = self.parts();
        all.judge(log, only, score);
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.0)
    }
}
