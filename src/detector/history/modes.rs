//! Finds the modes of a machine, such as running and stopped, so that the gap between them does not
//! set the scales. The rows are split, again and again, at a clear gap in one sensor.

use super::recording::Recording;
use crate::{
    algebra::{matrix::Matrix, vectors::add_scaled},
    base::{error::Result, memory, progress::Progress},
    detector::{
        params::Params,
        statistics::{Spread, differs},
    },
};
use std::ops::Range;

pub struct Modes {
    /// For each row of the table.
    pub labels: Vec<u8>,
    /// For each row of the table, whether its window spans two modes.
    pub is_changeover: Vec<bool>,
    /// For each row of the table, whether it is well within a common mode. A rare one may be a fault.
    pub is_settled: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Split {
    mode: u8,
    sensor: usize,
    threshold: f64,
    separation: f64,
}

impl Modes {
    pub fn find(recording: &Recording, progress: &mut Progress) -> Result<Self> {
        let rows = recording.table.len();
        let mut modes = Self {
            labels: memory::filled(rows, 0)?,
            is_changeover: memory::filled(rows, false)?,
            is_settled: Vec::new(),
        };
        let (mut splits, mut count) = (Vec::new(), 1);
        if rows >= recording.params.stretch_rows && recording.params.modes {
            modes.propose(recording, 0, &mut splits, progress)?;
        }
        while let Some(split) = splits.pop().filter(|_| f64::from(count) * recording.params.fault_share < 1.0)
        {
            if modes.apply(recording, split, count) {
                splits.retain(|other: &Split| other.mode != split.mode);
                modes.propose(recording, split.mode, &mut splits, progress)?;
                modes.propose(recording, count, &mut splits, progress)?;
                count += 1;
            }
        }
        let size = |mode| modes.labels.iter().filter(|&&label| label == mode).count() as f64;
        let is_common =
            memory::collect((0..count).map(|mode| size(mode) > recording.params.fault_share * rows as f64))?;
        let own = modes.labels.iter().zip(&modes.is_changeover);
        let is_settled =
            memory::collect(own.map(|(&label, changes)| !changes && is_common[usize::from(label)]))?;
        Ok(Self { is_settled, ..modes })
    }

    /// Whether some rows of the history lead from one common mode to another.
    pub fn changes_within(&self, recording: &Recording, rows: &Range<usize>) -> bool {
        let place = |index: usize| recording.indices.partition_point(|&other| other < index);
        let margin = recording.options.smoothing_rows;
        let around = place(rows.start.saturating_sub(margin))..place(rows.end + margin);
        let mut labels = around.filter(|&place| self.is_settled[place]).map(|place| self.labels[place]);
        labels.next().is_some_and(|first| labels.any(|label| label != first))
    }

    /// Takes from each row the mean of its mode. `places` has each one's place in the table.
    pub fn centre(&self, rows: &mut Matrix, places: &[usize]) -> Result<()> {
        let mut mean = memory::filled(rows.columns, 0.0)?;
        for mode in 0..=self.labels.iter().copied().max().unwrap_or(0) {
            let members = memory::gather((0..places.len()).filter(|&row| self.labels[places[row]] == mode))?;
            let Some(&first) = members.first() else { continue };
            // Measured from one of the rows, so that a constant becomes exactly zero.
            mean.copy_from_slice(&rows[first]);
            members.iter().for_each(|&row| add_scaled(&mut rows[row], -1.0, &mean));
            mean.fill(0.0);
            members.iter().for_each(|&row| add_scaled(&mut mean, 1.0 / members.len() as f64, &rows[row]));
            members.iter().for_each(|&row| add_scaled(&mut rows[row], -1.0, &mean));
        }
        Ok(())
    }

