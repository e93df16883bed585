//! The smallest steps that take held-out rows over the limit, for the report.

use super::Level;
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, progress::Progress},
    detector::history::History,
};

/// They leave a step within 3 % of the truth.
const HALVINGS: usize = 5;

impl Level {
    /// Lowers the `steps` of the trial places in a fold's block. It is the model that never saw that block.
    pub(super) fn lower_steps(
        &mut self,
        (history, fold): (&History, usize),
        limit: f64,
        steps: &mut Matrix,
        progress: &mut Progress,
    ) -> Result<()> {
        self.limit = limit;
        let (block, reach) = (history.held_out(fold).0, self.limit_distance());
        let (Self { metric, trained, point, .. }, trials) = (self, history.trial_places()?);
        let projections = metric.axes.times_transposed(&trained.model.support_matrix()?)?;
        for (trial, &place) in trials.iter().enumerate().filter(|it| block.binary_search(it.1).is_ok()) {
            progress.check()?;
            metric.place(&history.table[place], point);
            trained.probe.measure(&trained.model, point);
            for (sensor, (axis, projections)) in metric.axes.rows().zip(projections.rows()).enumerate() {
                let (scale, line) = (metric.scales[sensor], [dot(point, axis), dot(axis, axis)]);
                for (step, sign) in steps[sensor][2 * trial..].iter_mut().zip([-1.0, 1.0]) {
                    let is_found = |size: f64| {
                        trained.probe.novelty_along(&trained.model, projections, line, sign * size) > limit
                    };
                    // A constant sensor alarms on any move.
                    *step = match scale > 0.0 {
                        true => {
                            step.min(scale * first_found(reach / line[1].sqrt(), *step / scale, is_found))
                        }
                        false => 0.0,
                    };
                }
            }
        }
        Ok(())
    }
}

/// Doubles a size from `start` until it is found, and then bisects. Infinite if that would pass `most`.
fn first_found(start: f64, most: f64, mut is_found: impl FnMut(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, start.max(f64::MIN_POSITIVE).min(most));
    while !is_found(high) {
        if high >= most.min(1e100) {
            return f64::INFINITY;
        }
        (low, high) = (high, (2.0 * high).min(most));
    }
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        *(if is_found(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::first_found;

    #[test]
    fn the_search_ends_just_past_the_edge_or_at_a_step_that_is_known_already() {
        assert!((37.0..38.5).contains(&first_found(1.0, f64::INFINITY, |size| size > 37.0)));
        assert_eq!(first_found(1.0, 20.0, |size| size > 37.0), f64::INFINITY);
    }
}
