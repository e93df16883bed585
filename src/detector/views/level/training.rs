//! Learns where the readings normally are, from a history or from readings that are accepted.

use super::{Level, Profile, recent::Recent, routines::Routines};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        history::History,
        input::{Window, values::is_usable},
        statistics::{Spread, extremes, sample_of},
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
        let History { table, steady, options, params, .. } = history;
        let (mut novelties, share) = (memory::with_capacity(steady.len())?, 0.5 / params.folds as f64);
        let mut folds = memory::with_capacity(params.folds)?;
        for fold in 0..params.folds {
            let (block, hidden) = history.held_out(fold);
            let progress = &mut progress.part(share * fold as f64, share * (fold + 1) as f64);
            let (mut level, _) = Self::fit(history, hidden, progress)?;
            for places in block.chunks(CHUNK) {
                progress.check()?;
                let sums = &mut [0.0; CHUNK][..places.len()];
                level.model().sums(&history.points(&level.metric, places)?.values, sums);
                // A sum can underflow, which the slower way guards against.
                let novelty = |(&at, &sum): (_, &f64)| {
                    if sum > 1e-30 { -sum.ln() } else { level.novelties(&table[at]).0[0] }
                };
                novelties.extend(places.iter().zip(&*sums).map(novelty));
            }
            folds.push(*level);
        }
        let (mut level, deviations) = Self::fit(history, 0..0, &mut progress.part(0.5, 1.0))?;
        level.profiles = memory::collect(deviations.into_iter().enumerate().map(|(sensor, deviation)| {
            let values = steady.iter().map(|&place| table[place][sensor]);
            let it = Profile { deviation, ends: extremes(values.clone()).into(), visited: 0 };
            Profile { visited: values.fold(0, |bits, value| bits | it.bit(value)), ..it }
        }))?;
        level.folds = folds;
        level.routines = Routines::learn(history, &level.metric)?;
        level.recent = options
            .adapt
            .then(|| Recent::new(&level, params.recent_samples, params.recent_support_vectors))
            .transpose()?;
        Ok((level, novelties))
    }

    /// To all but the `hidden` rows; if there are any, a rough fit will do. Also gives each sensor's deviation.
    fn fit(
        history: &History,
        hidden: Range<usize>,
        progress: &mut Progress,
    ) -> Result<(Box<Self>, Vec<f64>)> {
        let History { options, params, steady, indices, .. } = history;
        let visible = memory::gather(steady.iter().copied().filter(|&at| !hidden.contains(&indices[at])))?;
        let places = memory::collect(sample_of(&visible, options.most_model_rows()))?;
        let (metric, deviations) = history.metric(&places, &history.sound, progress)?;
        // Neighbours in a series are much alike, so a wide one loses little by fewer rows.
        let most = (params.level_values / history.dim).max(params.least_level_rows);
        let places =
            if options.independent_rows { places } else { memory::collect(sample_of(&places, most))? };
        let points = history.points(&metric, &places)?;
        let mut centred = points.try_clone()?;
        history.modes.centre(&mut centred, &places)?;
        let spread = Spread::of_columns(&centred)?.iter().map(|it| it.deviation).fold(0.0, f64::hypot);
        let sigma = options.sigma.unwrap_or(if spread > 1e-90 { params.bandwidth * spread } else { 1.0 });
        let cap = Options { max_support_vectors: options.max_support_vectors, ..Options::default() };
        let mut model = boxed(Model::with_options(history.dim, sigma, &cap)?)?;
        let fit = if hidden.is_empty() { Model::fit_for_scoring } else { Model::sketch };
        fit(&mut model, &points.values, progress)?;
        Ok((Self::new(metric, model, params.sharpness)?, deviations))
    }

    /// Fits the boundary to a sample of the readings too.
    pub(super) fn widen(&mut self, accepted: &Accepted, progress: &mut Progress) -> Result<()> {
        let Accepted { readings, sensors, settings: (options, _), .. } = accepted;
        let usable = memory::gather((0..readings.len()).filter(|&row| is_usable(&readings[row])))?;
        let chosen = sample_of(&usable, options.max_support_vectors / 2);
        let mut points = Matrix::zeros(chosen.len(), readings.columns)?;
        let (mut window, mut next) = (Window::new(options.smoothing_rows, readings.columns)?, 0);
        for (means, row) in points.rows_mut().zip(chosen) {
            (std::mem::replace(&mut next, row + 1)..=row).for_each(|row| window.push(&readings[row]));
            window.smooth(sensors, means);
        }
        // A constant sensor that has moved needs a unit. Its largest move is made four times the limit,
        // so that the old and new values are normal and a value halfway between is not.
        for sensor in 0..points.columns {
            let moves = points.column(sensor).filter_map(|it| self.metric.movement_of_constant(sensor, it));
            if let Some(largest) = moves.reduce(f64::max) {
                let scale = largest / (4.0 * self.limit_distance());
                self.metric.scales[sensor] = scale.clamp(f64::MIN_POSITIVE, f64::MAX);
            }
        }
        for row in points.rows_mut() {
            self.novelties(row);
            self.complete_point();
            row.copy_from_slice(&self.point);
        }
        self.trained.model.fit_for_scoring(&points.values, progress)?;
        self.trained.probe.make_room_to_reduce(self.trained.model.support_count())
    }
}
