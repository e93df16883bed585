//! How far apart two readings are: the map from readings to the model's space.

use crate::{
    algebra::{matrix::Matrix, vectors::add_scaled},
    base::{error::Result, memory},
    detector::{input::values::is_clean, saved::Sections, statistics::differs},
    format::ensure,
};

/// The most scales from the centre that a coordinate may be. Squares of it are still accurate.
pub const REACH: f64 = 1e6;

pub struct Metric {
    pub centres: Vec<f64>,
    /// Zero for a sensor that has always read its centre, and so has no natural unit.
    pub scales: Vec<f64>,
    /// Row j is where one scale of sensor j points in the model's space. Lower triangular.
    pub axes: Matrix,
}

impl Metric {
    /// How many scales a value is from its centre: 0 if it is missing or the sensor is constant.
    pub fn offset(&self, sensor: usize, value: f64) -> f64 {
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
        offsets.times_lower(&self.axes)
    }

    /// Turns a difference between points back into one between readings, in scales.
    pub fn unplace(&self, difference: &mut [f64]) {
        for (sensor, axis) in self.axes.rows().enumerate().rev() {
            let offset = difference[sensor] / axis[sensor];
            add_scaled(&mut difference[..sensor], -offset, axis);
            difference[sensor] = offset;
        }
    }

    /// How far a constant sensor has moved, if it is one and has.
    pub fn movement_of_constant(&self, sensor: usize, value: f64) -> Option<f64> {
        let centre = self.centres[sensor];
        (self.scales[sensor] == 0.0 && differs(value, centre)).then(|| (value - centre).abs())
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_values("level.centres", &self.centres)?;
        saved.put_values("level.scales", &self.scales)?;
        saved.put_values("level.axes", &self.axes.values)
    }

    pub fn load(saved: &mut Sections, dim: usize) -> Result<Self> {
        let centres = saved.take_values("level.centres", Some(dim), |it| is_clean(it) && !it.is_nan())?;
        let scales = saved.take_values("level.scales", Some(dim), |it| (0.0..=f64::MAX).contains(&it))?;
        let axes = Matrix {
            columns: dim,
            values: saved.take_values("level.axes", Some(dim * dim), |it| it.abs() <= 1e12)?,
        };
        // A form with at least 1 on its diagonal has such pivots, to rounding.
        let is_axis = |row: usize| {
            axes[row][row] >= 1.0 - 1e-9 && axes[row][row + 1..].iter().all(|&value| value == 0.0)
        };
        ensure((0..dim).all(is_axis), "an axis is impossible")?;
        Ok(Self { centres, scales, axes })
    }

    pub fn bytes(&self) -> usize {
        [&self.centres, &self.scales, &self.axes.values].into_iter().map(memory::bytes).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_the_sum_of_the_axes_and_leads_back() {
        let axes = Matrix { columns: 2, values: vec![2.0, 0.0, 1.0, 4.0] };
        let (metric, mut point) =
            (Metric { centres: vec![10.0, 20.0], scales: vec![1.0, 0.5], axes }, [0.0; 2]);
        assert_eq!((metric.place(&[13.0, 21.0], &mut point), point), (1.0, [8.0, 8.0]));
        assert_eq!(metric.place_all([&[13.0, 21.0][..]].into_iter()).unwrap().values, point);
        metric.unplace(&mut point);
        assert_eq!(point, [3.0, 2.0]);
    }
}