    /// Adds the splits of a mode, and leaves the clearest of all last.
    fn propose(
        &self,
        recording: &Recording,
        mode: u8,
        splits: &mut Vec<Split>,
        progress: &mut Progress,
    ) -> Result<()> {
        let indices = memory::gather(
            recording.indices.iter().zip(&self.labels).filter(|pair| *pair.1 == mode).map(|pair| *pair.0),
        )?;
        let mut values = memory::with_capacity(indices.len())?;
        for sensor in (0..recording.dim).filter(|&sensor| recording.options.given_scale(sensor).is_none()) {
            progress.check()?;
            values.clear();
            values.extend(
                indices.iter().map(|&index| recording.value(index, sensor)).filter(|value| !value.is_nan()),
            );
            if let Some((threshold, separation)) = clearest_gap(
                &mut values,
                self.labels.len(),
                !recording.options.independent_rows,
                recording.params,
            ) {
                memory::push(splits, Split { mode, sensor, threshold, separation })?;
            }
        }
        splits.sort_unstable_by(|a, b| {
            a.separation.total_cmp(&b.separation).then((a.sensor, a.mode).cmp(&(b.sensor, b.mode)))
        });
        Ok(())
    }

    /// Gives the rows above the threshold a new label, unless that makes too many changeovers.
    fn apply(&mut self, recording: &Recording, split: Split, label: u8) -> bool {
        let is_above = |value: f64| value > split.threshold;
        let is_mixed = |place: usize| {
            let mut values =
                recording.window(recording.indices[place]).map(|index| recording.value(index, split.sensor));
            values.clone().any(is_above) && values.any(|value| value <= split.threshold)
        };
        let changes = |modes: &Self, place: usize| {
            modes.is_changeover[place] || modes.labels[place] == split.mode && is_mixed(place)
        };
        let rows = self.labels.len();
        if (0..rows).filter(|&place| changes(self, place)).count() as f64
            > recording.params.changeover_share * rows as f64
        {
            return false;
        }
        for place in 0..rows {
            self.is_changeover[place] = changes(self, place);
            if self.labels[place] == split.mode && is_above(recording.table[place][split.sensor]) {
                self.labels[place] = label;
            }
        }
        true
    }
}

/// The threshold that leaves the least variance on its two sides (Otsu's), and how many deviations
/// lie between them, if that is enough. A switch has no spread within its states to uncover.
fn clearest_gap(values: &mut [f64], all_rows: usize, is_series: bool, params: &Params) -> Option<(f64, f64)> {
    let whole = Some(Spread::of(values.iter().copied())).filter(|spread| spread.deviation > 0.0)?;
    values.sort_unstable_by(f64::total_cmp);
    let (mut below, mut best) = (0.0, (0, 0.0));
    for count in 1..values.len() {
        below += whole.standardise(values[count - 1]);
        let explained = below * below / (count as f64 * (values.len() - count) as f64);
        if explained > best.1 && differs(values[count - 1], values[count]) {
            best = (count, explained);
        }
    }
    let (low, high) = values.split_at(best.0);
    let [low_side, high_side] = [low, high].map(|side| Spread::of(side.iter().copied()));
    let separation = (high_side.mean - low_side.mean) / low_side.deviation.max(high_side.deviation);
    let is_common = low.len().min(high.len()) as f64 > params.fault_share * all_rows as f64;
    // A rare group is split off only to uncover the spread of the rest.
    let uncovers = is_series
        && params.rare_modes
        && if low.len() > high.len() { low_side } else { high_side }.deviation > 0.0;
    let is_clear = (is_common || uncovers) && separation > params.mode_separation && separation.is_finite();
    is_clear.then(|| (low_side.mean.midpoint(high_side.mean), separation))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_two_common_and_separate_groups_are_modes() {
        let gap = |shift: fn(usize) -> f64| {
            let mut values: Vec<f64> = (0..1000).map(|row| (row as f64).sin() + shift(row)).collect();
            clearest_gap(&mut values, 1000, false, &Params::DEFAULT).map(|(threshold, _)| threshold.round())
        };
        assert_eq!(gap(|row| if row < 300 { 20.0 } else { 0.0 }), Some(10.0));
        assert_eq!([gap(|_| 0.0), gap(|row| if row < 30 { 20.0 } else { 0.0 })], [None; 2]);
    }
}
