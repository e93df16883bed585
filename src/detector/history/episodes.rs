//! Finds the stretches of a history that stand far from the rest. One that keeps recurring is
//! normal. Any other is taken for a fault, and set aside.

use super::{bursts, landmarks::Landmarks, modes::Modes, recording::Recording};
use crate::{
    algebra::vectors::distance,
    base::{error::Result, memory, progress::Progress},
    detector::statistics::spread_out,
};
use std::ops::Range;

/// The rows that are smoothed at a time.
const CHUNK: usize = 256;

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
    /// Those of them that are a change of mode, or a state that lasts.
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
fn merge(ranges: &mut Vec<Range<usize>>) {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges
        .dedup_by(|next, kept| (next.start <= kept.end).then(|| kept.end = kept.end.max(next.end)).is_some());
}

/// Whether stretches, which are in order, come at enough separate times to be normal.
fn recur(stretches: impl Iterator<Item = Range<usize>>, recording: &Recording) -> bool {
    let (apart, mut next) = ((recording.params.apart_share * recording.len() as f64) as usize, 0);
    let mut separate = stretches.filter(|rows| {
        rows.start >= next && {
            next = rows.end + apart;
            true
        }
    });
    recording.params.recurrence && separate.nth(recording.params.recurrences - 1).is_some()
}

impl Episodes {
    pub fn find(recording: &Recording, modes: &Modes, progress: &mut Progress) -> Result<Self> {
        let (Recording { options, params, .. }, mut found) = (recording, Self::default());
        if recording.table.len() < params.stretch_rows {
            return Ok(found);
        } else if params.episodes {
            found.add_far_levels(recording, modes, progress)?;
        }
        let has_bursts =
            |&sensor: &usize| params.bursts && options.smoothing_rows > 1 && recording.is_watched(sensor);
        for sensor in (0..recording.dim).filter(has_bursts) {
            progress.check()?;
            let rows =
                |places: Range<usize>| recording.indices[places.start]..recording.indices[places.end - 1] + 1;
            let mut bursts =
                memory::collect(bursts::find(&recording.changes(sensor)?, params)?.into_iter().map(rows))?;
            bursts.retain(|rows| {
                let around = rows.start.saturating_sub(params.noise_rows)..rows.end;
                let is_known =
                    [&found.faults, &found.recurring].iter().any(|known| overlaps(known, around.clone()));
                !is_known && !modes.changes_within(recording, &around)
            });
            if !recur(bursts.iter().cloned(), recording) && found.has_room(&bursts, recording) {
                bursts.into_iter().try_for_each(|rows| memory::push(&mut found.faults, rows))?;
                merge(&mut found.faults);
            }
        }
        Ok(found)
    }

    fn has_room(&self, more: &[Range<usize>], recording: &Recording) -> bool {
        self.faults.iter().chain(more).map(Range::len).sum::<usize>() as f64
            <= recording.params.fault_share * recording.len() as f64
    }

    fn add_far_levels(
        &mut self,
        recording: &Recording,
        modes: &Modes,
        progress: &mut Progress,
    ) -> Result<()> {
        let (landmarks, params) = (Landmarks::learn(recording, modes, progress)?, recording.params);
        let mut episodes = scan(recording, &landmarks, progress)?;
        episodes.sort_unstable_by(|a, b| b.peak.total_cmp(&a.peak).then(a.peak_row.cmp(&b.peak_row)));
        episodes.truncate(params.sample_rows);
        self.samples = memory::gather(episodes.iter().flat_map(|episode| {
            let others = spread_out(episode.rows.len(), params.sample_rows / episodes.len());
            others.map(|offset| episode.rows.start + offset).chain([episode.peak_row])
        }))?;
        self.samples.sort_unstable();
        self.samples.dedup();
        let points =
            landmarks.metric.place_all(recording.smoothed(self.samples.iter().copied())?.0.rows())?;
        let smoothing = recording.options.smoothing_rows;
        for Episode { rows, peak_row, peak } in episodes {
            progress.check()?;
            let own = &points[self.samples.partition_point(|&index| index < peak_row)];
            let within = landmarks.noise.hypot(params.routine_play * peak);
            let alike =
                self.samples.iter().zip(points.rows()).filter(|(_, point)| distance(point, own) < within);
            if recur(alike.map(|(&at, _)| if rows.contains(&at) { at..rows.end } else { at..at }), recording)
            {
                memory::push(&mut self.recurring, rows.clone())?;
                let is_passage = rows.len() + 1 >= 2 * smoothing || modes.changes_within(recording, &rows);
                if is_passage && params.routines && !recording.options.independent_rows {
                    memory::push(&mut self.routines, rows)?;
                }
            } else if self.has_room(std::slice::from_ref(&rows), recording) {
                // With the rows before it began to show in the window.
                memory::push(&mut self.faults, rows.start.saturating_sub(smoothing / 2)..rows.end)?;
            }
        }
        [&mut self.recurring, &mut self.routines, &mut self.faults].into_iter().for_each(merge);
        Ok(())
    }
}

/// Every row of the history is in a window that is looked at, however long the history is.
fn scan(recording: &Recording, landmarks: &Landmarks, progress: &mut Progress) -> Result<Vec<Episode>> {
    let (smoothing, len) = (recording.options.smoothing_rows, recording.len());
    let (stride, edge) =
        (smoothing.min(len / recording.table.len()), landmarks.noise.midpoint(landmarks.peak));
    // Among independent rows, a lone far one is just the tail.
    let least_rows = if recording.options.independent_rows { recording.params.recurrences + 1 } else { 0 };
    let (mut episodes, is_notable) =
        (Vec::new(), |it: &Episode| it.peak > landmarks.peak && it.rows.len() >= least_rows);
    for first in (smoothing - 1..len).step_by(CHUNK * stride) {
        progress.check()?;
        let indices = (first..len).step_by(stride).take(CHUNK);
        let (rows, is_enough) = recording.smoothed(indices.clone())?;
        let distances = landmarks.distances(&landmarks.metric.place_all(rows.rows())?, indices.clone())?;
        for ((index, peak), _) in
            indices.zip(distances).zip(is_enough).filter(|&((_, it), is)| is && it > edge)
        {
            let here = Episode {
                rows: (index + 1).saturating_sub(stride)..len.min(index + stride),
                peak_row: index,
                peak,
            };
            match episodes.last_mut().filter(|last: &&mut Episode| index < last.rows.end + smoothing) {
                Some(last) if peak > last.peak => {
                    *last = Episode { rows: last.rows.start..here.rows.end, ..here }
                }
                Some(last) => last.rows.end = here.rows.end,
                None => {
                    episodes.pop_if(|last| !is_notable(last));
                    memory::push(&mut episodes, here)?;
                }
            }
        }
    }
    episodes.pop_if(|last| !is_notable(last));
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
