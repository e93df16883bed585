//! Learns the metric from rows of a history.
//!
//! A squared distance is the sum over sensors of (difference / scale)², plus a tenth of the same
//! taken over uncorrelated combinations of sensors. The second term sees a broken relation between
//! sensors that each read within range. Sensors and combinations that move slowly count for less,
//! because a short history shows only part of their range.

use super::{
    correlation::{OWN_VARIANCE, correlation_factor, second_moments},
    history::History,
    modes::{MOST_MODES, Modes, SEPARATION},
};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{add_scaled, dot},
    },
    base::{error::Result, memory, progress::Progress},
    detector::{statistics::Spread, views::metric::Metric},
};

/// The weight of the term for relations between sensors.
const RELATION_WEIGHT: f64 = 0.1;

/// Speed is measured over up to one in this many of the rows, so that it reflects how much of
/// its range a sensor covered and not how often it was sampled.
const SPEED_SPAN: usize = 128;

/// Slowness widens a scale at most a hundredfold.
const LEAST_SPEED: f64 = 1e-4;

/// A spread within modes below this share of the whole is that of a set point, and no measure.
const LEAST_WITHIN: f64 = 1e-3;

/// The mean square of half the change between nearby rows: the correlation matrix again for
/// independent rows, and much less in the directions that move slowly.
fn movement(standard: &Matrix, indices: &[usize]) -> Result<Matrix> {
    let span = ((indices.len() + SPEED_SPAN / 2) / SPEED_SPAN).max(1);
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
    let mut movement = second_moments(&changes)?;
    movement.rows_mut().enumerate().for_each(|(at, row)| row[at] = row[at].max(LEAST_SPEED));
    Ok(movement)
}

/// Takes from each row the mean of its mode. `labels` has the mode of each.
pub fn centre_on_modes(rows: &mut Matrix, labels: &[u8]) -> Result<()> {
    let mut mean = memory::filled(rows.columns, 0.0)?;
    for mode in 0..MOST_MODES as u8 {
        let members = memory::gather((0..labels.len()).filter(|&row| labels[row] == mode))?;
        let Some(&first) = members.first() else { continue };
        // Measured from one of the rows, so that a constant becomes exactly zero.
        mean.copy_from_slice(&rows[first]);
        members.iter().for_each(|&row| add_scaled(&mut rows[row], -1.0, &mean));
        mean.fill(0.0);
        members.iter().for_each(|&row| add_scaled(&mut mean, 1.0 / members.len() as f64, &rows[row]));
        members.iter().for_each(|&row| add_scaled(&mut rows[row], -1.0, &mean));
    }
    Ok(())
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
        history: &History,
        modes: &Modes,
        places: &[usize],
        all_places: &[usize],
        progress: &mut Progress,
    ) -> Result<Self> {
        let (dim, options) = (history.dim, history.options);
        let mut standard = history.table.select(places.iter().copied())?;
        let mut wholes = Spread::of_columns(&standard)?;
        for (sensor, whole) in wholes.iter_mut().enumerate().filter(|(_, whole)| whole.deviation == 0.0) {
            *whole = Spread::of(all_places.iter().map(|&place| history.table[place][sensor]));
        }
        centre_on_modes(&mut standard, &memory::collect(places.iter().map(|&place| modes.labels[place]))?)?;
        let withins = memory::collect(Spread::of_columns(&standard)?.iter().map(|spread| spread.deviation))?;
        let is_related = |sensor: usize| {
            let whole = wholes[sensor].deviation;
            whole > 0.0 && withins[sensor] > LEAST_WITHIN * whole && options.given_scale(sensor).is_none()
        };
        let deviations = memory::collect((0..dim).map(|sensor| {
            // The two values of a set point or a state are as far apart as modes must be.
            let of_set_point = 2.0 * (wholes[sensor].deviation / SEPARATION);
            options.given_scale(sensor).unwrap_or(if is_related(sensor) {
                withins[sensor]
            } else {
                of_set_point
            })
        }))?;
        let units =
            (0..dim).map(|sensor| if is_related(sensor) { deviations[sensor] } else { f64::INFINITY });
        let units = memory::collect(units)?;
        standard
            .rows_mut()
            .for_each(|row| row.iter_mut().zip(&units).for_each(|(value, unit)| *value /= unit));

        // With C the correlation and V Vᵀ the movement, the relation term is |Vᵀ C⁻¹ x|².
        let correlation = correlation_factor(&standard)?;
        progress.check()?;
        let mut relation = if options.independent_rows {
            correlation.try_clone()?
        } else {
            movement(&standard, places)?.cholesky(OWN_VARIANCE * LEAST_SPEED)?
        };
        let widening = memory::collect(relation.rows().map(|row| dot(row, row).sqrt().recip()))?;
        progress.check()?;
        correlation.solve(&mut relation)?;
        for (sensor, row) in relation.rows_mut().enumerate() {
            row.iter_mut()
                .for_each(|value| *value *= if is_related(sensor) { widening[sensor] } else { 0.0 });
        }
        progress.check()?;
        let mut form = Matrix::gram(relation.view().transpose(), RELATION_WEIGHT)?;
        form.rows_mut().enumerate().for_each(|(at, row)| row[at] += 1.0);

        let scale = |sensor: usize| {
            (deviations[sensor] * if is_related(sensor) { widening[sensor] } else { 1.0 }).min(f64::MAX)
        };
        let (centres, scales) =
            (memory::collect(wholes.iter().map(|whole| whole.mean))?, memory::collect((0..dim).map(scale))?);
        Ok(Self { metric: Metric { centres, scales, axes: form.cholesky(1.0)? }, deviations })
    }
}
