//! Learns the metric from rows of a history.
//!
//! A squared distance is the sum over sensors of (difference / scale)², plus a share of the same
//! taken over uncorrelated combinations of sensors. The second term sees a broken relation between
//! sensors that each read within range. Sensors and combinations that move slowly count for less,
//! because a short history shows only part of their range.

use super::{History, metric::Metric};
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, memory, progress::Progress},
    detector::{params::Params, statistics::Spread},
};

/// Share of the whole deviation. A smaller one within modes is the rounding of a set point, and no measure.
const LEAST_WITHIN: f64 = 1e-3;

/// The mean square of `rows`, with a little of it moved to the diagonal, which is at least `least`.
fn second_moments(rows: &Matrix, least: f64, params: &Params) -> Result<Matrix> {
    let mut moments = Matrix::gram(rows.view(), 1.0 / rows.len().max(1) as f64)?;
    for (at, row) in moments.rows_mut().enumerate() {
        row[..at].iter_mut().for_each(|value| *value *= 1.0 - params.own_variance);
        row[at] = row[at].max(least);
    }
    Ok(moments)
}

/// The Cholesky factor of the correlation matrix of standardised rows.
pub fn correlation_factor(rows: &Matrix, params: &Params) -> Result<Matrix> {
    second_moments(rows, 1.0, params)?.cholesky(params.own_variance)
}

/// The factor of the mean square of half the change between nearby rows. That is the correlation
/// matrix again for independent rows, and much less in the directions that move slowly.
fn speed_factor(standard: &Matrix, indices: &[usize], params: &Params) -> Result<Matrix> {
    let span = (params.speed_share * indices.len() as f64).round().max(1.0) as usize;
    let stride = (indices[indices.len() - 1] - indices[0]) / indices.len() + 1;
    let mut changes = Matrix::with_capacity(standard.len(), standard.columns)?;
    for from in 0..indices.len() {
        let to = from + 1 + from % span;
        // A pair astride a held-out block is not nearby.
        if indices.get(to).is_some_and(|index| index - indices[from] <= 2 * stride * (span + 1)) {
            let pairs = standard[to].iter().zip(&standard[from]);
            changes.values.extend(pairs.map(|(to, from)| (to - from) * std::f64::consts::FRAC_1_SQRT_2));
        }
    }
    // So slowness widens a scale at most a hundredfold.
    let least = params.own_variance.powi(2);
    second_moments(&changes, least, params)?.cholesky(params.own_variance * least)
}

impl History<'_> {
    /// Learns from these places, which are in order. A sensor that is constant there takes its spread from `all_places`.
    pub fn metric(&self, places: &[usize], all_places: &[usize], progress: &mut Progress) -> Result<Metric> {
        let (Self { dim, options, params, .. }, mut standard) =
            (self, self.table.select(places.iter().copied())?);
        let mut wholes = Spread::of_columns(&standard)?;
        for (sensor, whole) in wholes.iter_mut().enumerate().filter(|(_, whole)| whole.deviation == 0.0) {
            *whole = Spread::of(all_places.iter().map(|&place| self.table[place][sensor]));
        }
        self.modes.centre(&mut standard, places)?;
        // A sensor with an infinite unit has no part in the relations.
        let (mut units, mut scales) = (memory::filled(*dim, f64::INFINITY)?, memory::with_capacity(*dim)?);
        for (sensor, (within, whole)) in Spread::of_columns(&standard)?.iter().zip(&wholes).enumerate() {
            let (given, within, whole) = (options.given_scale(sensor), within.deviation, whole.deviation);
            if given.is_none() && whole > 0.0 && within > LEAST_WITHIN * whole {
                units[sensor] = within;
            }
            // The two values of a set point or a state are as far apart as modes must be.
            let own = if units[sensor].is_finite() { within } else { 2.0 * (whole / params.mode_separation) };
            scales.push(given.unwrap_or(own));
        }
        standard.rows_mut().for_each(|row| row.iter_mut().zip(&units).for_each(|(it, unit)| *it /= unit));

        // With C the correlation and V Vᵀ the speed, the relation term is |Vᵀ C⁻¹ x|².
        let (correlation, is_series) = (correlation_factor(&standard, params)?, !options.independent_rows);
        progress.check()?;
        let mut relation =
            if is_series { speed_factor(&standard, places, params)? } else { correlation.try_clone()? };
        let widening = memory::collect(relation.rows().map(|row| dot(row, row).sqrt().recip()))?;
        correlation.solve(&mut relation)?;
        progress.check()?;
        for (sensor, row) in relation.rows_mut().enumerate() {
            let own = Some(widening[sensor]).filter(|_| units[sensor].is_finite());
            row.iter_mut().for_each(|value| *value *= own.unwrap_or(0.0));
            scales[sensor] = (scales[sensor] * own.unwrap_or(1.0)).min(f64::MAX);
        }
        let mut form = Matrix::gram(relation.view().transpose(), params.relation_weight)?;
        form.rows_mut().enumerate().for_each(|(at, row)| row[at] += 1.0);
        let centres = memory::collect(wholes.iter().map(|whole| whole.mean))?;
        Ok(Metric { centres, scales, axes: form.cholesky(1.0)? })
    }

    pub fn points(&self, metric: &Metric, places: &[usize]) -> Result<Matrix> {
        metric.place_all(places.iter().map(|&place| &self.table[place]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        base::progress::ignore,
        detector::testing::{noise, with_history},
    };

    #[test]
    fn breaking_a_relation_is_further_than_following_it() {
        let rows: Vec<f64> = noise(4000).chunks(2).flat_map(|x| [x[0], 100.0 * x[0] + x[1]]).collect();
        let learn = |it: &History| it.metric(&it.steady, &it.sound, &mut Progress::new(&mut ignore)).unwrap();
        let metric = with_history(&rows, 2, learn);
        let [along, across] = [100.0, -100.0].map(|second| {
            let point =
                metric.place_all([&[metric.centres[0] + 1.0, metric.centres[1] + second][..]].into_iter());
            point.unwrap().values.iter().map(|it| it * it).sum::<f64>()
        });
        // Across, the variance is the own 1 %, and along, 199 %. The relations' term has a weight of 0.1.
        assert!(
            (across / along / (11.0 / 1.05) - 1.0).abs() < 0.05
                && (metric.scales[1] / metric.scales[0] - 100.0).abs() < 1.0
        );
    }
}
