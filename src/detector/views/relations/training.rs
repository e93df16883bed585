//! Learns a group's mixture from a history, or adds accepted readings to it.

use super::{
    fit::{Fit, invert},
    group::{Group, Member, Residuals},
    limits::HeldOut,
    mixture::{MOST_COMPONENTS, Mixture, Scratch},
};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        history::History,
        input::values::is_usable,
        params::Params,
        statistics::{sample_of, scatter, spread_out},
        views::band::side,
    },
    simd::LANES,
};

/// The rounds in which a history's gaps are filled afresh, each from a mixture that was fitted to the last.
const FILLINGS: usize = 2;

impl Group {
    /// Also gives the residuals at the sound places, each from a mixture that has not seen its block.
    pub fn learn(
        history: &History,
        members: Vec<Member>,
        progress: &mut Progress,
    ) -> Result<(Self, HeldOut)> {
        let (History { params, sound, indices, .. }, dim) = (history, members.len());
        let value =
            |rank: usize, it: &Member| it.standardise(history.measured(indices[sound[rank]], it.sensor));
        let most_rows = params.mixture_rows.min(history.options.most_model_rows().max(params.landmarks));
        let ranks = memory::collect(spread_out(sound.len(), most_rows))?;
        let mut given = Matrix::with_capacity(ranks.len(), dim)?;
        ranks.iter().for_each(|&rank| given.values.extend(members.iter().map(|it| value(rank, it))));
        let mut rows = given.try_clone()?;
        rows.values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        // Lanes are paid for in eights, and the first is the broad component's.
        let is_roomy = ranks.len() >= (2 * LANES - 1) * params.cluster_rows * dim;
        let most = if dim == 1 {
            1
        } else {
            if is_roomy { 2 * LANES - 1 } else { LANES - 1 }.min(params.most_clusters)
        };
        let mut scratch = Scratch::default();
        if given.values.iter().any(|value| value.is_nan()) {
            for most in [1; 2 * FILLINGS].into_iter().chain([most; FILLINGS]) {
                let fit = Fit { rows: &rows, params };
                let mixture = fit.mixture(&fit.grow(fit.root(None)?, most, progress)?, &(0..0))?;
                fill_gaps(&mixture, &given, &mut rows, &mut scratch)?;
                progress.check()?;
            }
        }
        let fit = Fit { rows: &rows, params };
        let clusters = fit.grow(fit.root(None)?, most, progress)?;
        let (mut held_out, mut values) = (HeldOut::new(sound.len(), dim)?, memory::filled(dim, 0.0)?);
        for fold in 0..params.folds {
            let [start, end] = [fold, fold + 1].map(|fold| sound.len() * fold / params.folds);
            let [first, last] = [start, end].map(|rank| ranks.partition_point(|&it| it < rank));
            let mixture = fit.mixture(&clusters, &(first..last))?;
            scratch.make_room(&mixture)?;
            for rank in start..end {
                if rank % params.stretch_rows == 0 {
                    progress.check()?;
                }
                values.iter_mut().zip(&members).for_each(|(own, member)| *own = value(rank, member));
                mixture.regress(&values, &mut scratch);
                held_out.set(rank, &values, &scratch.estimates);
            }
        }
        Ok((Self { members, mixture: fit.mixture(&clusters, &(0..0))? }, held_out))
    }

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
            let (fit, prior) = (Fit { rows: &rows, params }, invert(self.mixture.broad_precision()?)?.0);
            for cluster in fit.grow(fit.root(Some(prior))?, room.min(params.accepted_clusters), progress)? {
                self.mixture.add(&fit.component(&cluster, &(0..0))?, MOST_COMPONENTS - room)?;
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

/// Puts in `rows` a draw from the mixture for each value that `given` lacks. Exact predictions would
/// make the relations look tighter than they are.
fn fill_gaps(mixture: &Mixture, given: &Matrix, rows: &mut Matrix, scratch: &mut Scratch) -> Result<()> {
    scratch.make_room(mixture)?;
    let mut draws = scatter();
    for (given, row) in given.rows().zip(rows.rows_mut()).filter(|it| it.0.iter().any(|it| it.is_nan())) {
        mixture.regress(given, scratch);
        for ((value, given), estimate) in row.iter_mut().zip(given).zip(&scratch.estimates) {
            *value = if given.is_nan() { estimate.value + estimate.spread * draws() } else { *given };
        }
    }
    Ok(())
}
