//! Finds the stretches of a history that stand far from the rest. One that keeps recurring is a
//! routine. Any other is suspect, and is set aside.

use super::{
    history::History,
    modes::{LEAST_ROWS, Modes},
    outbursts,
    strangeness::Yardstick,
};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{distance, largest},
    },
    base::{error::Result, memory, progress::Progress},
    detector::statistics::{sample_of, spread_out},
};
use std::ops::Range;

/// What happens this often is a routine.
const RECURRENCES: usize = 4;

/// Occurrences within one in this many of the rows of each other are one that flickers.
const FLICKER: usize = 40;

/// Two rows are alike if they are nearer to each other than this share of their way from the bulk.
const ALIKE: f64 = 0.6;

/// And much the same if within this share, besides their noise.
const SAME: f64 = 0.2;

/// The most that is set aside, as a share of the rows, with room for the edges of 5 % of faults.
const MOST_SUSPECT: f64 = 0.075;

/// Only the strongest episodes are examined.
const MOST_EPISODES: usize = 2048;

/// The rows of all episodes that are compared, besides their peaks.
const WITNESSES: usize = 4096;

/// This many rows in a row make a state, and independent rows an episode.
const LEAST_RUN: usize = 5;

const CHUNK: usize = 256;

#[derive(Clone)]
struct Episode {
    rows: Range<usize>,
    peak_row: usize,
    peak: f64,
}

/// All ranges are of the smoothed rows of the history, and in order.
#[derive(Default)]
pub struct Episodes {
    pub suspect: Vec<Range<usize>>,
    pub routine: Vec<Range<usize>>,
    /// The routines that are a change of mode, or a state that lasts and is much the same each time.
    pub passages: Vec<Range<usize>>,
    /// Rows of the routines that between them show every kind.
    pub examples: Vec<usize>,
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
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
}

impl Episodes {
    pub fn find(
        history: &History,
        modes: &Modes,
        most_examples: usize,
        progress: &mut Progress,
    ) -> Result<Self> {
        if history.table.len() < LEAST_ROWS {
            return Ok(Self::default());
        }
        let yardstick = Yardstick::learn(history, modes, progress)?;
        let mut found = Self::classify(history, modes, &yardstick, most_examples, progress)?;
        for sensor in (0..history.dim)
            .filter(|&sensor| history.options.smoothing_rows > 1 && history.is_watched(sensor))
        {
            progress.check()?;
            outbursts::SPANS
                .into_iter()
                .try_for_each(|span| found.add_outbursts(history, modes, sensor, span))?;
        }
        Ok(found)
    }

    /// Sets aside a sensor's outbursts, unless they recur.
    fn add_outbursts(
        &mut self,
        history: &History,
        modes: &Modes,
        sensor: usize,
        span: (usize, f64),
    ) -> Result<()> {
        let is_known = |index: usize| {
            is_near(&self.suspect, index, span.0)
                || is_near(&self.routine, index, span.0)
                || modes.changes_within(history, &(index - span.0..index + 1))
        };
        let found = outbursts::of_sensor(history, sensor, span, is_known)?;
        let occurrences =
            1 + found.windows(2).filter(|pair| pair[1].start > pair[0].end + history.len() / FLICKER).count();
        let rows: usize = self.suspect.iter().chain(&found).map(Range::len).sum();
        let is_everywhere = found.len() > 2 * RECURRENCES;
        if occurrences < RECURRENCES && !is_everywhere && rows as f64 <= MOST_SUSPECT * history.len() as f64 {
            found.into_iter().try_for_each(|rows| memory::push(&mut self.suspect, rows))?;
            merge(&mut self.suspect);
        }
        Ok(())
    }

