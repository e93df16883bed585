//! How a header turns a reading into a point in its boundary's space.

use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{add_scaled, dot},
    },
    base::{error::Result, memory},
};

pub struct Placement {
    /// The values in a reading, and the places of those that are judged.
    pub dim: usize,
    pub sensors: Vec<usize>,
    /// For each judged sensor: the value that is taken from it, and how far from that its normal values go.
    pub centres: Vec<f64>,
    pub extents: Vec<f64>,
    /// `None` for a bare model, which takes each reading as it is.
    pub axes: Option<Axes>,
}

/// A detector's smoothing and scales.
pub struct Axes {
    pub smoothing_rows: usize,
    /// Row j is where one unit of the jth judged sensor points. Lower triangular.
    pub directions: Matrix,
}

impl Placement {
    /// For a bare model with these support vectors, which are moved to be around zero.
    pub fn around(points: &mut Matrix) -> Result<Self> {
        let dim = points.columns;
        let (mut centres, mut extents) = (memory::with_capacity(dim)?, memory::with_capacity(dim)?);
        for sensor in 0..dim {
            let widen = |[least, most]: [f64; 2], value: f64| [least.min(value), most.max(value)];
            let [least, most] = points.column(sensor).fold([f64::MAX, f64::MIN], widen);
            let centre = least.midpoint(most);
            points.rows_mut().for_each(|point| point[sensor] -= centre);
            centres.push(centre);
            extents.push(most - centre);
        }
        Ok(Self { dim, sensors: memory::collect(0..dim)?, centres, extents, axes: None })
    }

    pub fn smoothing_rows(&self) -> usize {
        self.axes.as_ref().map_or(1, |it| it.smoothing_rows)
    }

    /// How far one unit of the `rank`th judged sensor moves a point.
    pub fn gain(&self, rank: usize) -> f64 {
        self.axes.as_ref().map_or(1.0, |it| dot(&it.directions[rank], &it.directions[rank]).sqrt())
    }

    /// Moves a point as a change in the `rank`th judged sensor does.
    pub fn shift(&self, point: &mut [f64], rank: usize, change: f64) {
        match &self.axes {
            Some(axes) => add_scaled(point, change, &axes.directions[rank]),
            None => point[rank] += change,
        }
    }

    /// The deviation of each judged sensor among the smoothed readings that these are the points of.
    pub fn deviations(&self, points: &Matrix) -> Result<Vec<f64>> {
        let (mut rest, count) = (points.try_clone()?, points.len() as f64);
        let mut deviations = memory::filled(points.columns, 0.0)?;
        // Only the last sensor moves the last coordinate, so the sensors can be taken out from the last to the first.
        for (rank, deviation) in deviations.iter_mut().enumerate().rev() {
            let unit = self.axes.as_ref().map_or(1.0, |it| it.directions[rank][rank]);
            let mean = rest.column(rank).sum::<f64>() / count;
            *deviation = (rest.column(rank).map(|it| (it - mean).powi(2)).sum::<f64>() / count).sqrt() / unit;
            for point in rest.rows_mut() {
                let offset = point[rank] / unit;
                self.shift(point, rank, -offset);
            }
        }
        Ok(deviations)
    }

    /// The point of each reading that the header would judge.
    pub fn place_all(&self, rows: &[f64]) -> Result<Matrix> {
        let is_whole = |row: &&[f64]| self.sensors.iter().all(|&sensor| row[sensor].is_finite());
        let whole = memory::gather(rows.chunks_exact(self.dim).filter(is_whole))?;
        let windows = whole.windows(self.smoothing_rows());
        let mut points = Matrix::zeros(windows.len(), self.sensors.len())?;
        for (point, window) in points.rows_mut().zip(windows) {
            for (rank, (&sensor, centre)) in self.sensors.iter().zip(&self.centres).enumerate() {
                let total: f64 = window.iter().map(|row| row[sensor] - centre).sum();
                // A value that single precision cannot hold is only far away.
                let offset = (total / window.len() as f64).clamp(f32::MIN.into(), f32::MAX.into());
                self.shift(point, rank, offset);
            }
        }
        Ok(points)
    }

    /// The flash that the header's tables for this take.
    pub fn table_bytes(&self) -> usize {
        let count = self.sensors.len();
        // A detector's header also has the places of its sensors, and a triangle of axes.
        size_of::<f32>() * if self.axes.is_some() { 2 * count + count * (count + 1) / 2 } else { count }
    }
}
