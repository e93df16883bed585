//! Finds the modes of a machine, such as running and stopped, so that the gap between them does not
//! set the scales. The rows are split, again and again, at a clear gap in one sensor. They start in their declared modes.

use super::History;
use crate::{
    algebra::{matrix::Matrix, vectors::add_scaled},
    base::{error::Result, memory, progress::Progress, sorting},
    detector::statistics::{Spread, differs},
};
use std::ops::Range;

#[derive(Default)]
pub struct Modes {
    /// For each place: its mode, and whether its window spans two.
    labels: Vec<usize>,
    pub is_changeover: Vec<bool>,
    /// Whether each mode is common. A rare one may be a fault.
    is_common: Vec<bool>,
}

impl Modes {
    pub fn find(history: &History, progress: &mut Progress) -> Result<Self> {
        let (rows, params) = (history.table.len(), history.params);
        let labels = memory::collect(history.indices.iter().map(|&index| history.declared.mode(index)))?;
        let (is_changeover, is_common) =
            (memory::filled(rows, false)?, memory::filled(history.declared.count(), true)?);
        let (mut it, mut mode) = (Self { labels, is_changeover, is_common }, 0);
        let most = if rows >= params.stretch_rows { params.fault_share.recip() } else { 0.0 };
        while mode < it.is_common.len() && (it.is_common.len() as f64) < most {
            mode += usize::from(!it.split(history, mode, progress)?);
        }
        Ok(it)
    }

    /// Gives a new label to the rows above the clearest gap that makes few changeovers, if there is one.
    fn split(&mut self, history: &History, mode: usize, progress: &mut Progress) -> Result<bool> {
        let (rows, mut gaps) = (self.labels.len() as f64, memory::with_capacity(history.dim)?);
        let places = memory::gather((0..self.labels.len()).filter(|&place| self.labels[place] == mode))?;
        for sensor in (0..history.dim).filter(|&sensor| history.options.given_scale(sensor).is_none()) {
            progress.check()?;
            let values = places.iter().map(|&place| history.value(history.indices[place], sensor));
            let mut values = memory::gather(values.filter(|value| !value.is_nan()))?;
            gaps.extend(clearest_gap(&mut values, history).map(|(width, at)| (width, at, sensor)));
        }
        sorting::sort_by(&mut gaps, &|a, b| b.0.total_cmp(&a.0).then(a.2.cmp(&b.2)));
        for (_, threshold, sensor) in gaps {
            let mut is_changeover = memory::duplicate(&self.is_changeover)?;
            for &place in &places {
                let mut values = history.window(history.indices[place]).map(|at| history.value(at, sensor));
                is_changeover[place] |=
                    values.clone().any(|it| it > threshold) && values.any(|it| it <= threshold);
            }
            if is_changeover.iter().filter(|&&is| is).count() as f64 <= history.params.changeover_share * rows
            {
                let above = places.iter().filter(|&&place| history.table[place][sensor] > threshold);
                above.clone().for_each(|&place| self.labels[place] = self.is_common.len());
                let (moved, is_common) =
                    (above.count(), |size| size as f64 > history.params.fault_share * rows);
                // The bulk of a declared mode is no fault, however rare the mode is.
                let is_declared = history.declared.sensor.is_some() && self.is_common[mode];
                (self.is_changeover, self.is_common[mode]) = (
                    is_changeover,
                    is_common(places.len() - moved) || is_declared && 2 * moved < places.len(),
                );
                return memory::push(
                    &mut self.is_common,
                    is_common(moved) || is_declared && 2 * moved >= places.len(),
                )
                .map(|()| true);
            }
        }
        Ok(false)
    }

    /// Whether a place is well within a common mode.
    pub fn is_settled(&self, place: usize) -> bool {
        !self.is_changeover[place] && self.is_common[self.labels[place]]
    }

    /// Whether some rows of the history lead from one common mode to another.
    pub fn changes_within(&self, history: &History, rows: &Range<usize>) -> bool {
        let place = |index: usize| history.indices.partition_point(|&other| other < index);
        let margin = history.options.smoothing_rows;
        let around = place(rows.start.saturating_sub(margin))..place(rows.end + margin);
        let mut labels = around.filter(|&place| self.is_settled(place)).map(|place| self.labels[place]);
        labels.next().is_some_and(|first| labels.any(|label| label != first))
    }

    /// Takes from each row the mean of its mode. `places` has each one's place in the table.
    pub fn centre(&self, rows: &mut Matrix, places: &[usize]) -> Result<()> {
        for mode in 0..self.is_common.len() {
            let members = memory::gather((0..places.len()).filter(|&row| self.labels[places[row]] == mode))?;
            // Measured from one of the rows first, so that a constant becomes exactly zero.
            for basis in [&members[..members.len().min(1)], &members] {
                let mut mean = memory::filled(rows.columns, 0.0)?;
                basis.iter().for_each(|&row| add_scaled(&mut mean, 1.0 / basis.len() as f64, &rows[row]));
                members.iter().for_each(|&row| add_scaled(&mut rows[row], -1.0, &mean));
            }
        }
        Ok(())
    }
}

/// How many deviations lie between the two sides of the threshold that leaves them the least variance
/// (Otsu's), and that threshold, if they are modes. A switch has no spread within its states to uncover.
fn clearest_gap(values: &mut [f64], History { table, options, params, .. }: &History) -> Option<(f64, f64)> {
    let whole = Some(Spread::of(values.iter().copied())).filter(|spread| spread.deviation > 0.0)?;
    sorting::sort_numbers(values);
    let (mut below, mut best) = (0.0, (0, 0.0));
    for count in 1..values.len() {
        below += whole.standardise(values[count - 1]);
        let explained = below * below / (count as f64 * (values.len() - count) as f64);
        if explained > best.1 && differs(values[count - 1], values[count]) {
            best = (count, explained);
        }
    }
    let mut sides = <[&[f64]; 2]>::from(values.split_at(best.0));
    sorting::sort_by(&mut sides, &|a, b| a.len().cmp(&b.len()));
    let [rare, bulk] = sides.map(|side| Spread::of(side.iter().copied()));
    let width = (rare.mean - bulk.mean).abs() / rare.deviation.max(bulk.deviation);
    // A rare group is split off only to uncover the spread of the rest.
    let uncovers = !options.independent_rows && bulk.deviation > 0.0;
    let is_worthwhile = uncovers || sides[0].len() as f64 > params.fault_share * table.len() as f64;
    let is_clear = is_worthwhile && width > params.mode_separation && width.is_finite();
    is_clear.then(|| (width, rare.mean.midpoint(bulk.mean)))
}

#[cfg(test)]
mod tests {
    use crate::detector::testing::{noise, with_history};

    #[test]
    fn each_stretch_at_another_level_is_a_mode_and_each_step_has_changeovers() {
        for (rows, is_common) in [(300..600, true), (800..820, false)] {
            let mut values = noise(1000);
            values[rows.clone()].iter_mut().for_each(|value| *value += 30.0);
            with_history(&values, 1, |history| {
                let modes = &history.modes;
                assert_eq!(modes.is_common[..2], [true, is_common]);
                assert_eq!(modes.is_changeover.iter().filter(|&&is| is).count(), 2 * 4);
                assert_eq!(modes.changes_within(history, &(rows.start..rows.start + 4)), is_common);
            });
        }
        with_history(&noise(1000), 1, |history| assert_eq!(history.modes.is_common, [true]));
    }
}