    /// Sorts the stretches where the level stands out into routines and suspects.
    fn classify(
        history: &History,
        modes: &Modes,
        yardstick: &Yardstick,
        most_examples: usize,
        progress: &mut Progress,
    ) -> Result<Self> {
        let mut episodes = scan(history, yardstick, progress)?;
        episodes.sort_unstable_by(|a, b| b.peak.total_cmp(&a.peak).then(a.peak_row.cmp(&b.peak_row)));
        episodes.truncate(MOST_EPISODES);
        let mut found = Self::default();
        if episodes.is_empty() {
            return Ok(found);
        }
        let witnesses = witnesses(&episodes)?;
        let points = yardstick.metric.place_all(history.smoothed(witnesses.iter().copied())?.0.rows())?;
        let (mut room, lead) = (MOST_SUSPECT * history.len() as f64, history.options.smoothing_rows - 1);
        for episode in &episodes {
            progress.check()?;
            let peak = &points[witnesses.partition_point(|&index| index < episode.peak_row)];
            let recurs = |within: f64| {
                occurrences(episode, within, &witnesses, &points, history.len() / FLICKER) >= RECURRENCES
            };
            let is_regular = recurs(yardstick.noise.hypot(SAME * episode.peak));
            if is_regular || recurs(ALIKE * episode.peak) {
                memory::push(&mut found.routine, episode.rows.clone())?;
                let lasts = episode.rows.len() >= lead + LEAST_RUN;
                if is_regular && lasts || modes.changes_within(history, &episode.rows) {
                    memory::push(&mut found.passages, episode.rows.clone())?;
                }
            } else if episode.rows.len() as f64 <= room && !yardstick.is_in_tail(peak, episode.peak)? {
                room -= episode.rows.len() as f64;
                // The rows before it began to show in the window.
                memory::push(
                    &mut found.suspect,
                    episode.rows.start.saturating_sub(lead.div_ceil(2))..episode.rows.end,
                )?;
            }
        }
        [&mut found.routine, &mut found.passages, &mut found.suspect].into_iter().for_each(merge);
        let routine =
            memory::gather((0..witnesses.len()).filter(|&at| is_near(&found.routine, witnesses[at], 0)))?;
        found.examples = memory::collect(
            most_varied(&points, &routine, most_examples)?.into_iter().map(|at| witnesses[at]),
        )?;
        found.examples.sort_unstable();
        Ok(found)
    }
}

/// Every row of the history is in a window that is looked at, however long the history is.
fn scan(history: &History, yardstick: &Yardstick, progress: &mut Progress) -> Result<Vec<Episode>> {
    let smoothing = history.options.smoothing_rows;
    let stride = smoothing.min(history.len().div_ceil(4 * history.table.len()));
    let (mut episodes, mut open) = (Vec::new(), None::<Episode>);
    let mut close = |episode: Option<Episode>| {
        let is_long_enough =
            |episode: &Episode| !history.options.independent_rows || episode.rows.len() >= LEAST_RUN;
        let episode = episode.filter(|episode| episode.peak > yardstick.peak && is_long_enough(episode));
        episode.map_or(Ok(()), |episode| memory::push(&mut episodes, episode))
    };
    for first in (smoothing - 1..history.len()).step_by(CHUNK * stride) {
        progress.check()?;
        let indices = (first..history.len()).step_by(stride).take(CHUNK);
        let (rows, is_enough) = history.smoothed(indices.clone())?;
        let distances = yardstick.distances(&yardstick.metric.place_all(rows.rows())?, indices.clone())?;
        for ((index, distance), _) in indices
            .zip(distances)
            .zip(is_enough)
            .filter(|&((_, distance), is_enough)| is_enough && distance > yardstick.edge)
        {
            close(open.take_if(|episode| index >= episode.rows.end + smoothing))?;
            let episode =
                open.get_or_insert(Episode { rows: index + 1 - stride..index, peak_row: index, peak: 0.0 });
            episode.rows.end = history.len().min(index + stride);
            if distance > episode.peak {
                (episode.peak_row, episode.peak) = (index, distance);
            }
        }
    }
    close(open)?;
    Ok(episodes)
}

/// Rows of the episodes, in order: each peak, and a fair share of the rest of each.
fn witnesses(episodes: &[Episode]) -> Result<Vec<usize>> {
    let mut rows = memory::gather(episodes.iter().flat_map(|episode| {
        let others = spread_out(episode.rows.len(), (WITNESSES / episodes.len()).min(256));
        others.map(|offset| episode.rows.start + offset).chain([episode.peak_row])
    }))?;
    rows.sort_unstable();
    rows.dedup();
    Ok(rows)
}

/// How many separate times something like the episode's peak is seen, itself included.
fn occurrences(episode: &Episode, within: f64, witnesses: &[usize], points: &Matrix, apart: usize) -> usize {
    let peak = &points[witnesses.partition_point(|&index| index < episode.peak_row)];
    let alike = witnesses.iter().zip(points.rows()).filter(|(_, point)| distance(point, peak) < within);
    let (mut count, mut next) = (0, 0);
    for (&index, _) in alike {
        if index >= next {
            count += 1;
            next = index + apart;
        }
        if episode.rows.contains(&index) {
            next = next.max(episode.rows.end + apart);
        }
        if count == RECURRENCES {
            break;
        }
    }
    count
}

/// Up to `most` of the candidates, each the furthest from those before it.
fn most_varied(points: &Matrix, candidates: &[usize], most: usize) -> Result<Vec<usize>> {
    if candidates.len() <= most {
        return memory::collect(sample_of(candidates, most));
    }
    let (mut chosen, mut gaps) =
        (memory::with_capacity(most)?, memory::filled(candidates.len(), f64::INFINITY)?);
    while chosen.len() < most {
        let next = candidates[largest(gaps.iter().copied()).0];
        gaps.iter_mut()
            .zip(candidates)
            .for_each(|(gap, &at)| *gap = gap.min(distance(&points[at], &points[next])));
        chosen.push(next);
    }
    Ok(chosen)
}
