//! Finds the modes of a machine, such as running and stopped, so that the gap between them does not
//! set the scales. The rows are split, again and again, at a clear gap in one sensor.

use super::history::History;
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::statistics::{Spread, differs},
};
use std::ops::Range;

pub const MOST_MODES: usize = 8;

/// Two groups are modes if they are this many of their own deviations apart. The halves of one
/// hump are 2.7 apart, and those of a sine 4.1.
pub const SEPARATION: f64 = 8.0;

/// A sensor that switches so often that more smoothed rows than this mix two modes is a cycle.
const MOST_CHANGEOVERS: f64 = 0.15;

/// A mode with a smaller share of the rows is an episode, which may be a fault.
const COMMON: f64 = 0.08;

/// Fewer rows than this are taken as they are.
pub const LEAST_ROWS: usize = 64;

pub struct Modes {
    /// For each row of the table.
    pub labels: Vec<u8>,
    /// For each row of the table, whether its window spans two modes.
    pub is_changeover: Vec<bool>,
    sizes: [usize; MOST_MODES],
}

#[derive(Clone, Copy)]
struct Split {
    mode: u8,
    sensor: usize,
    threshold: f64,
    separation: f64,
}

impl Modes {
    pub fn find(history: &History, progress: &mut Progress) -> Result<Self> {
        let rows = history.table.len();
        let mut modes = Self {
            labels: memory::filled(rows, 0)?,
            is_changeover: memory::filled(rows, false)?,
            sizes: [0; MOST_MODES],
        };
        modes.sizes[0] = rows;
        let (mut splits, mut count) = (Vec::new(), 1);
        if rows >= LEAST_ROWS {
            modes.propose(history, 0, &mut splits, progress)?;
        }
        while count < MOST_MODES
            && let Some(split) = splits.pop()
        {
            if modes.apply(history, split, count as u8) {
                splits.retain(|other: &Split| other.mode != split.mode);
                modes.propose(history, split.mode, &mut splits, progress)?;
                modes.propose(history, count as u8, &mut splits, progress)?;
                count += 1;
            }
        }
        Ok(modes)
    }

    /// Whether a row of the table is well within a common mode.
    pub fn is_settled(&self, place: usize) -> bool {
        !self.is_changeover[place]
            && self.sizes[usize::from(self.labels[place])] as f64 > COMMON * self.labels.len() as f64
    }

    /// Whether some rows of the history lead from one common mode to another.
    pub fn changes_within(&self, history: &History, rows: &Range<usize>) -> bool {
        let place = |index: usize| history.indices.partition_point(|&other| other < index);
        let around = place(rows.start.saturating_sub(history.options.smoothing_rows))
            ..place(rows.end + history.options.smoothing_rows);
        let mut labels = around.filter(|&place| self.is_settled(place)).map(|place| self.labels[place]);
        labels.next().is_some_and(|first| labels.any(|label| label != first))
    }

    fn members(&self, mode: u8) -> impl Iterator<Item = usize> + Clone {
        (0..self.labels.len()).filter(move |&place| self.labels[place] == mode)
    }

    /// Adds the splits of a mode, and leaves the clearest of all last.
    fn propose(
        &self,
        history: &History,
        mode: u8,
        splits: &mut Vec<Split>,
        progress: &mut Progress,
    ) -> Result<()> {
        let indices = memory::gather(self.members(mode).map(|place| history.indices[place]))?;
        let mut values = memory::with_capacity(indices.len())?;
        for sensor in (0..history.dim).filter(|&sensor| history.options.given_scale(sensor).is_none()) {
            progress.check()?;
            values.clear();
            values.extend(
                indices.iter().map(|&index| history.value(index, sensor)).filter(|value| !value.is_nan()),
            );
            let common = (COMMON * self.labels.len() as f64) as usize;
            if let Some((threshold, separation)) =
                clearest_gap(&mut values, common, !history.options.independent_rows)
            {
                memory::push(splits, Split { mode, sensor, threshold, separation })?;
            }
        }
        splits.sort_unstable_by(|a, b| {
            a.separation.total_cmp(&b.separation).then((a.sensor, a.mode).cmp(&(b.sensor, b.mode)))
        });
        Ok(())
    }

    /// Gives the rows above the threshold a new label, unless that makes too many changeovers.
    fn apply(&mut self, history: &History, split: Split, label: u8) -> bool {
        let is_above = |value: f64| value > split.threshold;
        let is_mixed = |place: usize| {
            let mut values =
                history.window(history.indices[place]).map(|index| history.value(index, split.sensor));
            values.clone().any(is_above) && values.any(|value| value <= split.threshold)
        };
        let changes = |modes: &Self, place: usize| {
            modes.is_changeover[place] || modes.labels[place] == split.mode && is_mixed(place)
        };
        let rows = self.labels.len();
        if (0..rows).filter(|&place| changes(self, place)).count() as f64 > MOST_CHANGEOVERS * rows as f64 {
            return false;
        }
        for place in 0..rows {
            self.is_changeover[place] = changes(self, place);
            if self.labels[place] == split.mode && is_above(history.table[place][split.sensor]) {
                self.labels[place] = label;
                self.sizes[usize::from(split.mode)] -= 1;
                self.sizes[usize::from(label)] += 1;
            }
        }
        true
    }
}

/// The threshold that leaves the least variance on its two sides (Otsu's), and how many deviations
/// lie between them, if that is enough. A switch has no spread within its states to uncover.
fn clearest_gap(values: &mut [f64], common_rows: usize, may_be_rare: bool) -> Option<(f64, f64)> {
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
    // A rare group is split off only to uncover the spread of the rest.
    let bulk = if low.len() > high.len() { low_side } else { high_side };
    let is_worthwhile = low.len().min(high.len()) > common_rows || may_be_rare && bulk.deviation > 0.0;
    let is_clear = is_worthwhile && separation > SEPARATION && separation.is_finite();
    is_clear.then(|| (low_side.mean.midpoint(high_side.mean), separation))
}
