//! Sets the limits, so that the views together exceed them at the rate that was asked for.

use super::{
    Lessons,
    ground::{self, Fitting},
};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::views::level::{LEAST_LIMIT, positive},
    model::Model,
};

/// The limit comes from this many contiguous blocks, each scored by a judge that never saw it.
const FOLDS: usize = 4;

/// Of the exceedances that the rate allows, the level has the first few to itself, since a short
/// history allows hardly more. Movement has this share of the rest.
const LEVEL_FIRST: usize = 3;
const MOVEMENT_SHARE: f64 = 0.5;

/// Movement is measured on the rows that it learnt from, so its limit gets a margin: this over the
/// number of exceedances that bear it out, and at most a half.
const MARGIN: f64 = 1.3;

/// From this many sensors, distances come quicker from a matrix product.
const WIDE: usize = 256;

pub struct Limits {
    pub level: f64,
    pub movement: f64,
    /// The mean level score, with each held to 1.
    pub usual_level: f64,
}

/// The novelty of each steady row to a model that has not seen its block.
pub fn held_out_novelties(lessons: &Lessons, progress: &mut Progress) -> Result<Vec<f64>> {
    let Lessons { history, steady, .. } = lessons;
    let count = steady.len();
    let mut novelties = memory::with_capacity(count)?;
    for fold in 0..FOLDS {
        let mut progress = progress.part(fold as f64 / FOLDS as f64, (fold + 1) as f64 / FOLDS as f64);
        let (start, end) = (count * fold / FOLDS, count * (fold + 1) / FOLDS);
        // Smoothed rows next to the block share readings with it.
        let margin = (history.options.smoothing_rows - 1).min(count / FOLDS / 2);
        let index = |rank: usize| history.indices[steady[rank]];
        let hidden = index(start.saturating_sub(margin))..index(count.min(end + margin) - 1) + 1;
        let (mut level, _) = ground::learn(lessons, hidden, Fitting::Rough, &mut progress)?;
        let model = &level.trained.model;
        let vectors = (history.dim >= WIDE).then(|| model.support_matrix()).transpose()?;
        for places in steady[start..end].chunks(256) {
            progress.check()?;
            let (rows, sums) =
                (places.iter().map(|&place| &history.table[place]), &mut [0.0; 256][..places.len()]);
            let (model, points) = (&level.trained.model, level.metric.place_all(rows.clone())?);
            match &vectors {
                Some(vectors) => sums_by_products(model, vectors, &points, sums)?,
                None => model.sums(&points.values, sums),
            }
            // A sum can underflow, which the slower way guards against.
            novelties.extend(
                rows.zip(sums)
                    .map(|(row, sum)| if *sum > 1e-30 { -sum.ln() } else { level.novelties(row).0[0] }),
            );
        }
    }
    Ok(novelties)
}

fn sums_by_products(model: &Model, vectors: &Matrix, points: &Matrix, sums: &mut [f64]) -> Result<()> {
    let (gamma, objective) = (0.5 / model.sigma().powi(2), model.objective().unwrap_or(1.0));
    for (sum, squares) in sums.iter_mut().zip(points.squared_distances(vectors)?.rows()) {
        let terms = squares.iter().zip(model.support_vectors());
        *sum = terms.map(|(square, (_, alpha))| alpha * (-gamma * square).exp()).sum::<f64>() / objective;
    }
    Ok(())
}

/// Both lists are of the same rows.
pub fn share_the_rate(novelties: &[f64], strengths: &[f64], rate: f64) -> Result<Limits> {
    let allowed = ((rate * (novelties.len() + 1) as f64 + 1e-9) as usize).max(1);
    let for_movement = (allowed.saturating_sub(LEVEL_FIRST) as f64 * MOVEMENT_SHARE) as usize;
    let margin = 1.0 + (MARGIN / allowed as f64).min(0.5);
    // Below a strength of 1, no sensor is doing anything unusual.
    let movement = (highest(memory::collect(strengths.iter().copied())?, 1 + for_movement) * margin).max(1.0);

    let calm = memory::gather(
        novelties
            .iter()
            .zip(strengths)
            .filter(|(_, strength)| **strength <= movement)
            .map(|(&novelty, _)| novelty),
    )?;
    let for_level = allowed - (novelties.len() - calm.len());
    // Rows on a grid can tie with the limit, and rounding must not decide those.
    let level = (highest(calm, for_level) * (1.0 + 1e-6)).clamp(LEAST_LIMIT, 1e300);
    let scores = novelties.iter().map(|&novelty| (positive(novelty) / positive(level)).sqrt().min(1.0));
    Ok(Limits { level, movement, usual_level: scores.sum::<f64>() / novelties.len() as f64 })
}

/// The value of a rank, counting from 1 at the top.
fn highest(mut values: Vec<f64>, rank: usize) -> f64 {
    let place = values.len().saturating_sub(rank);
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}
