//! How far apart two readings are: the map from readings to the model's space.

use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{add_scaled, at_least},
    },
    base::{error::Result, memory},
    detector::statistics::differs,
};

/// The most scales from the centre that a coordinate may be. Squares of it are still accurate.
pub const REACH: f64 = 1e6;

pub struct Metric {
    pub centres: Vec<f64>,
    /// The change in each sensor that is one unit of distance. It is zero for a sensor that has always read its centre.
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

    /// The sensors that a reading lacks, apart from the constant ones, which have no part in a distance.
    pub fn missing(&self, reading: &[f64]) -> impl Iterator<Item = usize> {
        (0..reading.len()).filter(|&sensor| reading[sensor].is_nan() && self.scales[sensor] > 0.0)
    }

    /// Writes a reading's point in the model's space. One beyond [`REACH`] is drawn in towards
    /// the centre, and the factor by which it was is returned.
    pub fn place(&self, reading: &[f64], point: &mut [f64]) -> f64 {
        let mut most = REACH;
        for (sensor, (offset, &value)) in point.iter_mut().zip(reading).enumerate() {
            *offset = self.offset(sensor, value);
            most = at_least(offset.abs(), most);
        }
        let shrink = most / REACH;
        // A sensor's axis reaches no later coordinate, so those still hold their offsets.
        for (sensor, axis) in self.axes.rows().enumerate() {
            let offset = std::mem::take(&mut point[sensor]);
            add_scaled(&mut point[..=sensor], if shrink > 1.0 { offset / shrink } else { offset }, axis);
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

    /// How far a constant sensor has moved, if it is one and has.
    pub fn movement_of_constant(&self, sensor: usize, value: f64) -> Option<f64> {
        let centre = self.centres[sensor];
        (self.scales[sensor] == 0.0 && differs(value, centre)).then(|| (value - centre).abs())
    }

    pub fn bytes(&self) -> usize {
        [&self.centres, &self.scales, &self.axes.values].into_iter().map(memory::bytes).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_the_sum_of_the_axes() {
        let axes = Matrix { columns: 2, values: vec![2.0, 0.0, 1.0, 4.0] };
        let (metric, mut point) =
            (Metric { centres: vec![10.0, 20.0], scales: vec![1.0, 0.5], axes }, [0.0; 2]);
        assert_eq!((metric.place(&[13.0, 21.0], &mut point), point), (1.0, [8.0, 8.0]));
        assert_eq!(metric.place_all([&[13.0, 21.0][..]].into_iter()).unwrap().values, point);
    }
}
