//! Learns where the readings normally are, from a history or from readings that are accepted.

use super::{Level, Profile, adapting::Recent, routines::Routines};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{distance, dot},
    },
    base::{error::Result, memory, progress::Progress},
    detector::{
        history::{Geometry, History},
        input::{Window, values::is_usable},
        statistics::{Spread, extremes, quantile, quantile_of, sample_of, spread_out},
        views::Accepted,
    },
    model::{Model, options::Options},
    system::heap::boxed,
};
use std::ops::Range;

/// The rows that are scored at a time.
const CHUNK: usize = 256;

impl Level {
    /// Also returns the novelty of each steady row to a model that has not seen its block.
    pub fn learn(history: &History, progress: &mut Progress) -> Result<(Box<Self>, Vec<f64>)> {
        let (recording, mut novelties) = (&history.recording, memory::with_capacity(history.steady.len())?);
        let folds = recording.params.folds;
        for fold in 0..folds {
            let mut progress =
                progress.part(fold as f64 / (2 * folds) as f64, (fold + 1) as f64 / (2 * folds) as f64);
            let (block, hidden) = history.held_out(fold);
            let mut level = Self::fit(history, hidden, &mut progress)?;
            for places in block.chunks(CHUNK) {
                progress.check()?;
                let (rows, sums) =
                    (places.iter().map(|&place| &recording.table[place]), &mut [0.0; CHUNK][..places.len()]);
                level.model().sums(&level.metric.place_all(rows.clone())?.values, sums);
                // A sum can underflow, which the slower way guards against.
                novelties.extend(
                    rows.zip(sums)
                        .map(|(row, sum)| if *sum > 1e-30 { -sum.ln() } else { level.novelties(row).0[0] }),
                );
            }
        }
        let mut level = Self::fit(history, 0..0, &mut progress.part(0.5, 1.0))?;
        for (sensor, profile) in level.profiles.iter_mut().enumerate() {
            let values = history.steady.iter().map(|&place| recording.table[place][sensor]);
            profile.ends = extremes(values.clone()).into();
            profile.visited = values.fold(0, |bits, value| bits | profile.bit(value));
        }
        level.routines = Routines::learn(history, &level.metric)?;
        level.recent = recording
            .options
            .adapt
            .then(|| Recent::new(&level, recording.params.recent_samples))
            .transpose()?;
        Ok((level, novelties))
    }

    /// To all but the `hidden` rows of the history. If there are any, a rough fit will do.
    fn fit(history: &History, hidden: Range<usize>, progress: &mut Progress) -> Result<Box<Self>> {
        let (History { recording, modes, sound, steady, .. }, options) = (history, history.recording.options);
        let visible = memory::gather(
            steady.iter().copied().filter(|&place| !hidden.contains(&recording.indices[place])),
        )?;
        let places = memory::collect(sample_of(&visible, options.most_model_rows()))?;
        let Geometry { metric, deviations } = Geometry::learn(recording, modes, &places, sound, progress)?;
        let points = metric.place_all(places.iter().map(|&place| &recording.table[place]))?;
        let mut centred = points.try_clone()?;
        modes.centre(&mut centred, &places)?;
        let spread = Spread::of_columns(&centred)?.iter().map(|it| it.deviation).fold(0.0, f64::hypot);
        drop(centred);
        let sigma =
            options.sigma.unwrap_or(if spread > 1e-90 { recording.params.bandwidth * spread } else { 1.0 });
        let cap = Options { max_support_vectors: options.max_support_vectors, ..Options::default() };
        let mut model = boxed(Model::with_options(recording.dim, sigma, &cap)?)?;
        if hidden.is_empty() {
            model.fit_reporting(&points.values, progress)?;
            model.release_factor()?;
        } else {
            model.sketch(&points.values, progress)?;
        }
        let mut level = Self::new(metric, model, recording.params.sharpness)?;
        level.profiles = memory::collect(deviations.iter().map(|&deviation| Profile {
            deviation,
            ends: [0.0; 2],
            visited: 0,
        }))?;
        Ok(level)
    }

