//! A score for each sensor, from all the views, so that two faults can be told apart.

use super::{View, Views, claim, weigh};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
    detector::{
        legacy::{
            params::Params,
            reading::Reading,
            sections::{Sections, is_count},
        },
        verdict::Cause,
    },
};

/// A suspect whose weight is this share of the largest is taken for the culprit.
const SUSPECT_SHARE: f64 = 0.5;

/// A view of no more rows forgets a fault before its incident can end.
const SHORT_SPAN: usize = 16;

/// Where a baseline starts: the middle of normal scores.
const USUAL_SCORE: f64 = 0.3;

/// The sensor with the largest weight, or a suspect that comes near it.
pub fn culprit(weights: impl Iterator<Item = (f64, bool)>) -> usize {
    largest(weights.map(|(weight, is_suspect)| if is_suspect { weight / SUSPECT_SHARE } else { weight })).0
}

/// What is known of a fault already.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    /// What each sensor read in this mode of the history, and how its readings are mapped onto that.
    pub suspected: &'a [bool],
    /// For each, whether adapting has learnt a fault of its.
    pub absorbed: &'a [bool],
    /// Whether it has stopped spreading, so that any other sensor would have a fault of its own.
    pub is_settled: bool,
    /// Whether it is worth the time to look for what the suspects leave unexplained.
    pub looks_further: bool,
}

#[derive(Clone, Copy)]
pub struct SensorScore {
    /// The pooled strength of some votes, divided by its limit.
    pub score: f64,
    pub cause: Cause,
    /// From what the view of that cause holds it to, if that is not its expected value.
    pub deviation: Option<f64>,
    /// That view's.
    claim: f64,
}

impl SensorScore {
    pub const CALM: Self = Self { score: 0.0, cause: Cause::Level, deviation: None, claim: 0.0 };
}

impl Views {
    /// Writes each sensor's highest score that is above `least` and that `counts`.
    pub fn score_sensors(
        &mut self,
        reading: &Reading,
        (known, sensitivity, least, params): (Known, f64, f64, &Params),
        mut counts: impl FnMut(usize, &SensorScore) -> bool,
        (scratch, found): (&mut [f64], &mut [SensorScore]),
    ) {
        found.fill(SensorScore::CALM);
        let others = self.others.iter_mut().filter(|slot| slot.muted == 0).map(|slot| &mut *slot.view);
        for (rank, view) in [&mut *self.level as &mut dyn View].into_iter().chain(others).enumerate() {
            let whole = weigh(view, view.score(), reading, sensitivity);
            // The floor is dear to work out, and seldom needed.
            let least = if whole > least { least + (1.0 - least) * view.floor() } else { least };
            if whole <= least {
                continue;
            }
            let is_doubtful = rank == 0 && !view.is_clear(reading, params);
            scratch.fill(0.0);
            view.score_sensors(reading, known, scratch);
            for (sensor, (best, own)) in found.iter_mut().zip(&*scratch).enumerate() {
                let score = weigh(view, *own, reading, sensitivity);
                let score =
                    if score > 1.0 && is_doubtful { score.powf(params.doubtful_level) } else { score };
                if score <= least || !reading.sensors.0[sensor].is_judged() || reading.values[sensor].is_nan()
                {
                    continue;
                }
                let (cause, deviation) = (view.cause(reading, sensor), view.deviation(reading, sensor));
                // A view claims a sensor by as much as it scores that one.
                let claim = if score > 1.0 { claim(view).min(score).max(1.0) } else { score };
                let claim = if cause == Cause::Frozen { f64::MAX } else { claim };
                let own = SensorScore { score, cause, deviation, claim };
                if counts(sensor, &own) {
                    *best = SensorScore {
                        score: score.max(best.score),
                        ..if claim > best.claim { own } else { *best }
                    };
                }
            }
        }
        for (sensor, it) in found.iter_mut().enumerate().filter(|(_, it)| it.cause == Cause::Relation) {
            it.cause = self.level.cause(reading, sensor);
        }
    }
}

/// For each view and sensor, the usual score against what was trained. It shows whether a fault that
/// adapting has learnt is still there, on a machine that has also drifted.
pub struct Baselines {
    scores: Vec<f64>,
    /// Since the last comparison.
    rows: usize,
}

impl Baselines {
    pub fn new(views: &Views, dim: usize) -> Result<Self> {
        memory::filled(views.each().count() * dim, USUAL_SCORE).map(|scores| Self { scores, rows: 0 })
    }

    /// Moves on by a row, and says whether it is to be compared.
    pub fn is_due(&mut self, params: &Params) -> bool {
        self.rows = (self.rows + 1) % params.departure_rows;
        self.rows == 0
    }

    /// Writes how far each sensor is above its baselines, where 1 is about the limit. `fault` gives the
    /// cause of one that has a fault, and the baselines of the others follow their scores.
    pub fn compare(
        &mut self,
        (views, reading): (&mut Views, &Reading),
        fault: impl Fn(usize) -> Option<Cause>,
        params: &Params,
        (scratch, departures): (&mut [f64], &mut [f64]),
    ) {
        departures.fill(0.0);
        let others = views.others.iter_mut().map(|it| (&mut *it.view, it.muted == 0 || it.is_relearning));
        let all = [(&mut *views.level as &mut dyn View, true)].into_iter().chain(others);
        for ((view, _), baselines) in all.zip(self.scores.chunks_exact_mut(scratch.len())).filter(|it| it.0.1)
        {
            scratch.fill(0.0);
            view.score_sensors_as_trained(reading, scratch);
            for (sensor, (baseline, score)) in baselines.iter_mut().zip(&*scratch).enumerate() {
                let rise = if score.is_nan() { 0.0 } else { score.clamp(0.0, 1e18) - *baseline };
                match fault(sensor) {
                    None => *baseline += rise / params.baseline_samples,
                    Some(cause) if view.span() <= SHORT_SPAN || view.cause(reading, sensor) == cause => {
                        departures[sensor] = departures[sensor].max(rise / baseline.max(params.least_rise));
                    }
                    Some(_) => {}
                }
            }
        }
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        if self.rows == 0 && self.scores.iter().all(|&score| score == USUAL_SCORE) {
            return Ok(());
        }
        saved.put_one("baselines", [self.rows as f64])?;
        saved.put_values("baselines.scores", &self.scores)
    }

    pub fn load(saved: &mut Sections, views: &Views, dim: usize) -> Result<Self> {
        let rows = saved
            .take_optional("baselines", |[rows]| (0.0..=1e6).contains(&rows).then_some(rows as usize))?;
        let Some(rows) = rows else { return Self::new(views, dim) };
        let scores = saved.take_values("baselines.scores", Some(views.each().count() * dim), is_count)?;
        Ok(Self { scores, rows })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.scores)
    }
}
