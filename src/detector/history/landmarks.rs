//! How far each row of a history lies from the bulk of it, by a measure that faults cannot spoil.

use super::{geometry::Geometry, modes::Modes, recording::Recording};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        metric::Metric,
        statistics::{Spread, quantile, quantile_of, sample_of},
    },
};

/// Rows that stand for the bulk.
pub struct Landmarks {
    pub metric: Metric,
    points: Matrix,
    /// The row of the history that each is.
    indices: Vec<usize>,
    /// Landmarks this near in time to a row do not vouch for it.
    nearby: usize,
    /// The bulk's distances are below this.
    pub noise: f64,
    /// An episode has a row above this.
    pub peak: f64,
}

impl Landmarks {
    /// A fault widens the metric just where it lies, and so hides. So this one is learnt without
    /// the extremes of any sensor.
    pub fn learn(recording: &Recording, modes: &Modes, progress: &mut Progress) -> Result<Self> {
        let Recording { table, options, params, .. } = recording;
        let (all, bulk) = (memory::collect(0..table.len())?, 1.0 - params.fault_share);
        let sample =
            memory::gather(sample_of(&all, params.sample_rows).filter(|&place| modes.is_settled[place]))?;
        let trusted = lowest(&sample, &extremeness(recording, modes, &sample)?, bulk)?;
        let metric = Geometry::learn(recording, modes, &trusted, &all, progress)?.metric;
        let place_all = |places: &[usize]| metric.place_all(places.iter().map(|&place| &table[place]));

        // A fault is too small a share of the rows to have many neighbours.
        let candidates = memory::collect(sample_of(&sample, params.landmarks))?;
        let points = place_all(&candidates)?;
        let isolation = memory::collect(
            points.squared_distances(&points)?.rows_mut().map(|it| quantile(it, params.fault_share)),
        )?;
        let chosen = lowest(&candidates, &isolation, bulk)?;
        let (points, tested) = (place_all(&chosen)?, place_all(&sample)?);
        let indices = memory::collect(chosen.iter().map(|&place| recording.indices[place]))?;
        let apart = (params.apart_share * recording.len() as f64 / 2.0) as usize;
        let nearby = if options.independent_rows {
            0
        } else {
            apart.max(options.smoothing_rows.min(table.len() / params.folds / 2))
        };

        let mut landmarks = Self { metric, points, indices, nearby, noise: 0.0, peak: 0.0 };
        let mut distances =
            landmarks.distances(&tested, sample.iter().map(|&place| recording.indices[place]))?;
        let (median, noise) = (quantile(&mut distances, 0.5), quantile(&mut distances, bulk));
        landmarks.peak =
            (median + params.standing_out * (noise - median)).max(noise.hypot(params.least_excess));
        Ok(Self { noise, ..landmarks })
    }

    /// The distance of each point, which is that of a row of the history, from the nearest landmark.
    pub fn distances(
        &self,
        points: &Matrix,
        indices: impl ExactSizeIterator<Item = usize>,
    ) -> Result<Vec<f64>> {
        memory::collect(points.squared_distances(&self.points)?.rows().zip(indices).map(
            |(squares, index)| {
                let before = self.indices.partition_point(|&own| own + self.nearby < index);
                let after = self.indices.partition_point(|&own| own <= index + self.nearby);
                let least = |squares: &[f64]| {
                    squares.iter().fold(1e300, |least, &it| if it < least { it } else { least })
                };
                least(&squares[..before]).min(least(&squares[after..])).sqrt()
            },
        ))
    }
}

/// That share of the places whose measures are lowest.
fn lowest(places: &[usize], measures: &[f64], share: f64) -> Result<Vec<usize>> {
    let bound = quantile_of(measures.iter().copied(), share)?;
    memory::gather(places.iter().zip(measures).filter(|pair| *pair.1 <= bound).map(|pair| *pair.0))
}

/// For each place, how far out its most extreme sensor is.
fn extremeness(recording: &Recording, modes: &Modes, places: &[usize]) -> Result<Vec<f64>> {
    let (mut rows, mut extremeness) =
        (recording.table.select(places.iter().copied())?, memory::filled(places.len(), 0.0_f64)?);
    modes.centre(&mut rows, places)?;
    for sensor in 0..recording.dim {
        let median = quantile_of(rows.column(sensor), 0.5)?;
        let offsets = memory::collect(rows.column(sensor).map(|value| (value - median).abs()))?;
        let usual = quantile_of(offsets.iter().copied(), 1.0 - recording.params.fault_share)?;
        let unit = if usual > 0.0 { usual } else { Spread::of(rows.column(sensor)).deviation };
        extremeness
            .iter_mut()
            .zip(offsets)
            .filter(|_| unit > 0.0)
            .for_each(|(most, it)| *most = most.max(it / unit));
    }
    Ok(extremeness)
}
