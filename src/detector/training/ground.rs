//! Learns where the readings are normally: the metric, the model, and the routines beside them.

use super::{
    Lessons,
    episodes::is_near,
    geometry::{Geometry, centre_on_modes},
};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        DetectorOptions,
        statistics::{Spread, sample_of},
        views::{
            level::{LEAST_LIMIT, Level},
            routines::Routines,
        },
    },
    model::{Model, options::Options},
};
use std::ops::Range;

/// Sigma as a share of the spread of the rows. It is small, so that the boundary follows their
/// shape; the limit, not the boundary, decides how much is normal.
const BANDWIDTH: f64 = 0.15;

/// A routine may vary by this share of its way from ordinary running.
const ROUTINE_PLAY: f64 = 0.4;

pub enum Fitting {
    Exact,
    /// Good enough to score rows with, and far quicker.
    Rough,
}

/// The most rows that a model is trained on. The rest of its cap is left for accepting.
pub fn most_rows(options: &DetectorOptions) -> usize {
    options.max_support_vectors * 4 / 5
}

/// The level view without a limit, from all but the `hidden` rows of the history. Also returns
/// each sensor's deviation.
pub fn learn(
    lessons: &Lessons,
    hidden: Range<usize>,
    fitting: Fitting,
    progress: &mut Progress,
) -> Result<(Level, Vec<f64>)> {
    let Lessons { history, modes, episodes, sound, steady } = lessons;
    let (dim, options) = (history.dim, history.options);
    let is_changeover =
        |index: &usize| history.indices.binary_search(index).is_ok_and(|place| modes.is_changeover[place]);
    let examples = memory::gather(
        episodes.examples.iter().copied().filter(|index| !hidden.contains(index) && !is_changeover(index)),
    )?;
    let visible =
        memory::gather(steady.iter().copied().filter(|&place| !hidden.contains(&history.indices[place])))?;
    let places = memory::collect(sample_of(&visible, most_rows(options) - examples.len()))?;

    let Geometry { metric, deviations } = Geometry::learn(history, modes, &places, sound, progress)?;
    let mut points = metric.place_all(places.iter().map(|&place| &history.table[place]))?;
    let sigma = match options.sigma {
        Some(sigma) => sigma,
        None => bandwidth(&points, &memory::collect(places.iter().map(|&place| modes.labels[place]))?)?,
    };
    let rare = metric.place_all(history.smoothed(examples.into_iter())?.0.rows())?;
    let len = points.values.len() + rare.values.len();
    memory::reserve(&mut points.values, len)?;
    points.values.extend(rare.values);

    let settings = Options { max_support_vectors: options.max_support_vectors, ..Options::default() };
    let mut model = Model::with_options(dim, sigma, &settings)?;
    match fitting {
        Fitting::Rough => model.sketch(&points.values, progress)?,
        Fitting::Exact => {
            model.fit_reporting(&points.values, progress)?;
            model.release_factor()?;
        }
    }
    Ok((Level::new(metric, model, LEAST_LIMIT)?, deviations))
}

/// From the spread of the points within their modes.
fn bandwidth(points: &Matrix, labels: &[u8]) -> Result<f64> {
    let mut centred = points.try_clone()?;
    centre_on_modes(&mut centred, labels)?;
    let spread = Spread::of_columns(&centred)?.iter().map(|spread| spread.deviation).fold(0.0, f64::hypot);
    Ok(if spread > 1e-90 { BANDWIDTH * spread } else { 1.0 })
}

pub fn learn_routines(lessons: &Lessons, level: &Level) -> Result<Routines> {
    let Lessons { history, episodes, steady, .. } = lessons;
    let examples = memory::gather(
        episodes.examples.iter().copied().filter(|&index| is_near(&episodes.passages, index, 0)),
    )?;
    let is_ordinary =
        |&place: &usize| !is_near(&episodes.routine, history.indices[place], history.options.smoothing_rows);
    let ordinary = memory::gather(steady.iter().copied().filter(is_ordinary))?;
    if examples.is_empty() || ordinary.is_empty() || history.options.independent_rows {
        return Ok(Routines::none(history.dim));
    }
    let points = level.metric.place_all(history.smoothed(examples.into_iter())?.0.rows())?;
    let ordinary = level.metric.place_all(sample_of(&ordinary, 2048).map(|place| &history.table[place]))?;
    let radii = memory::collect(points.squared_distances(&ordinary)?.rows().map(|squares| {
        let away = squares.iter().copied().fold(f64::MAX, f64::min).sqrt();
        // It is as noisy as ordinary running, but must not reach that.
        (ROUTINE_PLAY * away).max(level.limit_distance().min(0.8 * away)).max(f64::MIN_POSITIVE)
    }))?;
    let longest =
        2 * episodes.passages.iter().map(Range::len).max().unwrap_or(0) + history.options.smoothing_rows;
    Ok(Routines { points, radii, longest, passage: Default::default() })
}
