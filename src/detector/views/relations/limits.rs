//! Sets a group's bands and limits from its held-out residuals.

use super::{
    group::{Member, NEWEST_SHARE, Residuals},
    mixture::Estimate,
};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
    detector::{
        SensorKind,
        history::{History, is_near},
        input::values::mean_of_present,
        params::Params,
        statistics::{Spread, quantile_of},
        views::band::Band,
    },
};

/// A normal law's 99 % bound, over its 90 % one.
const NORMAL_TAIL: f64 = 1.57;

/// The stretches of a history whose means show how slowly a residual moves.
const STRETCHES: usize = 16;

/// A row for each member, and a column for each sound place. NaN where the member has no value.
pub struct HeldOut {
    /// In spreads.
    residuals: Matrix,
    /// In deviations.
    spreads: Matrix,
}

impl HeldOut {
    pub fn new(places: usize, members: usize) -> Result<Self> {
        Ok(Self { residuals: Matrix::zeros(members, places)?, spreads: Matrix::zeros(members, places)? })
    }

    pub fn set(&mut self, rank: usize, values: &[f64], estimates: &[Estimate]) {
        for (member, (value, estimate)) in values.iter().zip(estimates).enumerate() {
            self.residuals[member][rank] = (value - estimate.value) / estimate.unit();
            self.spreads[member][rank] = estimate.unit();
        }
    }

    /// Whether the others say much of a sensor. One that stands alone, or whose history is too short to
    /// set a limit, is left to the other views.
    fn is_related(&self, at: usize, member: &Member, history: &History) -> Result<bool> {
        let (sensor, params) = (member.sensor, history.params);
        let is_level = matches!(history.sensors.0[sensor].kind, SensorKind::Level | SensorKind::Held);
        let values = history.ends.iter().map(|&index| member.standardise(history.measured(index, sensor)));
        let (middle, bulk) = (quantile_of(values.clone(), 0.5)?, 1.0 - params.fault_share);
        let offsets =
            self.residuals[at].iter().zip(&self.spreads[at]).map(|(it, spread)| (it * spread).abs());
        Ok(is_level
            && params.curves
            && self.residuals.columns as f64 * params.relation_excess >= 1.0
            && history.options.given_scale(sensor).is_none()
            && quantile_of(offsets, bulk)?
                < params.unexplained * quantile_of(values.map(|value| (value - middle).abs()), bulk)?)
    }

    /// Sets the members' bands, so that together they are passed at `share` of the places. Raises each
    /// place's score to theirs, and returns the most rows for which a routine kept them over a limit.
    pub fn calibrate(
        &self,
        members: &mut [Member],
        history: &History,
        (median_rows, share): (usize, f64),
        scores: &mut [f64],
    ) -> Result<usize> {
        let (params, mut medians) = (history.params, self.residuals.try_clone()?);
        for (at, (member, row)) in members.iter_mut().zip(medians.rows_mut()).enumerate() {
            member.is_judged = self.is_related(at, member, history)?;
            member.usual_spread = mean_of_present(self.spreads[at].iter().map(|it| it.ln())).0.exp();
            let mut latest = Residuals::default();
            for residual in row {
                let (median, newest) = (latest.push(*residual, median_rows), *residual / NEWEST_SHARE);
                *residual = newest.clamp(median.min(0.0), median.max(0.0));
            }
        }
        let is_kept = outside_trips(&medians, members, params)?;
        let mut strengths = memory::filled(is_kept.len(), 0.0_f64)?;
        for ((member, medians), residuals) in
            members.iter_mut().zip(medians.rows()).zip(self.residuals.rows())
        {
            member.reach = bounds(kept(residuals, &is_kept), params)?;
            member.band = Band::new(0.0, bounds(kept(medians, &is_kept), params)?, 1.0);
            for (strength, &median) in strengths.iter_mut().zip(medians).filter(|_| member.is_judged) {
                *strength = strength.max(member.band.in_bounds(median).abs());
            }
        }
        let joint = quantile_of(kept(&strengths, &is_kept), 1.0 - share)?.max(1.0);
        let mut longest = 0;
        for (member, medians) in members.iter_mut().zip(medians.rows()) {
            let slowness = slowness(&memory::gather(kept(medians, &is_kept))?, &member.band)?;
            member.band = Band::new(0.0, member.band.bounds, joint * (1.0 + params.slow_residual * slowness));
            let mut run = 0;
            for (rank, &median) in medians.iter().enumerate().filter(|_| member.is_judged) {
                let [_, score] = member.band.of_offset(member.band.in_bounds(median));
                let is_routine =
                    || is_near(&history.episodes.routines, history.indices[history.sound[rank]], 0);
                run = if score > 1.0 && is_routine() { run + 1 } else { 0 };
                longest = longest.max(run);
                scores[rank] = scores[rank].max(if is_kept[rank] { score } else { 0.0 });
            }
        }
        Ok(longest)
    }

