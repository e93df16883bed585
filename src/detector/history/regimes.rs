//! Finds a machine's operating regimes: the separate levels at which it runs, however quickly it goes between them.
//!
//! Each declared mode is split, again and again, at a gap in one sensor's single readings.

use super::History;
use crate::{
    base::{error::Result, memory, progress::Progress, sorting},
    detector::{
        params::Params,
        statistics::{Spread, Standard, differs, sample_of},
    },
};

/// The most regimes that are found, beyond one for each declared mode.
pub const MOST_SPLITS: usize = 15;

/// A sensor rests where it reads less than this share of what it does in another regime.
const RESTING_SHARE: f64 = 0.2;

pub struct Regime {
    /// The place of its declared mode.
    pub mode: usize,
    /// Whether the machine stands in it, and so shows nothing of its wear.
    pub is_standstill: bool,
    /// Each sensor's mean and deviation. The deviation is never less than the sensor's usual one in the regimes
    /// in which the machine runs.
    pub standards: Vec<Standard>,
}

/// How many times wider than the scatter beside it the widest gap among some values is, and where its middle lies. A few
/// values may lie in the gap. The steps of a coarse logger, and the states of a switch, are no gaps.
fn widest_gap(values: &mut [f64], params: &Params) -> Option<(f64, f64)> {
    sorting::sort_numbers(values);
    let steps = values.windows(2).filter(|pair| differs(pair[0], pair[1])).map(|pair| pair[1] - pair[0]);
    let finest = steps.reduce(f64::min)?;
    let beside = ((params.fault_share / 2.0 * values.len() as f64) as usize).max(params.least_times);
    let gap = |start: usize| {
        let [first, low, high, last] = [0, 1, 2, 3].map(|at| start + at * beside);
        let width = (values[high] - values[low])
            / (values[low] - values[first]).max(values[last] - values[high]).max(finest);
        // The few values that a slow logger repeats lie apart by chance.
        let is_varied = |flank: &[f64]| flank.chunk_by(|a, b| a == b).count() >= params.least_times;
        let is_sure = || {
            let sides = [values[low] - values[0], values[values.len() - 1] - values[high]];
            is_varied(&values[first..=low])
                || is_varied(&values[high..=last])
                || sides.iter().all(|&it| it < values[high] - values[low])
        };
        // The tails of two humps take up about half of the distance between them.
        (width > params.mode_separation / 2.0 && is_sure())
            .then(|| (width, values[low].midpoint(values[high])))
    };
    (0..values.len().saturating_sub(3 * beside)).filter_map(gap).max_by(|a, b| a.0.total_cmp(&b.0))
}

