//! How far apart two readings are: the map from raw readings to the model's space.
//!
//! A squared distance is the sum over sensors of (difference / scale)², plus a tenth of the same
//! taken over uncorrelated combinations of sensors. The second term sees a broken relation between
//! sensors that each read within range. Sensors and combinations that move slowly count for less,
//! because a short history shows only part of their range.

use super::{
    DetectorOptions,
    history::History,
    recent::mean_of_present,
    vectors::{add_scaled, dot},
};
use crate::{error::Result, linalg::Matrix, memory, progress::Progress};

/// The weight of the term for relations between sensors.
const RELATION_WEIGHT: f64 = 0.1;

/// Each sensor is taken to have this share of its variance to itself, so that sensors that
/// happen to agree exactly in training do not make the distance infinite.
const OWN_VARIANCE: f64 = 0.01;

/// Speed is measured over up to one in this many of the rows, so that it reflects how much of
/// its range a sensor covered and not how often it was sampled.
const SPEED_SPAN: usize = 128;

/// Slowness widens a scale at most a hundredfold.
const LEAST_SPEED: f64 = 1e-4;

/// The most scales from the centre that a coordinate may be. Squares of it are still accurate.
pub const REACH: f64 = 1e6;

#[derive(Clone, Copy)]
pub struct Spread {
    pub mean: f64,
    pub deviation: f64,
    pub least: f64,
    pub most: f64,
}

impl Spread {
    /// Ignores NaN. A sensor that varies only in its last few bits is constant.
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let (mean, count) = mean_of_present(values.clone());
        let (least, most) = values
            .clone()
            .fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
        if !differs(least, most) {
            return Self { mean: least, deviation: 0.0, least, most: least };
        }
        // In units of the range, so that the squares neither overflow nor vanish.
        let squares =
            values.filter(|value| !value.is_nan()).map(|value| ((value - mean) / (most - least)).powi(2));
        Self { mean, deviation: (most - least) * (squares.sum::<f64>() / count as f64).sqrt(), least, most }
    }

    pub fn standardise(&self, value: f64) -> f64 {
        if self.deviation > 0.0 { (value - self.mean) / self.deviation } else { 0.0 }
    }
}

/// Whether two values differ by more than rounding.
pub fn differs(a: f64, b: f64) -> bool {
    (a - b).abs() > (4.0 * f64::EPSILON * a.abs().max(b.abs())).max(1e-305)
}

/// The mean square of `rows`, with a little of it moved to the diagonal.
fn second_moments(rows: &Matrix) -> Result<Matrix> {
    let mut moments = Matrix::gram(rows.view(), 1.0 / rows.len().max(1) as f64)?;
    for (at, row) in moments.rows_mut().enumerate() {
        row[..at].iter_mut().for_each(|value| *value *= 1.0 - OWN_VARIANCE);
    }
    Ok(moments)
}

/// The Cholesky factor of the correlation matrix of standardised rows.
pub fn correlation_factor(rows: &Matrix) -> Result<Matrix> {
    let mut correlation = second_moments(rows)?;
    correlation.rows_mut().enumerate().for_each(|(at, row)| row[at] = row[at].max(1.0));
    correlation.cholesky(OWN_VARIANCE)
}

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

pub struct Metric {
    pub centres: Vec<f64>,
    /// Zero for a sensor that has always read its centre, and so has no natural unit.
    pub scales: Vec<f64>,
    /// Row j is where one scale of sensor j points in the model's space. Lower triangular.
    pub axes: Matrix,
}

