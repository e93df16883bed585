//! What each sensor should read, given the others, and how far it is from that.
//!
//! A `mixture` of local linear relations predicts each sensor of a `group`.

pub mod fit;
pub mod group;
pub mod mixture;
pub mod regression;
mod training;

use super::measures::{Measure, Measures, View};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        history::History,
        input::Reading,
        params::Params,
        statistics::{Spread, Standard},
        verdict::Expected,
    },
};
use group::{GROUP, Group, Member};
use regression::Scratch;

/// The spreads on each side of its centre that hold 99 % of a normal law.
pub const BAND_SPREADS: f64 = 2.576;

pub struct Relations {
    pub groups: Vec<Group>,
    /// Each sensor's estimate in the latest reading, with a band of [`BAND_SPREADS`]. It is NaN for a sensor
    /// that was constant.
    pub estimates: Vec<Expected>,
    /// For each sensor, whether the others explain it.
    pub are_related: Vec<bool>,
    pub outlier_spreads: f64,
    pub scratch: Scratch,
}

pub fn scratch_for(groups: &[Group]) -> Result<Scratch> {
    let mut scratch = Scratch::default();
    groups.iter().try_for_each(|group| scratch.make_room(&group.mixture)).map(|()| scratch)
}

impl Relations {
    /// Learns one without each of the history's hidden ranges. Neighbouring sensors make a group, and each group has
    /// all the conditions.
    pub fn learn(history: &History, progress: &mut Progress) -> Result<Vec<Self>> {
        let (History { dim, params, .. }, mut conditions, mut others) = (history, Vec::new(), Vec::new());
        for (sensor, own) in history.sensors.0.iter().enumerate() {
            let (spread, is_condition) = (Spread::of(history.sound_measured(sensor)), own.explains());
            if let Some(standard) = Standard::new(spread.mean, spread.deviation) {
                let member = Member { sensor, standard, is_condition, usual_spread: 1.0 };
                memory::push(if is_condition { &mut conditions } else { &mut others }, member)?;
            }
        }
        let count = others.len().div_ceil(GROUP - conditions.len());
        let mut each = memory::try_collect(history.hidden.iter().map(|_| memory::with_capacity(count)))?;
        for (rank, own) in others.chunks(others.len().div_ceil(count.max(1)).max(1)).enumerate() {
            let progress = &mut progress.part(rank as f64 / count as f64, (rank + 1) as f64 / count as f64);
            let learnt =
                training::learn(history, memory::gather(own.iter().chain(&conditions).copied())?, progress)?;
            each.iter_mut().zip(learnt).for_each(|(groups, group): (&mut Vec<Group>, _)| groups.push(group));
        }
        memory::try_collect(each.into_iter().map(|groups| {
            let (mut are_related, mut scratch) = (memory::filled(*dim, false)?, scratch_for(&groups)?);
            let mut estimates = memory::filled(*dim, Expected::default())?;
            for group in &groups {
                group
                    .members
                    .iter()
                    .for_each(|it| are_related[it.sensor] = it.usual_spread.powi(2) < params.unexplained);
                group.regress(
                    |_| f64::NAN,
                    params.outlier_spreads,
                    &mut scratch,
                    |sensor, own, _| estimates[sensor] = own,
                );
            }
            Ok(Self { groups, estimates, are_related, outlier_spreads: params.outlier_spreads, scratch })
        }))
    }

    pub fn has(&self, sensor: usize) -> bool {
        !self.estimates[sensor].value.is_nan()
    }

    /// The spread that a sensor's latest residual was measured in.
    pub fn spread(&self, sensor: usize) -> f64 {
        (self.estimates[sensor].high - self.estimates[sensor].value) / BAND_SPREADS
    }

    pub fn accept(&mut self, measured: &Matrix, params: &Params, progress: &mut Progress) -> Result<()> {
        self.groups
            .iter_mut()
            .try_for_each(|group| training::accept(group, measured, params, &mut self.scratch, progress))
    }

    pub fn bytes(&self) -> usize {
        let groups =
            self.groups.iter().map(|it| memory::bytes(&it.members) + it.mixture.bytes()).sum::<usize>();
        let lists =
            memory::bytes(&self.groups) + memory::bytes(&self.estimates) + memory::bytes(&self.are_related);
        groups + lists + self.scratch.bytes()
    }
}

impl View for Relations {
    /// A sensor that has come to be logged coarsely would seem to break every relation, so it is taken as missing. While
    /// that is only suspected, there are estimates but no residuals.
    fn measure(&mut self, reading: &Reading, measures: &mut Measures) {
        let (Reading { measured, resolutions, .. }, residuals) = (reading, &mut measures[Measure::Relation]);
        // Most sensors repeat only when the whole reading does.
        let suspects = (0..measured.len())
            .filter(|&it| resolutions.may_be_coarse(it) && !resolutions.is_coarse(it))
            .count();
        let is_doubtful = suspects > 0 && 2 * suspects < measured.len();
        let value = |sensor: usize| if resolutions.is_coarse(sensor) { f64::NAN } else { measured[sensor] };
        for group in &self.groups {
            group.regress(value, self.outlier_spreads, &mut self.scratch, |sensor, estimate, residual| {
                (self.estimates[sensor], residuals[sensor]) =
                    (estimate, if is_doubtful { f64::NAN } else { residual });
            });
        }
    }
}
