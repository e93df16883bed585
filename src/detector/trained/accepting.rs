//! Learns that some readings were normal.

use super::{Trained, measure};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, progress::Progress},
    detector::{input::Step, judge::nothing_to_accept, options::Settings, views::Accepted},
};

impl Trained {
    /// The boundary and the relations learn the readings. Then each cell in which they still stand out accepts them.
    /// The readings go through the detector's own windows, which start afresh before them and after them.
    pub(super) fn learn_as_normal(
        &mut self,
        rows: &[f64],
        settings: Settings,
        progress: &mut Progress,
    ) -> Result<()> {
        let dim = self.expected.len();
        let each = || {
            rows.chunks_exact(dim)
                .enumerate()
                .map(|(index, raw)| (raw, Step { rows: (index > 0).then_some(1), ..Step::USUAL }))
        };
        let room = || Matrix::with_capacity(rows.len() / dim, dim);
        let mut accepted = Accepted { measured: room()?, smoothed: room()? };
        self.reader.rates.restart();
        for (raw, step) in each() {
            let (reading, _) = self.reader.read((raw, &[]), step, &self.views.relations.estimates);
            if reading.is_usable {
                accepted.measured.values.extend_from_slice(reading.measured);
                accepted.smoothed.values.extend_from_slice(reading.smoothed);
            }
        }
        if accepted.measured.len() == 0 {
            return Err(nothing_to_accept());
        }
        self.views.accept(&accepted, settings, &mut progress.part(0.0, 0.9))?;
        self.reader.conditions.accept(&accepted.measured);
        self.restart_windows();
        for (raw, step) in each() {
            progress.check()?;
            if let (_, Some(allowance)) =
                measure(&mut self.reader, &mut self.views, &mut self.table, (raw, &[]), step)
            {
                self.table.take(&self.views.measures, &allowance, settings.1);
                self.table.accept_latest(&allowance, |_| true);
            }
        }
        self.restart_windows();
        progress.report(1.0)
    }

    /// Forgets the latest readings, because the next does not follow them.
    pub fn restart_windows(&mut self) {
        self.reader.rates.restart();
        self.reader.window.clear();
        self.views.restart();
        self.table.restart();
        self.is_judged = false;
    }
}