impl History<'_> {
    /// The two sides of the widest gap in any sensor, if there is one.
    fn split(&self, rows: &[usize], progress: &mut Progress) -> Result<Option<[Vec<usize>; 2]>> {
        let mut widest = (0.0, 0.0, 0);
        for sensor in (0..self.dim).filter(|&sensor| self.sensors.0[sensor].is_judged()) {
            progress.check()?;
            let values = rows.iter().map(|&index| self.value(index, sensor)).filter(|it| !it.is_nan());
            if let Some((width, middle)) = widest_gap(&mut memory::gather(values)?, self.params)
                && width > widest.0
            {
                widest = (width, middle, sensor);
            }
        }
        let (width, middle, sensor) = widest;
        let side = |sign: f64| {
            memory::gather(
                rows.iter().copied().filter(|&index| sign * (self.value(index, sensor) - middle) > 0.0),
            )
        };
        (width > 0.0).then(|| Ok([side(-1.0)?, side(1.0)?])).transpose()
    }

    pub(super) fn find_regimes(&self, progress: &mut Progress) -> Result<Vec<Regime>> {
        let mut groups = memory::try_collect((0..self.declared.count()).map(|mode| -> Result<_> {
            Ok((mode, memory::collect(sample_of(&self.sound_rows_of(mode)?, self.params.sample_rows))?))
        }))?;
        let (mut place, most) =
            (0, groups.len() + if self.options.independent_rows { 0 } else { MOST_SPLITS });
        while place < groups.len() && groups.len() < most {
            let mode = groups[place].0;
            match self.split(&groups[place].1, progress)? {
                Some([below, above]) => {
                    groups[place].1 = below;
                    memory::push(&mut groups, (mode, above))?;
                }
                None => place += 1,
            }
        }
        let mut regimes = memory::try_collect(groups.iter().map(|(mode, rows)| -> Result<_> {
            let standard = |sensor: usize| {
                let values = rows.iter().map(|&index| self.value(index, sensor));
                let Spread { mean, deviation, .. } = Spread::of(values.clone());
                Standard { mean: if values.clone().all(f64::is_nan) { f64::NAN } else { mean }, deviation }
            };
            let standards = memory::collect((0..self.dim).map(standard))?;
            Ok(Regime { mode: *mode, is_standstill: false, standards })
        }))?;
        self.mark_standstills(&mut regimes);
        for sensor in 0..self.dim {
            let running = regimes.iter().zip(&groups).filter(|(it, _)| !it.is_standstill);
            let rows: usize = running.clone().map(|(_, group)| group.1.len()).sum();
            let usual = running
                .map(|(it, group)| it.standards[sensor].deviation * (group.1.len() as f64 / rows as f64));
            let least = usual.sum::<f64>().max(self.options.given_scale(sensor).unwrap_or(0.0));
            for Standard { deviation, .. } in regimes.iter_mut().map(|it| &mut it.standards[sensor]) {
                *deviation = deviation.max(least);
            }
        }
        Ok(regimes)
    }

    /// A machine stands in a regime if at least half of the sensors that tell its regimes apart rest there.
    fn mark_standstills(&self, regimes: &mut [Regime]) {
        for place in 0..regimes.len() {
            let telling = (0..self.dim).filter(|&sensor| {
                self.sensors.0[sensor].is_judged() && are_apart(regimes.iter(), sensor, self.params)
            });
            let rests = |&sensor: &usize| {
                let size = |it: &Regime| it.standards[sensor].mean.abs();
                size(&regimes[place]) < RESTING_SHARE * regimes.iter().map(size).fold(0.0, f64::max)
            };
            regimes[place].is_standstill =
                2 * telling.clone().filter(rests).count() >= telling.count().max(1);
        }
        if regimes.iter().all(|it| it.is_standstill) {
            regimes.iter_mut().for_each(|it| it.is_standstill = false);
        }
    }
}

/// Whether a sensor has clearly different levels in some of these regimes.
pub fn are_apart<'a>(
    regimes: impl Iterator<Item = &'a Regime> + Clone,
    sensor: usize,
    params: &Params,
) -> bool {
    let standards = regimes.map(|it| it.standards[sensor]);
    standards.clone().any(|own| {
        let is_apart = |other: Standard| {
            (own.mean - other.mean).abs() > params.mode_separation * own.deviation.midpoint(other.deviation)
        };
        standards.clone().any(is_apart)
    })
}

#[cfg(test)]
mod tests {
    use crate::detector::testing::{noise, with_history};

    fn means_and_standstills(level: impl Fn(usize) -> f64) -> Vec<(i32, bool)> {
        let values: Vec<f64> = noise(3000).into_iter().enumerate().map(|(row, it)| level(row) + it).collect();
        let mut found = Vec::new();
        with_history(&values, 1, |history| {
            found = history
                .regimes
                .iter()
                .map(|it| (it.standards[0].mean.round() as i32, it.is_standstill))
                .collect();
        });
        found.sort_unstable();
        found
    }

    #[test]
    fn levels_that_change_with_every_row_are_found_and_a_wave_is_one_regime() {
        let evenly_spaced = means_and_standstills(|row| 100.0 + 20.0 * (row * row % 7) as f64);
        assert_eq!(evenly_spaced, [100, 120, 140, 180].map(|mean| (mean, false)));
        assert_eq!(means_and_standstills(|row| 50.0 * (row / 300 % 2) as f64), [(0, true), (50, false)]);
        assert_eq!(means_and_standstills(|row| 30.0 * (row as f64 / 9.0).sin()).len(), 1);
    }
}
