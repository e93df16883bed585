//! How far each row of a history lies from the bulk of it, by a measure that faults cannot spoil.

use super::{History, metric::Metric};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::statistics::{Spread, quantile, quantile_of, sample_of},
};

/// Rows that stand for the bulk.
pub struct Landmarks {
    pub metric: Metric,
    points: Matrix,
    indices: Vec<usize>,
    /// Landmarks this near in time to a row do not vouch for it.
    nearby: usize,
    /// The bulk's distances are below the first, and an episode has a row above the second.
    pub noise: f64,
    pub peak: f64,
}

impl Landmarks {
    pub fn learn(history: &History, progress: &mut Progress) -> Result<Self> {
        let History { table, options, params, modes, .. } = history;
        let (all, bulk) = (memory::collect(0..table.len())?, 1.0 - params.fault_share);
        let sample = memory::gather(sample_of(&all, params.sample_rows).filter(|&at| modes.is_settled(at)))?;
        // A fault widens a metric just where it lies, and so hides. So this one leaves out every sensor's extremes.
        let metric =
            history.metric(&lowest(&sample, &extremeness(history, &sample)?, bulk)?, &all, progress)?;

        // A fault is too small a share of the rows to have many neighbours.
        let candidates = memory::collect(sample_of(&sample, params.landmarks))?;
        let points = history.points(&metric, &candidates)?;
        let isolation =
            points.summarise_distances(&points, &mut |squares| quantile(squares, params.fault_share))?;
        let mut chosen = lowest(&candidates, &isolation, bulk)?;
        // The same is true of a rare declared mode, which is normal.
        let mode = |place: usize| history.declared.mode(history.indices[place]);
        let share = |own: usize| {
            candidates.iter().filter(|&&it| mode(it) == own).count() as f64 / candidates.len() as f64
        };
        for own in (0..history.declared.count()).filter(|&own| share(own) < 2.0 * params.fault_share) {
            candidates
                .iter()
                .filter(|&&it| mode(it) == own)
                .try_for_each(|&it| memory::push(&mut chosen, it))?;
        }
        chosen.sort_unstable();
        let (points, tested) = (history.points(&metric, &chosen)?, history.points(&metric, &sample)?);
        let indices = memory::collect(chosen.iter().map(|&place| history.indices[place]))?;
        let window = options.smoothing_rows.min(table.len() / params.folds / 2);
        let nearby = if options.independent_rows { 0 } else { window.max(history.apart() / 2) };

        let it = Self { metric, points, indices, nearby, noise: 0.0, peak: 0.0 };
        let mut distances = it.distances(&tested, sample.iter().map(|&place| history.indices[place]))?;
        let (median, noise) = (quantile(&mut distances, 0.5), quantile(&mut distances, bulk));
        let peak = (median + params.standing_out * (noise - median)).max(noise.hypot(params.least_excess));
        Ok(Self { noise, peak, ..it })
    }

    /// The distance of each point, which is that of a row of the history, from the nearest landmark.
    pub fn distances(&self, points: &Matrix, mut rows: impl Iterator<Item = usize>) -> Result<Vec<f64>> {
        let least =
            |squares: &[f64]| squares.iter().fold(1e300, |least, &it| if it < least { it } else { least });
        points.summarise_distances(&self.points, &mut |squares| {
            let index = rows.next().unwrap_or_default();
            let before = self.indices.partition_point(|&own| own + self.nearby < index);
            let after = self.indices.partition_point(|&own| own <= index + self.nearby);
            least(&squares[..before]).min(least(&squares[after..])).sqrt()
        })
    }
}

/// Returns the given `share` of the places, choosing those whose measures are lowest.
fn lowest(places: &[usize], measures: &[f64], share: f64) -> Result<Vec<usize>> {
    let bound = quantile_of(measures.iter().copied(), share)?;
    memory::gather(places.iter().zip(measures).filter(|pair| *pair.1 <= bound).map(|pair| *pair.0))
}

/// For each place, how far out its most extreme sensor is.
fn extremeness(history: &History, places: &[usize]) -> Result<Vec<f64>> {
    let (mut rows, mut most) =
        (history.table.select(places.iter().copied())?, memory::filled(places.len(), 0.0)?);
    history.modes.centre(&mut rows, places)?;
    for sensor in 0..history.dim {
        let median = quantile_of(rows.column(sensor), 0.5)?;
        let offsets = memory::collect(rows.column(sensor).map(|value| (value - median).abs()))?;
        let usual = quantile_of(offsets.iter().copied(), 1.0 - history.params.fault_share)?;
        let unit = if usual > 0.0 { usual } else { Spread::of(rows.column(sensor)).deviation };
        most.iter_mut()
            .zip(offsets)
            .filter(|_| unit > 0.0)
            .for_each(|(most, it)| *most = (it / unit).max(*most));
    }
    Ok(most)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        base::progress::ignore,
        detector::testing::{noise, with_history},
    };

    #[test]
    fn a_fault_neither_widens_the_metric_nor_gives_a_landmark() {
        let mut values = noise(2000);
        values[900..980].iter_mut().for_each(|value| *value += 6.0);
        let learn = |it: &History| Landmarks::learn(it, &mut Progress::new(&mut ignore)).unwrap();
        let landmarks = with_history(&values, 1, learn);
        // The mean of five has a deviation of 0.45, and with the fault it would be 1.26.
        assert!(landmarks.metric.scales[0] < 0.5);
        assert!(!landmarks.indices.iter().any(|index| (904..980).contains(index)));
    }
}
