//! The distance of the smoothed reading from the region that the paper's boundary holds.

use super::measures::{Measure, Measures, View};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{add_scaled, dot},
    },
    base::{error::Result, memory, progress::Progress},
    detector::{
        history::{Hidden, History, Metric},
        input::Reading,
        options::DetectorOptions,
        statistics::{Spread, sample_of},
    },
    kernel::RoughPoints,
    model::Model,
};

/// How sharply the distance flattens inside the boundary, for each unit of novelty. It must still rise with the
/// novelty there.
const SHARPNESS: f64 = 10.0;

/// A constant sensor that has moved in accepted readings gets a scale that makes its move this many sigmas long. The
/// old and the new value are then normal, and a value halfway between them is not.
const MOVE_SIGMAS: f64 = 64.0;

pub struct Boundary {
    pub metric: Metric,
    /// The support vectors, whose weights make the novelty zero on the boundary.
    pub support: RoughPoints,
    /// Whether there are as many as the cap allows.
    pub is_capped: bool,
    pub scratch: Scratch,
}

/// The room for a measurement, which allocates nothing.
pub struct Scratch {
    /// The reading that was last measured, in the model's space.
    pub point: Vec<f64>,
    direction: Vec<f64>,
    /// Orthonormal rows that span the axes of its missing sensors.
    unknown: Vec<f64>,
}

impl Scratch {
    pub fn new(dim: usize) -> Result<Self> {
        let (point, direction) = (memory::filled(dim, 0.0)?, memory::filled(dim, 0.0)?);
        Ok(Self { point, direction, unknown: memory::with_capacity(dim / 2 * dim)? })
    }
}

/// Takes away the part of `vector` that lies along the orthonormal rows of `basis`.
pub fn project_out(vector: &mut [f64], basis: &[f64]) {
    for direction in basis.chunks_exact(vector.len()) {
        add_scaled(vector, -dot(vector, direction), direction);
    }
}

/// A novelty as a distance, in units of √2 sigmas from a lone support vector.
pub fn distance_of(novelty: f64) -> f64 {
    (novelty.max(0.0) + (-SHARPNESS * novelty.abs()).exp().ln_1p() / SHARPNESS).sqrt()
}

/// The inverse of [`distance_of`].
pub fn novelty_of(distance: f64) -> f64 {
    let square = distance * distance;
    square + (-(-SHARPNESS * square).exp_m1()).ln() / SHARPNESS
}

impl Boundary {
    /// A rough fit will do, since the limit comes from held-out rows and lies well outside the boundary.
    pub fn learn(history: &History, hidden: &Hidden, progress: &mut Progress) -> Result<Self> {
        let History { options, params, steady, indices, .. } = history;
        let visible = memory::gather(steady.iter().copied().filter(|&at| !hidden.contains(indices[at])))?;
        let places = memory::collect(sample_of(&visible, options.most_model_rows()))?;
        let metric = history.metric(&places, &history.sound, progress)?;
        // Neighbours in a series are much alike, so a wide one loses little by fewer rows.
        let most = (params.boundary_work / history.dim.pow(2)).max(params.landmarks);
        let places =
            if options.independent_rows { places } else { memory::collect(sample_of(&places, most))? };
        let points = history.points(&metric, &places)?;
        let mut centred = points.try_clone()?;
        history.modes.centre(&mut centred, &places)?;
        let spread = Spread::of_columns(&centred)?.iter().map(|it| it.deviation).fold(0.0, f64::hypot);
        let sigma = options.sigma.unwrap_or(if spread > 1e-90 { params.bandwidth * spread } else { 1.0 });
        let support = Model::sketch(&points, sigma, options.max_support_vectors, progress)?;
        let is_capped = support.len() == options.max_support_vectors;
        Ok(Self { metric, support, is_capped, scratch: Scratch::new(history.dim)? })
    }

    /// Whether at most half of the sensors are missing.
    pub fn can_measure(&self, values: &[f64]) -> bool {
        2 * self.metric.missing(values).count() <= values.len()
    }

    /// A missing sensor may take whichever value is most normal, if the boundary [can
    /// measure](Self::can_measure) the reading.
    pub fn distance(&mut self, values: &[f64]) -> f64 {
        let (Scratch { point, direction, unknown }, support) = (&mut self.scratch, &mut self.support);
        let shrink = self.metric.place(values, point);
        unknown.clear();
        for axis in self.metric.missing(values).map(|sensor| &self.metric.axes[sensor]) {
            if unknown.is_empty() {
                support.measure(point);
            }
            direction.copy_from_slice(axis);
            project_out(direction, unknown);
            let length = dot(direction, direction).sqrt().max(1e-100);
            direction.iter_mut().for_each(|value| *value /= length);
            support.aim(point, direction);
            support.leave_out_direction();
            unknown.extend_from_slice(direction);
        }
        let novelty =
            if unknown.is_empty() { support.novelty(point) } else { support.novelty_along(0.0, 0.0) };
        (distance_of(novelty) * shrink).min(f64::MAX)
    }

    /// The point that was last measured, with its missing sensors where they are most normal.
    pub fn completed_point(&mut self) -> &[f64] {
        let Scratch { point, direction, unknown } = &mut self.scratch;
        if !unknown.is_empty() {
            self.support.nearest(direction);
            add_scaled(point, -1.0, direction);
            project_out(point, unknown);
            add_scaled(point, 1.0, direction);
        }
        point
    }

    /// Fits the boundary to a sample of these smoothed readings too.
    pub fn accept(
        &mut self,
        smoothed: &Matrix,
        options: &DetectorOptions,
        progress: &mut Progress,
    ) -> Result<()> {
        let whole = memory::gather((0..smoothed.len()).filter(|&row| self.can_measure(&smoothed[row])))?;
        if whole.is_empty() {
            return Ok(());
        }
        let chosen = sample_of(&whole, options.max_support_vectors / 2);
        let mut points = smoothed.select(chosen)?;
        for sensor in 0..points.columns {
            let moves = points.column(sensor).filter_map(|it| self.metric.movement_of_constant(sensor, it));
            if let Some(largest) = moves.reduce(f64::max) {
                let scale = largest / (MOVE_SIGMAS * self.support.sigma());
                self.metric.scales[sensor] = scale.clamp(f64::MIN_POSITIVE, f64::MAX);
            }
        }
        for row in points.rows_mut() {
            self.distance(row);
            row.copy_from_slice(self.completed_point());
        }
        memory::extend(&mut points.values, &self.support.to_matrix()?.0.values)?;
        self.support = Model::sketch(&points, self.support.sigma(), options.max_support_vectors, progress)?;
        self.is_capped = self.support.len() == options.max_support_vectors;
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        let Scratch { point, direction, unknown } = &self.scratch;
        self.metric.bytes()
            + self.support.bytes()
            + [point, direction, unknown].map(memory::bytes).iter().sum::<usize>()
    }
}

impl View for Boundary {
    fn measure(&mut self, reading: &Reading, measures: &mut Measures) {
        measures[Measure::Boundary][0] = if reading.is_usable && self.can_measure(reading.smoothed) {
            self.distance(reading.smoothed)
        } else {
            f64::NAN
        };
    }
}
