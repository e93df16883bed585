//! Learns where the readings normally are, from readings that are accepted.

use super::Level;
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        input::{Window, values::is_usable},
        legacy::views::Accepted,
        statistics::sample_of,
    },
};

impl Level {
    /// Fits the boundary to a sample of the readings too.
    pub(super) fn widen(&mut self, accepted: &Accepted, progress: &mut Progress) -> Result<()> {
        let Accepted { readings, sensors, settings: (options, _), .. } = accepted;
        let usable = memory::gather((0..readings.len()).filter(|&row| is_usable(&readings[row])))?;
        let chosen = sample_of(&usable, options.max_support_vectors / 2);
        let mut points = Matrix::zeros(chosen.len(), readings.columns)?;
        let (mut window, mut next) = (Window::new(options.smoothing_rows, readings.columns)?, 0);
        for (means, row) in points.rows_mut().zip(chosen) {
            (std::mem::replace(&mut next, row + 1)..=row).for_each(|row| window.push(&readings[row]));
            window.smooth(sensors, means);
        }
        // A constant sensor that has moved needs a unit. Its largest move is made four times the limit,
        // so that the old and new values are normal and a value halfway between is not.
        for sensor in 0..points.columns {
            let moves = points.column(sensor).filter_map(|it| self.metric.movement_of_constant(sensor, it));
            if let Some(largest) = moves.reduce(f64::max) {
                let scale = largest / (4.0 * self.limit_distance());
                self.metric.scales[sensor] = scale.clamp(f64::MIN_POSITIVE, f64::MAX);
            }
        }
        for row in points.rows_mut() {
            self.novelties(row);
            self.complete_point();
            row.copy_from_slice(&self.point);
        }
        self.trained.model.fit_for_scoring(&points.values, progress)?;
        self.trained.probe.make_room_to_reduce(self.trained.model.support_count())
    }
}
