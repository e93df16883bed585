//! Finds the stretches of a history that stand far from the rest. One that keeps recurring is
//! normal. Any other is taken for a fault, and set aside.

use super::{History, bursts, landmarks::Landmarks};
use crate::{
    algebra::vectors::distance,
    base::{error::Result, memory, progress::Progress, sorting},
    detector::statistics::spread_out,
};
use std::ops::Range;

/// The rows that are smoothed at a time.
const CHUNK: usize = 256;

/// The lengths of the bursts that are looked for: a spell of noise, and a spike. One in the history would widen the limits.
const BURST_ROWS: [usize; 2] = [8, 3];

struct Episode {
    rows: Range<usize>,
    peak_row: usize,
    peak: f64,
}

/// All ranges are of the smoothed rows of the history, and in order.
#[derive(Default)]
pub struct Episodes {
    pub faults: Vec<Range<usize>>,
    pub recurring: Vec<Range<usize>>,
    /// The episodes that are a change of mode, or a state that lasts.
    pub routines: Vec<Range<usize>>,
    /// Some rows of every episode, in order, with its peak among them.
    pub samples: Vec<usize>,
}

/// Whether a row is within `margin` of one of the ranges, which are in order.
pub fn is_near(ranges: &[Range<usize>], index: usize, margin: usize) -> bool {
    overlaps(ranges, index.saturating_sub(margin)..index + margin + 1)
}

/// Whether any of `rows` is in one of the ranges, which are in order.
pub fn overlaps(ranges: &[Range<usize>], rows: Range<usize>) -> bool {
    let next = ranges.partition_point(|range| range.end <= rows.start);
    ranges.get(next).is_some_and(|range| range.start < rows.end)
}

/// Puts ranges in order, and joins those that touch.
pub fn merge(ranges: &mut Vec<Range<usize>>) {
    sorting::sort_by(ranges, &|a, b| a.start.cmp(&b.start));
    ranges.dedup_by(|it, kept| (it.start <= kept.end).then(|| kept.end = kept.end.max(it.end)).is_some());
}

impl History<'_> {
    /// The rows between two separate times.
    pub(super) fn apart(&self) -> usize {
        (self.params.apart_share * self.len() as f64) as usize
    }

    /// Whether stretches, which are in order, come at enough separate times to be normal.
    fn recur(&self, stretches: impl Iterator<Item = Range<usize>>) -> bool {
        let count = |(times, next), it: Range<usize>| {
            if it.start < next { (times, next) } else { (times + 1, it.end + self.apart()) }
        };
        stretches.fold((0, 0), count).0 >= self.params.recurrences
    }
}

impl Episodes {
    pub fn find(history: &History, progress: &mut Progress) -> Result<Self> {
        let (History { options, params, indices, .. }, mut found) = (history, Self::default());
        if indices.len() < params.stretch_rows {
            return Ok(found);
        }
        found.add_far_levels(history, progress)?;
        let has_bursts = options.smoothing_rows > 1;
        for sensor in (0..history.dim).filter(|&sensor| has_bursts && history.is_watched(sensor)) {
            progress.check()?;
            // With frequent gaps, too few runs of changes would be whole to show their usual size.
            let bridged = |(change, &index)| if history.follows_gap(index) { 0.0 } else { change };
            let changes = memory::collect(history.changes(sensor).zip(&history.indices).map(bridged))?;
            for span in BURST_ROWS {
                found.add_bursts(history, &changes, span)?;
            }
        }
        Ok(found)
    }

    fn add_bursts(&mut self, history: &History, changes: &[f64], span: usize) -> Result<()> {
        let mut bursts = bursts::find(changes, span, history.params)?;
        bursts.retain_mut(|rows| {
            *rows = history.indices[rows.start]..history.indices[rows.end - 1] + 1;
            let around = rows.start.saturating_sub(span)..rows.end;
            let is_known = [&self.faults, &self.recurring].iter().any(|it| overlaps(it, around.clone()));
            !is_known && !history.modes.changes_within(history, &around)
        });
        if history.recur(bursts.iter().cloned()) { Ok(()) } else { self.set_aside(&bursts, history) }
    }

    /// Unless that would make too many.
    fn set_aside(&mut self, stretches: &[Range<usize>], history: &History) -> Result<()> {
        let rows: usize = self.faults.iter().chain(stretches).map(Range::len).sum();
        if rows as f64 <= history.params.fault_share * history.len() as f64 {
            stretches.iter().try_for_each(|rows| memory::push(&mut self.faults, rows.clone()))?;
            merge(&mut self.faults);
        }
        Ok(())
    }