    /// The steps down and up, in deviations, that take the median of a member's last residuals to each of its limits.
    pub fn steps(&self, at: usize, limits: [f64; 2], ranks: std::ops::Range<usize>) -> Result<[f64; 2]> {
        let latest = self.residuals[at][ranks.clone()].iter().zip(&self.spreads[at][ranks]);
        let step = |sign: f64, limit: f64| {
            let needed = latest.clone().map(|(it, spread)| ((limit - sign * it) * spread).min(f64::INFINITY));
            quantile_of(needed, 0.5).map(|step| step.max(0.0))
        };
        Ok([step(-1.0, limits[0])?, step(1.0, limits[1])?])
    }
}

fn kept<'a>(values: &'a [f64], is_kept: &'a [bool]) -> impl Iterator<Item = f64> + Clone {
    values.iter().zip(is_kept).filter(|(value, is_kept)| **is_kept && !value.is_nan()).map(|it| *it.0)
}

/// Below and above zero.
fn bounds(values: impl Iterator<Item = f64> + Clone, params: &Params) -> Result<[f64; 2]> {
    let tail = params.usual_excess / 2.0;
    Ok([-quantile_of(values.clone(), tail)?, quantile_of(values, 1.0 - tail)?].map(|it| it.clamp(1.0, 1e18)))
}

/// The share of a residual's variance that lies between stretches. A history shows little of a slow one's range.
fn slowness(medians: &[f64], band: &Band) -> Result<f64> {
    let clipped = |values: &[f64]| Spread::of(values.iter().map(|&it| band.in_bounds(it).clamp(-1.0, 1.0)));
    let means =
        memory::collect(medians.chunks(medians.len().div_ceil(STRETCHES).max(1)).map(|it| clipped(it).mean))?;
    let ratio = Spread::of(means.into_iter()).deviation / clipped(medians).deviation.max(1e-9);
    Ok(ratio.min(1.0).powi(2))
}

/// For each place, whether it is outside the few worst runs of far residuals: trips, cut-backs, and
/// rare running that the other blocks did not show. They would otherwise set the limits.
fn outside_trips(medians: &Matrix, members: &[Member], params: &Params) -> Result<Vec<bool>> {
    let places = medians.columns;
    let mut sizes = memory::filled(places, 0.0_f64)?;
    for (row, _) in medians.rows().zip(members).filter(|(_, member)| member.is_judged) {
        let bound = (NORMAL_TAIL * quantile_of(row.iter().map(|it| it.abs()), 0.9)?).max(1.0);
        sizes.iter_mut().zip(row).for_each(|(size, median)| *size = size.max(median.abs() / bound));
    }
    let (mut runs, mut start) = (Vec::new(), 0);
    for run in sizes.chunk_by(|a, b| (*a > 1.0) == (*b > 1.0)) {
        let far = run.iter().filter(|&&size| size > params.trip_size).count();
        if far > 0 {
            memory::push(&mut runs, (far, start..start + run.len()))?;
        }
        start += run.len();
    }
    runs.sort_unstable_by_key(|(far, run)| (std::cmp::Reverse(*far), run.start));
    let (mut is_kept, mut allowed) =
        (memory::filled(places, true)?, (params.fault_share * places as f64) as usize);
    for (_, run) in runs.into_iter().take(params.few_trips) {
        if let Some(left) = allowed.checked_sub(run.len()) {
            allowed = left;
            is_kept[run].fill(false);
        }
    }
    Ok(is_kept)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::{history::Standard, testing::noise};

    #[test]
    fn brief_trips_are_left_out_and_a_long_spell_is_not() {
        let member = Member { is_judged: true, ..Member::new(0, Standard::new(0.0, 1.0).unwrap(), false) };
        let left_out = |trips: &[std::ops::Range<usize>]| {
            let mut values: Vec<f64> = noise(2000).iter().map(|it| it.clamp(-1.0, 1.0)).collect();
            trips.iter().for_each(|trip| values[trip.clone()].fill(-30.0));
            let is_kept =
                outside_trips(&Matrix { columns: 2000, values }, &[member], &Params::DEFAULT).unwrap();
            (0..2000).filter(|&place| !is_kept[place]).collect::<Vec<_>>()
        };
        assert!(left_out(&[100..120, 900..930]).into_iter().eq((100..120).chain(900..930)));
        assert!(left_out(&[100..270, 900..910]).into_iter().eq(900..910));
    }
}