impl Metric {
    /// Learns from the given rows of a history, which are in order.
    pub fn learn(
        history: &History,
        indices: &[usize],
        options: &DetectorOptions,
        progress: &mut Progress,
    ) -> Result<Self> {
        let dim = history.dim;
        let mut spreads = memory::collect((0..dim).map(|sensor| {
            let spread = Spread::of(indices.iter().map(|&index| history.row(index)[sensor]));
            // Only a sensor that is constant in the whole history counts as constant.
            if spread.deviation > 0.0 { spread } else { Spread::of(history.column(sensor)) }
        }))?;
        (0..dim)
            .filter(|&sensor| options.given_scale(sensor).is_some())
            .for_each(|sensor| spreads[sensor].deviation = 0.0);
        let mut standard = Matrix::with_capacity(indices.len(), dim)?;
        for &index in indices {
            standard.values.extend(
                history.row(index).iter().zip(&spreads).map(|(&value, spread)| spread.standardise(value)),
            );
        }

        // With C the correlation and V Vᵀ the movement, the relation term is |Vᵀ C⁻¹ x|².
        let correlation = correlation_factor(&standard)?;
        progress.check()?;
        let movement = if options.independent_rows {
            correlation.try_clone()?
        } else {
            movement(&standard, indices)?.cholesky(OWN_VARIANCE * LEAST_SPEED)?
        };
        let widening =
            memory::collect((0..dim).map(|sensor| dot(&movement[sensor], &movement[sensor]).sqrt().recip()))?;
        progress.check()?;
        let mut relation = movement;
        correlation.solve(&mut relation)?;
        for ((row, widening), spread) in relation.rows_mut().zip(&widening).zip(&spreads) {
            row.iter_mut().for_each(|value| *value *= if spread.deviation > 0.0 { *widening } else { 0.0 });
        }
        progress.check()?;
        let mut form = Matrix::gram(relation.view().transpose(), RELATION_WEIGHT)?;
        form.rows_mut().enumerate().for_each(|(at, row)| row[at] += 1.0);
        let scale = |sensor: usize| {
            options
                .given_scale(sensor)
                .unwrap_or((spreads[sensor].deviation * widening[sensor]).min(f64::MAX))
        };
        Ok(Self {
            centres: memory::collect(spreads.iter().map(|spread| spread.mean))?,
            scales: memory::collect((0..dim).map(scale))?,
            axes: form.cholesky(1.0)?,
        })
    }

    /// How many scales a value is from its centre: 0 if it is missing or the sensor is constant.
    fn offset(&self, sensor: usize, value: f64) -> f64 {
        let scale = self.scales[sensor];
        if scale == 0.0 || value.is_nan() {
            0.0
        } else {
            ((value - self.centres[sensor]) / scale).clamp(-1e300, 1e300)
        }
    }

    /// Writes a reading's point in the model's space. One beyond [`REACH`] is drawn in towards
    /// the centre, and the factor by which it was is returned.
    pub fn place(&self, reading: &[f64], point: &mut [f64]) -> f64 {
        let offsets = reading.iter().enumerate().map(|(sensor, &value)| self.offset(sensor, value));
        let shrink = offsets.clone().fold(1.0, |shrink, offset| f64::max(shrink, offset.abs() / REACH));
        point.fill(0.0);
        for (sensor, offset) in offsets.enumerate() {
            add_scaled(&mut point[..=sensor], offset / shrink, &self.axes[sensor]);
        }
        shrink
    }

    /// [`Self::place`] for many readings.
    pub fn place_all<'a>(&self, readings: impl ExactSizeIterator<Item = &'a [f64]>) -> Result<Matrix> {
        let mut offsets = Matrix::zeros(readings.len(), self.centres.len())?;
        for (offsets, reading) in offsets.rows_mut().zip(readings) {
            offsets
                .iter_mut()
                .enumerate()
                .for_each(|(sensor, offset)| *offset = self.offset(sensor, reading[sensor]));
            let shrink = offsets.iter().fold(1.0, |shrink, offset| f64::max(shrink, offset.abs() / REACH));
            if shrink > 1.0 {
                offsets.iter_mut().for_each(|offset| *offset /= shrink);
            }
        }
        offsets.times(&self.axes)
    }

    /// How far a constant sensor has moved, if it is one and has.
    pub fn movement_of_constant(&self, sensor: usize, value: f64) -> Option<f64> {
        let centre = self.centres[sensor];
        (self.scales[sensor] == 0.0 && differs(value, centre)).then(|| (value - centre).abs())
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            centres: memory::duplicate(&self.centres)?,
            scales: memory::duplicate(&self.scales)?,
            axes: self.axes.try_clone()?,
        })
    }

    pub fn bytes(&self) -> usize {
        [&self.centres, &self.scales, &self.axes.values].into_iter().map(memory::bytes).sum()
    }
}
