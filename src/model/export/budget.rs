//! Fits a boundary with fewer support vectors, and measures what that costs.
//!
//! A wider kernel needs fewer support vectors, and still holds every normal row. Dropping some of those of the
//! narrow kernel would instead leave holes, in which a healthy machine alarms.

use super::{Boundary, Export, Placement};
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::error::{Error, ErrorKind, Result},
    model::Model,
};

/// This many halvings of the search leave sigma within about 2 % of the narrowest that fits.
const HALVINGS: usize = 8;

/// A detector's rough fit leaves its support vectors outside by up to this share of L.
const ROUGHNESS: f64 = 0.02;

/// A trial fault moves a normal row by so many deviations of one sensor.
pub const FAULT_DEVIATIONS: f64 = 3.0;
const TRIAL_FAULTS: usize = 4096;

/// What the smaller boundary costs. Each pair has the figure of the full boundary, and then that of the smaller one.
pub struct Cost {
    pub full_count: usize,
    pub widening: f64,
    /// The training rows that were judged. If there were none, the support vectors stood in for them.
    pub rows: usize,
    /// The percentages of those rows, and of trial faults, that are outside.
    pub false_alarms: [f64; 2],
    pub faults_found: [f64; 2],
}

/// `training` has the points of the training rows, or none.
pub fn fit(export: &Export, max_bytes: usize, training: Matrix) -> Result<(Boundary, Cost)> {
    let (full, rows) = (&export.boundary, training.len());
    let mut normal = Matrix::with_capacity(full.points.len() + rows, training.columns)?;
    for points in [&full.points, &training] {
        let inside = points.rows().zip(full.sums(points)?).filter(|&(_, sum)| sum >= 1.0 - ROUGHNESS);
        inside.for_each(|(point, _)| normal.values.extend_from_slice(point));
    }
    if normal.len() == 0 {
        let why = "every support vector of this soft margin is outside it: give the training rows too";
        return Err(Error::fixed(ErrorKind::TooFewRows, why));
    }
    let fit_with = |sigma: f64| {
        let mut model = Model::new(normal.columns, sigma)?;
        model.fit(&normal.values)?;
        Boundary::of(&model).map(|it| Boundary { margin: full.margin * (full.sigma / sigma).powi(2), ..it })
    };
    // Once the kernel is wider than the rows, the boundary is a ball and gets no simpler.
    let radius = normal.rows().map(|point| dot(point, point).sqrt()).fold(full.sigma, f64::max);
    let (mut too_narrow, mut best) = (full.sigma, fit_with(2.0 * radius)?);
    let least = export.bytes(best.points.len());
    if least > max_bytes {
        let why = format!("no boundary fits in {max_bytes} bytes: the smallest takes {least}");
        return Err(Error::text(ErrorKind::LimitExceeded, why));
    }
    for _ in 0..HALVINGS {
        let trial = fit_with((too_narrow * best.sigma).sqrt())?;
        if export.bytes(trial.points.len()) <= max_bytes { best = trial } else { too_narrow = trial.sigma }
    }
    let faults = trial_faults(&normal, &export.placement)?;
    let cost = Cost {
        full_count: full.points.len(),
        widening: best.sigma / full.sigma,
        rows,
        false_alarms: [percent_outside(full, &training)?, percent_outside(&best, &training)?],
        faults_found: [percent_outside(full, &faults)?, percent_outside(&best, &faults)?],
    };
    Ok((best, cost))
}

/// Each sensor in turn is moved down, and then up, in rows from all over `normal`.
fn trial_faults(normal: &Matrix, placement: &Placement) -> Result<Matrix> {
    let (count, deviations) = (normal.len() as f64, placement.deviations(normal)?);
    let mut faults =
        normal.select((0..TRIAL_FAULTS).map(|at| (at as f64 / TRIAL_FAULTS as f64 * count) as usize))?;
    for (at, fault) in faults.rows_mut().enumerate() {
        let rank = at / 2 % normal.columns;
        placement.shift(fault, rank, [-FAULT_DEVIATIONS, FAULT_DEVIATIONS][at % 2] * deviations[rank]);
    }
    Ok(faults)
}

fn percent_outside(boundary: &Boundary, points: &Matrix) -> Result<f64> {
    let limit = (1.0 - 1e-6) * (-boundary.margin).exp();
    let outside = boundary.sums(points)?.into_iter().filter(|&sum| sum < limit).count();
    Ok(100.0 * outside as f64 / points.len().max(1) as f64)
}
