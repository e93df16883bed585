//! Learns a judge from a history, and teaches it more readings later.

use super::{
    DetectorOptions,
    history::{History, spread_out},
    judge::Judge,
    metric::{Metric, Spread},
    recent::{Window, is_usable},
};
use crate::{
    error::{Error, ErrorKind, Result},
    memory,
    model::{Model, options::Options},
    progress::Progress,
};

/// The limit comes from this many contiguous blocks, each scored by a judge that never saw it.
const FOLDS: usize = 4;

/// Sigma as a share of the spread of the rows. It is small, so that the boundary follows their
/// shape; the limit, not the boundary, decides how much is normal.
const BANDWIDTH: f64 = 0.15;

/// The limit is never inside the boundary, or a row that was learnt could alarm.
pub const LEAST_LIMIT: f64 = 1e-3;

pub fn train(history: &History, options: &DetectorOptions, progress: &mut Progress) -> Result<Judge> {
    let count = history.len();
    let mut novelties = memory::with_capacity(count)?;
    let stage = |number: usize| number as f64 / (FOLDS + 1) as f64;
    for fold in 0..FOLDS {
        let (start, end) = (count * fold / FOLDS, count * (fold + 1) / FOLDS);
        // Smoothed rows next to the block share readings with it.
        let margin = (options.smoothing_rows - 1).min(count / FOLDS / 2);
        let (before, after) = (start.saturating_sub(margin), count.min(end + margin));
        let mut progress = progress.part(stage(fold), stage(fold + 1));
        let outside_block = |rank| if rank < before { rank } else { rank + after - before };
        let (metric, mut model, points) =
            learn(history, count - (after - before), outside_block, options, &mut progress)?;
        model.sketch(&points.values, &mut progress)?;
        let mut judge = Judge::new(metric, model, LEAST_LIMIT)?;
        for first in (start..end).step_by(256) {
            progress.check()?;
            let (block, mut sums) = (first..end.min(first + 256), [0.0; 256]);
            let points = judge.metric.place_all(block.clone().map(|index| history.row(index)))?;
            judge.model.sums(&points.values, &mut sums[..block.len()]);
            novelties.extend(block.zip(sums).map(|(index, sum)| {
                if sum > 1e-30 { -sum.ln() } else { judge.novelty(history.row(index)).0 }
            }));
        }
    }
    let mut progress = progress.part(stage(FOLDS), 1.0);
    let (metric, mut model, points) = learn(history, count, |rank| rank, options, &mut progress)?;
    model.fit_reporting(&points.values, &mut progress)?;
    model.release_factor()?;
    let mut judge = Judge::new(metric, model, LEAST_LIMIT)?;
    let exceeding = ((options.false_alarm_rate * (count + 1) as f64 + 1e-9) as usize).clamp(1, count);
    let (_, limit, _) = novelties.select_nth_unstable_by(count - exceeding, f64::total_cmp);
    // Rows on a grid can tie with the limit, and rounding must not decide those.
    judge.limit = (*limit * (1.0 + 1e-6)).clamp(LEAST_LIMIT, 1e300);
    Ok(judge)
}

/// A judge without a limit, from a sample of `count` rows whose indices `index_of` gives.
fn learn(
    history: &History,
    count: usize,
    index_of: impl Fn(usize) -> usize,
    options: &DetectorOptions,
    progress: &mut Progress,
) -> Result<(Metric, Model, crate::linalg::Matrix)> {
    let (dim, max_support_vectors) = (history.dim, options.max_support_vectors);
    let indices = memory::collect(spread_out(count, max_support_vectors * 4 / 5).map(index_of))?;
    let metric = Metric::learn(history, &indices, options, progress)?;
    let points = metric.place_all(indices.iter().map(|&index| history.row(index)))?;
    let spread = (0..dim).map(|axis| Spread::of(points.column(axis)).deviation).fold(0.0, f64::hypot);
    let sigma = options.sigma.unwrap_or(if spread > 1e-90 { BANDWIDTH * spread } else { 1.0 });
    let model = Model::with_options(dim, sigma, &Options { max_support_vectors, ..Options::default() })?;
    Ok((metric, model, points))
}

/// Widens the boundary to hold `rows`. If it fails, nothing has changed.
pub fn accept(
    judge: &mut Judge,
    rows: &[f64],
    options: &DetectorOptions,
    progress: &mut Progress,
) -> Result<()> {
    let (dim, cap) = (judge.model.dim(), options.max_support_vectors);
    let usable = rows.chunks_exact(dim).filter(|row| is_usable(row)).count();
    if usable == 0 {
        return Err(Error::fixed(ErrorKind::TooFewRows, "none of the rows has at least half of the sensors"));
    }
    let mut chosen = spread_out(usable, cap / 2).peekable();
    let (mut smoothed, mut rank) = (memory::filled(chosen.len() * dim, 0.0)?, 0..);
    let (mut window, mut places) =
        (Window::new(options.smoothing_rows, dim)?, smoothed.chunks_exact_mut(dim));
    for row in rows.chunks_exact(dim) {
        window.push(row);
        if is_usable(row) && chosen.next_if_eq(&rank.next().unwrap_or(0)).is_some() {
            places.next().map(|means| window.smooth(means));
        }
    }

    let scales = memory::duplicate(&judge.metric.scales)?;
    judge.make_room(
        cap.min(judge.model.support_count() + judge.model.options().reserve_rows + smoothed.len() / dim),
    )?;
    give_scales_to_moved_constants(judge, &smoothed);
    for row in smoothed.chunks_exact_mut(dim) {
        let point = judge.complete_point(row);
        row.copy_from_slice(point);
    }
    judge.model.fit_reporting(&smoothed, progress).inspect_err(|_| judge.metric.scales = scales)
}

/// A constant sensor that has moved needs a unit. Its largest move is made four times the limit,
/// so that the old and new values are normal and a value halfway between is not.
fn give_scales_to_moved_constants(judge: &mut Judge, rows: &[f64]) {
    let dim = judge.model.dim();
    for sensor in 0..dim {
        let moves = rows[sensor..]
            .iter()
            .step_by(dim)
            .filter_map(|&value| judge.metric.movement_of_constant(sensor, value));
        if let Some(largest) = moves.reduce(f64::max) {
            judge.metric.scales[sensor] =
                (largest / (4.0 * judge.limit_distance())).clamp(f64::MIN_POSITIVE, f64::MAX);
        }
    }
}
