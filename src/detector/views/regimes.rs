//! Each sensor's departure from its mean in the nearest operating regime. Only the machine's health is read from this.

use super::measures::{Measure, Measures, View};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
    detector::{
        history::{
            History,
            regimes::{MOST_SPLITS, Regime},
        },
        input::{Reading, modes::MAX_MODES},
        params::Params,
        statistics::{Standard, mean_of_present},
    },
};

/// There is room for those that training finds, and for as many again that the user accepts.
pub const MOST_REGIMES: usize = MAX_MODES + 2 * MOST_SPLITS;

#[derive(Default)]
pub struct Regimes {
    pub all: Vec<Regime>,
    pub mode_sensor: Option<usize>,
    /// The place of the latest reading's regime.
    pub latest: usize,
}

/// A value's departure in deviations. A sensor that was constant has no deviation, and never departs.
fn departure(standard: &Standard, value: f64) -> f64 {
    if standard.deviation > 0.0 { standard.apply(value) } else { f64::NAN }
}

impl Regimes {
    pub fn learn(history: &History) -> Result<Self> {
        let copy =
            |it: &Regime| -> Result<_> { Ok(Regime { standards: memory::duplicate(&it.standards)?, ..*it }) };
        let all = memory::try_collect(history.regimes.iter().map(copy))?;
        Ok(Self { all, mode_sensor: history.declared.sensor, latest: 0 })
    }

    /// Among the regimes of the declared mode, which the mode sensor has in `measured`.
    fn nearest(&self, values: &[f64], measured: &[f64]) -> usize {
        let mode = self.mode_sensor.map_or(0.0, |sensor| measured[sensor]);
        let size = |(it, &value): (&Standard, &f64)| departure(it, value).abs().max(0.0);
        // The machine is usually still in its latest regime, and a few sensors then rule out each other one.
        let (first, mut nearest) = (self.latest.min(self.all.len().saturating_sub(1)), (f64::MAX, 0));
        for place in (first..self.all.len()).chain(0..first).filter(|_| self.all.len() > 1) {
            let Regime { standards, mode: own, .. } = &self.all[place];
            let mut sizes = standards.iter().zip(values).map(size);
            let total = sizes.try_fold(0.0, |total, own| Some(total + own).filter(|&it| it <= nearest.0));
            if let Some(total) = total.filter(|&it| *own as f64 == mode && (it, place) < nearest) {
                nearest = (total, place);
            }
        }
        nearest.1
    }

    /// Accepted readings that are far from every regime make one of their own, while there is room.
    pub fn accept(&mut self, values: &Matrix, measured: &[f64], params: &Params) -> Result<()> {
        let is_far = |row: &&[f64]| {
            let mut pairs = self.all[self.nearest(row, measured)].standards.iter().zip(*row);
            pairs.any(|(it, &value)| departure(it, value).abs() > params.jump_deviations)
        };
        let far = memory::gather(values.rows().filter(is_far))?;
        if 2 * far.len() < values.len() || self.all.len() == MOST_REGIMES {
            return Ok(());
        }
        let means =
            memory::collect((0..values.columns).map(|at| mean_of_present(far.iter().map(|row| row[at])).0))?;
        let like = &self.all[self.nearest(&means, measured)];
        let standards = like.standards.iter().zip(means).map(|(it, mean)| Standard { mean, ..*it });
        let regime = Regime { standards: memory::collect(standards)?, ..*like };
        memory::push(&mut self.all, regime)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.all) + self.all.iter().map(|it| memory::bytes(&it.standards)).sum::<usize>()
    }
}

impl View for Regimes {
    fn measure(&mut self, reading: &Reading, measures: &mut Measures) {
        self.latest = self.nearest(reading.values, reading.measured);
        let Some(Regime { standards, .. }) = self.all.get(self.latest) else { return };
        for ((measure, standard), &value) in
            measures[Measure::Regime].iter_mut().zip(standards).zip(reading.values)
        {
            *measure = departure(standard, value);
        }
    }
}
