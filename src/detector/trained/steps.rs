//! The smallest lasting step in each sensor that takes held-out rows over the limit, for the report.
//!
//! Each trial adds to a recorded row what a step would have added to the sensor's own cells and to the boundary, a few
//! readings after it began. Forecasts and shapes are left as they were: they see the jump, but not a level that was
//! reached slowly. So a sudden step may be found at a smaller size than this says.

use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, memory, progress::Progress},
    detector::{
        evidence::{Allowance, Feature, HeldOut},
        input::Reader,
        statistics::quantile,
        views::{Measure, Views, boundary::distance_of},
    },
};

/// The readings after the start of a step by which it must be found.
const STEP_ROWS: i32 = 6;

/// This many halvings of the search leave a step within 3 % of the truth.
const HALVINGS: usize = 5;

/// With a step each way, nine in ten is known to 3 % for a few sensors. More sensors get fewer, to bound the time.
pub fn trial_count(dim: usize) -> usize {
    (512 / dim).clamp(8, 64)
}

pub struct Trial {
    fold: usize,
    /// The trial's place among the held-out rows.
    row: usize,
    /// For each sensor: its smoothed value, and the spread of its residual.
    smoothed: Vec<f64>,
    spreads: Vec<f64>,
}

impl Trial {
    pub fn new(fold: usize, row: usize, reader: &Reader, views: &Views) -> Result<Self> {
        let spreads =
            memory::collect((0..reader.smoothed.len()).map(|sensor| views.relations.spread(sensor)))?;
        Ok(Self { fold, row, smoothed: memory::duplicate(&reader.smoothed)?, spreads })
    }

    /// What a step of one unit adds to a feature of a sensor.
    fn gain(&self, feature: Feature, sensor: usize, views: &Views) -> f64 {
        let response = match feature.definition().measure {
            Measure::Level => 1.0 / views.levels.0[sensor].standard.deviation,
            Measure::Relation => 1.0 / self.spreads[sensor],
            _ => 0.0,
        };
        response * (1.0 - (1.0 - feature.mean_weight()).powi(STEP_ROWS))
    }
}

/// For each sensor, the step that is found in nine of ten trials.
pub fn smallest(
    trials: &[Trial],
    folds: &mut [Views],
    held_out: &mut HeldOut,
    progress: &mut Progress,
) -> Result<Vec<f64>> {
    let dim = folds[0].levels.0.len();
    let mut steps = Matrix::zeros(dim, (2 * trials.len()).max(1))?;
    let mut places = (0..).step_by(2);
    for own in trials.chunk_by(|a, b| a.fold == b.fold) {
        let views = &mut folds[own[0].fold];
        for (trial, place) in own.iter().zip(&mut places) {
            views.boundary.distance(&trial.smoothed);
            views.boundary.support.measure(&views.boundary.scratch.point);
            held_out.recall(trial.row).compare(&Allowance::NONE);
            for sensor in 0..dim {
                progress.check()?;
                let boundary = &mut views.boundary;
                boundary.support.aim(&boundary.scratch.point, &boundary.metric.axes[sensor]);
                for (step, sign) in steps[sensor][place..].iter_mut().zip([-1.0, 1.0]) {
                    *step = search(trial, (sensor, sign), views, held_out);
                }
            }
        }
    }
    memory::collect(steps.rows_mut().map(|steps| quantile(steps, 0.9)))
}

/// The boundary's support vectors have been aimed along the sensor's axis. It leaves the table as it was.
fn search(trial: &Trial, (sensor, sign): (usize, f64), views: &mut Views, held_out: &mut HeldOut) -> f64 {
    let (table, scale) = (&mut held_out.table, views.boundary.metric.scales[sensor]);
    // A constant sensor alarms on any move.
    if scale == 0.0 {
        return 0.0;
    }
    let place = |feature| if feature == Feature::Boundary { 0 } else { sensor };
    let before =
        Feature::ALL.map(|it| table.cell(it, place(it)).map(|cell| (*cell, trial.gain(it, sensor, views))));
    let boundary = &mut views.boundary;
    let axis = &boundary.metric.axes[sensor];
    let square = dot(axis, axis);
    let mut is_found = |step: f64| {
        for column in &mut table.columns {
            let Some((mut cell, gain)) = before[column.feature as usize] else { continue };
            cell.value = match column.feature {
                Feature::Boundary => distance_of(boundary.support.novelty_along(sign * step / scale, square)),
                _ => cell.value + sign * step * gain,
            };
            cell.compare(column.feature.is_signed(), 1.0);
            column.cells[place(column.feature)] = cell;
        }
        table.strength_of(|_| true) > 1.0
    };
    let step = first_found(views.levels.0[sensor].standard.deviation.min(scale), &mut is_found);
    is_found(0.0);
    step
}

/// Doubles a size from `start` until it is found, and then bisects.
fn first_found(start: f64, mut is_found: impl FnMut(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, start.max(f64::MIN_POSITIVE));
    while !is_found(high) {
        if high > 1e6 * start || high.is_infinite() {
            return f64::INFINITY;
        }
        (low, high) = (high, 2.0 * high);
    }
    for _ in 0..HALVINGS {
        let middle = low.midpoint(high);
        *(if is_found(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::first_found;

    #[test]
    fn the_search_ends_just_past_the_edge() {
        assert!((37.0..38.5).contains(&first_found(1.0, |size| size > 37.0)));
        assert_eq!(first_found(1.0, |_| false), f64::INFINITY);
    }
}
