//! Learns a group's mixture from a history, or adds accepted readings to it.

use super::group::{Group, Member, Residuals};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        input::values::is_usable,
        legacy::{params::Params, views::band::side},
        statistics::sample_of,
        views::relations::{
            fit::{Fit, fill_gaps, invert},
            mixture::MOST_COMPONENTS,
            regression::Scratch,
        },
    },
};

impl Group {
    /// Readings that would alarm get components of their own, while there is room. The limits then widen
    /// for any that still would.
    pub fn accept(
        &mut self,
        readings: &Matrix,
        (median_rows, params): (usize, &Params),
        scratch: &mut Scratch,
        progress: &mut Progress,
    ) -> Result<()> {
        let mut is_known = true;
        self.replay(readings, median_rows, scratch, progress, |member, median| {
            is_known &= median.abs() <= member.band.limits[side(median)] || member.is_condition;
        })?;
        let (dim, room) = (self.members.len(), MOST_COMPONENTS - self.mixture.count());
        let has_half = |&row: &usize| is_usable(&self.standardise(|sensor| readings[row][sensor])[..dim]);
        let usable = memory::gather((0..readings.len()).filter(has_half))?;
        if !is_known && room > 0 && !usable.is_empty() {
            let mut given = Matrix::with_capacity(usable.len().min(params.mixture_rows), dim)?;
            for row in sample_of(&usable, params.mixture_rows) {
                given.values.extend_from_slice(&self.standardise(|sensor| readings[row][sensor])[..dim]);
            }
            let mut rows = given.try_clone()?;
            fill_gaps(&self.mixture, &given, &mut rows, scratch)?;
            let (fit, prior) = (
                Fit { rows: &rows, params: &crate::detector::params::Params::DEFAULT },
                invert(self.mixture.broad_precision()?)?.0,
            );
            for cluster in fit.grow(fit.root(Some(prior))?, room.min(params.accepted_clusters), progress)? {
                self.mixture.add(&fit.component(&cluster, &Default::default())?, MOST_COMPONENTS - room)?;
            }
            scratch.make_room(&self.mixture)?;
            // The new components hold what adapting had followed.
            self.members.iter_mut().for_each(|member| member.bias = 0.0);
        }
        self.replay(readings, median_rows, scratch, progress, |member, median| {
            let side = side(median);
            if median.abs() > member.band.limits[side] {
                member.band.tolerate(median, params);
                member.reach[side] = member.reach[side].max(member.band.limits[side]);
            }
        })?;
        self.members.iter_mut().for_each(Member::restart);
        Ok(())
    }

    /// Shows `note` the median of each member's residuals at each reading.
    fn replay(
        &mut self,
        readings: &Matrix,
        median_rows: usize,
        scratch: &mut Scratch,
        progress: &mut Progress,
        mut note: impl FnMut(&mut Member, f64),
    ) -> Result<()> {
        let mut residuals = memory::filled(self.members.len(), Residuals::default())?;
        for reading in readings.rows() {
            progress.check()?;
            let values = &self.standardise(|sensor| reading[sensor])[..residuals.len()];
            self.mixture.regress(values, scratch);
            for (at, (member, estimate)) in self.members.iter_mut().zip(&scratch.estimates).enumerate() {
                note(
                    member,
                    residuals[at].push((values[at] - estimate.value) / estimate.unit(), median_rows),
                );
            }
        }
        Ok(())
    }
}