    /// For each sensor: the median, over some rows, of the step that takes a row out of reach of
    /// every support vector, whichever way it goes.
    pub fn smallest_steps(&self, history: &History, progress: &mut Progress) -> Result<Vec<f64>> {
        let (vectors, recording) = (self.model().support_matrix()?, &history.recording);
        let starts =
            sample_of(&history.steady, 2 * recording.params.folds - 1).map(|place| &recording.table[place]);
        let (starts, reach) =
            (self.metric.place_all(starts)?, self.limit_distance().hypot(self.model().sigma()));
        let mut squares = Matrix::with_capacity(starts.len(), vectors.len())?;
        squares
            .values
            .extend(starts.rows().flat_map(|start| vectors.rows().map(|it| distance(start, it).powi(2))));
        // A fresh reading would not have itself and its neighbours in time among the support vectors.
        let own_share = ((2 * recording.options.smoothing_rows - 1) as f64 / recording.table.len() as f64)
            .min(recording.params.fault_share);
        for squares in squares.rows_mut() {
            let nearest = quantile_of(squares.iter().copied(), own_share)?;
            squares.iter_mut().for_each(|square| *square = square.max(nearest));
        }
        let (axes, mut spans) = (&self.metric.axes, memory::with_capacity(vectors.len())?);
        let (projections, mut steps) =
            (axes.times_transposed(&vectors)?, memory::with_capacity(starts.len())?);
        memory::try_collect(projections.rows().zip(axes.rows()).zip(&self.metric.scales).map(
            |((along, axis), scale)| {
                progress.check()?;
                let length = dot(axis, axis).sqrt();
                steps.clear();
                for (own, squares) in starts.rows().map(|start| dot(start, axis)).zip(squares.rows()) {
                    let chords =
                        along.iter().zip(squares).map(|(along, square)| ((along - own) / length, square));
                    let chords =
                        chords.map(|(middle, square)| (middle, reach * reach + middle * middle - square));
                    spans.clear();
                    spans.extend(
                        chords.filter(|chord| chord.1 > 0.0).map(|(middle, square)| (middle, square.sqrt())),
                    );
                    steps.push(
                        first_gap(&spans, 1.0).max(first_gap(&spans, -1.0)).max(self.model().sigma())
                            / length
                            * scale,
                    );
                }
                Ok(quantile(&mut steps, 0.5))
            },
        ))
    }

    /// Fits the boundary to a sample of the readings too.
    pub(super) fn widen(
        &mut self,
        Accepted { readings, sensors, settings: (options, _) }: &Accepted,
        progress: &mut Progress,
    ) -> Result<()> {
        let usable = memory::gather((0..readings.len()).filter(|&row| is_usable(&readings[row])))?;
        let mut chosen =
            spread_out(usable.len(), options.max_support_vectors / 2).map(|rank| usable[rank]).peekable();
        let (mut points, mut window) = (
            Matrix::zeros(chosen.len(), readings.columns)?,
            Window::new(options.smoothing_rows, readings.columns)?,
        );
        let mut places = points.rows_mut();
        for (row, values) in readings.rows().enumerate() {
            window.push(values);
            chosen.next_if_eq(&row).and_then(|_| places.next()).map(|means| window.smooth(sensors, means));
        }
        // A constant sensor that has moved needs a unit. Its largest move is made four times the limit,
        // so that the old and new values are normal and a value halfway between is not.
        for sensor in 0..points.columns {
            if let Some(largest) = points
                .column(sensor)
                .filter_map(|it| self.metric.movement_of_constant(sensor, it))
                .reduce(f64::max)
            {
                self.metric.scales[sensor] =
                    (largest / (4.0 * self.limit_distance())).clamp(f64::MIN_POSITIVE, f64::MAX);
            }
        }
        for row in points.rows_mut() {
            self.novelties(row);
            self.complete_point();
            row.copy_from_slice(&self.point);
        }
        self.trained.model.fit_reporting(&points.values, progress)?;
        self.trained.model.release_factor()?;
        self.trained.probe.make_room(self.trained.model.support_count())
    }
}

/// How far from zero, one way, a line stays within spans, each given by its middle and half its length.
fn first_gap(spans: &[(f64, f64)], sign: f64) -> f64 {
    let further = |&end: &f64| {
        let covering = spans.iter().filter(|(middle, half)| sign * middle - half <= end);
        covering.map(|(middle, half)| sign * middle + half).reduce(f64::max).filter(|&next| next > end)
    };
    std::iter::successors(Some(0.0), further).last().unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_step_ends_at_the_first_gap() {
        let spans = [(9.0, 1.0), (2.0, 1.5), (0.0, 1.0)];
        assert_eq!([1.0, -1.0].map(|sign| super::first_gap(&spans, sign)), [3.5, 1.0]);
    }
}