    fn add_far_levels(&mut self, history: &History, progress: &mut Progress) -> Result<()> {
        let (History { options, params, .. }, landmarks) = (history, Landmarks::learn(history, progress)?);
        let mut episodes = scan(history, &landmarks, progress)?;
        sorting::sort_by(&mut episodes, &|a, b| b.peak.total_cmp(&a.peak).then(a.peak_row.cmp(&b.peak_row)));
        episodes.truncate(params.sample_rows);
        self.samples = memory::gather(episodes.iter().flat_map(|episode| {
            let others = spread_out(episode.rows.len(), params.sample_rows / episodes.len());
            others.map(|offset| episode.rows.start + offset).chain([episode.peak_row])
        }))?;
        self.samples.sort_unstable();
        self.samples.dedup();
        let points = landmarks.metric.place_all(history.smoothed(self.samples.iter().copied())?.0.rows())?;
        for Episode { rows, peak_row, peak } in episodes {
            progress.check()?;
            let own = &points[self.samples.partition_point(|&index| index < peak_row)];
            let within = landmarks.noise.hypot(params.routine_play * peak);
            let alike = self.samples.iter().zip(points.rows()).filter(|it| distance(it.1, own) < within);
            if !history.recur(alike.map(|(&at, _)| at..if rows.contains(&at) { rows.end } else { at })) {
                // With the rows before it began to show in the window.
                let whole = rows.start.saturating_sub(options.smoothing_rows / 2)..rows.end;
                self.set_aside(&[whole], history)?;
                continue;
            }
            memory::push(&mut self.recurring, rows.clone())?;
            let is_passage =
                rows.len() + 1 >= 2 * options.smoothing_rows || history.modes.changes_within(history, &rows);
            if is_passage && !options.independent_rows {
                memory::push(&mut self.routines, rows)?;
            }
        }
        [&mut self.recurring, &mut self.routines].into_iter().for_each(merge);
        Ok(())
    }
}

/// Every row of the history is in a window that is looked at, however long the history is.
fn scan(history: &History, landmarks: &Landmarks, progress: &mut Progress) -> Result<Vec<Episode>> {
    let (window, len, edge) =
        (history.options.smoothing_rows, history.len(), landmarks.noise.midpoint(landmarks.peak));
    let (stride, mut episodes) = (window.min(len / history.table.len()), Vec::<Episode>::new());
    for first in (window - 1..len).step_by(CHUNK * stride) {
        progress.check()?;
        let indices = (first..len).step_by(stride).take(CHUNK);
        let (rows, enough) = history.smoothed(indices.clone())?;
        let distances = landmarks.distances(&landmarks.metric.place_all(rows.rows())?, indices.clone())?;
        let is_far = |&((index, distance), is_enough): &((usize, f64), bool)| {
            is_enough && distance > edge && history.declared.is_settled(index, window)
        };
        for ((index, peak), _) in indices.zip(distances).zip(enough).filter(is_far) {
            let rows = (index + 1).saturating_sub(stride)..len.min(index + stride);
            match episodes.last_mut().filter(|last| index < last.rows.end + window) {
                Some(last) if peak > last.peak => {
                    (last.rows.end, last.peak_row, last.peak) = (rows.end, index, peak)
                }
                Some(last) => last.rows.end = rows.end,
                None => memory::push(&mut episodes, Episode { rows, peak_row: index, peak })?,
            }
        }
    }
    // Among independent rows, a lone far one is just the tail.
    let least_rows = if history.options.independent_rows { history.params.recurrences + 1 } else { 0 };
    episodes.retain(|it| it.peak > landmarks.peak && it.rows.len() >= least_rows);
    Ok(episodes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::{noise, with_history};

    #[test]
    fn a_fault_is_set_aside_unless_it_comes_four_times() {
        for (times, faults) in [(0, 0), (3, 3), (4, 0)] {
            let mut values = noise(2000);
            (0..times).for_each(|time| {
                values[300 + 400 * time..][..20].iter_mut().for_each(|value| *value += 30.0)
            });
            with_history(&values, 1, |history| {
                let found = &history.episodes;
                assert_eq!([found.faults.len(), found.routines.len()], [faults, times - faults]);
                assert!((0..faults).all(|time| is_near(&found.faults, 310 + 400 * time, 0)));
            });
        }
    }

    #[test]
    fn ranges_that_touch_are_joined() {
        let mut ranges = vec![7..9, 1..3, 3..5, 2..4];
        merge(&mut ranges);
        assert!(ranges == [1..5, 7..9] && !overlaps(&ranges, 5..7) && is_near(&ranges, 6, 1));
    }
}
