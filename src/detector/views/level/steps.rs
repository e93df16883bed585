//! The smallest step in each sensor that would alarm, for the report.

use super::Level;
use crate::{
    algebra::vectors::dot,
    base::{error::Result, memory, progress::Progress},
    detector::{
        history::History,
        statistics::{quantile, quantile_of, sample_of},
    },
};

impl Level {
    /// The median, over some rows, of the step that takes a row out of reach of every support vector, either way.
    pub fn smallest_steps(&self, history: &History, progress: &mut Progress) -> Result<Vec<f64>> {
        let (vectors, axes, sigma) =
            (self.model().support_matrix()?, &self.metric.axes, self.model().sigma());
        let places = memory::collect(sample_of(&history.steady, 2 * history.params.folds - 1))?;
        let (starts, reach) = (history.points(&self.metric, &places)?, self.limit_distance().hypot(sigma));
        // A fresh reading would not have itself and its neighbours in time among the support vectors.
        let own_share = (2 * history.options.smoothing_rows - 1) as f64 / history.table.len() as f64;
        let mut rooms = starts.squared_distances(&vectors)?;
        for squares in rooms.rows_mut() {
            let nearest = quantile_of(squares.iter().copied(), own_share.min(history.params.fault_share))?;
            squares.iter_mut().for_each(|square| *square = reach * reach - square.max(nearest));
        }
        let (mut chords, mut steps) =
            (memory::with_capacity(vectors.len())?, memory::filled(places.len(), 0.0)?);
        memory::try_collect(axes.times_transposed(&vectors)?.rows().enumerate().map(|(sensor, along)| {
            let length = dot(&axes[sensor], &axes[sensor]).sqrt();
            for ((step, start), rooms) in steps.iter_mut().zip(starts.rows()).zip(rooms.rows()) {
                let own = dot(start, &axes[sensor]);
                let all = along
                    .iter()
                    .map(|it| (it - own) / length)
                    .zip(rooms)
                    .map(|(it, room)| (it, room + it * it));
                chords.clear();
                chords.extend(all.filter(|it| it.1 > 0.0).map(|(middle, square)| (middle, square.sqrt())));
                *step = first_gap(&chords, 1.0).max(first_gap(&chords, -1.0)).max(sigma);
            }
            progress.check().map(|()| quantile(&mut steps, 0.5) / length * self.metric.scales[sensor])
        }))
    }
}

/// How far from zero, one way, a line stays within chords, each given by its middle and half its length.
fn first_gap(chords: &[(f64, f64)], sign: f64) -> f64 {
    let further = |&end: &f64| {
        let covering = chords.iter().filter(|(middle, half)| sign * middle - half <= end);
        covering.map(|(middle, half)| sign * middle + half).reduce(f64::max).filter(|&next| next > end)
    };
    std::iter::successors(Some(0.0), further).last().unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_step_ends_at_the_first_gap() {
        let chords = [(9.0, 1.0), (2.0, 1.5), (0.0, 1.0)];
        assert_eq!([1.0, -1.0].map(|sign| super::first_gap(&chords, sign)), [3.5, 1.0]);
    }
}
