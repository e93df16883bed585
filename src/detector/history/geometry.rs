//! Learns the metric from rows of a recording.
//!
//! A squared distance is the sum over sensors of (difference / scale)², plus a share of the same
//! taken over uncorrelated combinations of sensors. The second term sees a broken relation between
//! sensors that each read within range. Sensors and combinations that move slowly count for less,
//! because a short history shows only part of their range.

use super::{modes::Modes, recording::Recording};
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, memory, progress::Progress},
    detector::{metric::Metric, params::Params, statistics::Spread},
};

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

pub struct Geometry {
    pub metric: Metric,
    /// Each sensor's spread within a mode, or its given scale.
    pub deviations: Vec<f64>,
}

impl Geometry {
    /// Learns from the rows of the table at `places`, which are in order. A sensor that is
    /// constant in those takes its spread from the rows at `all_places`.
    pub fn learn(
        recording: &Recording,
        modes: &Modes,
        places: &[usize],
        all_places: &[usize],
        progress: &mut Progress,
    ) -> Result<Self> {
        let Recording { dim, options, params, .. } = *recording;
        let mut standard = recording.table.select(places.iter().copied())?;
        let mut wholes = Spread::of_columns(&standard)?;
        for (sensor, whole) in wholes.iter_mut().enumerate().filter(|(_, whole)| whole.deviation == 0.0) {
            *whole = Spread::of(all_places.iter().map(|&place| recording.table[place][sensor]));
        }
        modes.centre(&mut standard, places)?;
        let withins = memory::collect(Spread::of_columns(&standard)?.iter().map(|spread| spread.deviation))?;
        let is_related = |sensor: usize| {
            let whole = wholes[sensor].deviation;
            whole > 0.0
                && withins[sensor] > params.least_within * whole
                && options.given_scale(sensor).is_none()
        };
        // The two values of a set point or a state are as far apart as modes must be.
        let of_set_point = |sensor: usize| 2.0 * (wholes[sensor].deviation / params.mode_separation);
        let own = |sensor: usize| if is_related(sensor) { withins[sensor] } else { of_set_point(sensor) };
        let deviations =
            memory::collect((0..dim).map(|sensor| options.given_scale(sensor).unwrap_or(own(sensor))))?;
        let units =
            (0..dim).map(|sensor| if is_related(sensor) { deviations[sensor] } else { f64::INFINITY });
        let units = memory::collect(units)?;
        standard
            .rows_mut()
            .for_each(|row| row.iter_mut().zip(&units).for_each(|(value, unit)| *value /= unit));

        // With C the correlation and V Vᵀ the speed, the relation term is |Vᵀ C⁻¹ x|².
        let correlation = correlation_factor(&standard, params)?;
        progress.check()?;
        let mut relation = if options.independent_rows || !params.slowness {
            correlation.try_clone()?
        } else {
            speed_factor(&standard, places, params)?
        };
        let widening = memory::collect(relation.rows().map(|row| dot(row, row).sqrt().recip()))?;
        progress.check()?;
        correlation.solve(&mut relation)?;
        for (sensor, row) in relation.rows_mut().enumerate() {
            row.iter_mut()
                .for_each(|value| *value *= if is_related(sensor) { widening[sensor] } else { 0.0 });
        }
        progress.check()?;
        let mut form =
            Matrix::gram(relation.view().transpose(), params.relation_weight * f64::from(params.relations))?;
        form.rows_mut().enumerate().for_each(|(at, row)| row[at] += 1.0);

        let scale = |sensor: usize| {
            (deviations[sensor] * if is_related(sensor) { widening[sensor] } else { 1.0 }).min(f64::MAX)
        };
        let (centres, scales) =
            (memory::collect(wholes.iter().map(|whole| whole.mean))?, memory::collect((0..dim).map(scale))?);
        Ok(Self { metric: Metric { centres, scales, axes: form.cholesky(1.0)? }, deviations })
    }
}
