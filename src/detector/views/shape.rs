//! The course of a sensor's latest readings: its distance from the nearest course in the history.
//!
//! A window is cut into 16 segments, and its *shape* is their means less the mean of them all.

use super::{
    known_shapes::{Block, LANES, SEGMENTS, across, squared_distance},
    measures::Measure,
    windows::{Course, Window, Windows},
};
use crate::{
    base::{error::Result, memory},
    detector::{
        history::{Hidden, History},
        options::DetectorOptions,
        statistics::{quantile, sample_of},
    },
};

/// A window may lack this many segments.
const MOST_MISSING: u32 = 4;

pub const MEASURES: [Measure; 3] = [Measure::ShortShape, Measure::CycleShape, Measure::LongShape];

/// For each length of shape: the cycles in its window, and the rows in a segment of a sensor that has no cycle.
const LENGTHS: [(f64, usize); 3] = [(0.25, 1), (1.0, 4), (2.0, 12)];

pub struct Shape {
    pub measure: Measure,
    pub segment_rows: usize,
    pub known: Vec<Block>,
    /// How far a shift of half a row moves a shape, without the part that is noise. A cycle of nearly a whole number
    /// of rows is sampled at the same few phases throughout a history, and at those in between only later.
    /// So this much of a distance does not count.
    pub play: f64,
    /// The means of the last segments, the oldest first, and a bit for each that is missing. Such a segment has
    /// the mean of the one before.
    pub means: [f32; SEGMENTS],
    pub missing: u16,
    /// The rows of the segment that is being filled, and the total and the number of their values.
    pub filled: usize,
    pub total: f64,
    pub count: usize,
    /// The distance when the last segment ended.
    pub distance: f64,
}

#[inline]
fn centred(mut means: [f32; SEGMENTS]) -> [f32; SEGMENTS] {
    let level = across(means, |a, b| a + b) / SEGMENTS as f32;
    means.iter_mut().for_each(|mean| *mean -= level);
    means
}

fn squared_gap(a: &[f32; SEGMENTS], b: &[f32; SEGMENTS]) -> f32 {
    across(std::array::from_fn(|at| (a[at] - b[at]).powi(2)), |a, b| a + b)
}

/// Keeps `count` of the shapes, each the furthest from those before it (Gonzalez, 1985).
fn keep_unlike(shapes: &mut Vec<[f32; SEGMENTS]>, count: usize) -> Result<()> {
    let mut gaps = memory::filled(shapes.len(), f32::MAX)?;
    for kept in 1..if shapes.len() > count { count } else { 0 } {
        let (last, mut furthest) = (shapes[kept - 1], kept);
        for at in kept..shapes.len() {
            gaps[at] = gaps[at].min(squared_gap(&last, &shapes[at]));
            furthest = if gaps[at] > gaps[furthest] { at } else { furthest };
        }
        shapes.swap(kept, furthest);
        gaps.swap(kept, furthest);
    }
    shapes.truncate(count);
    Ok(())
}

impl Shape {
    /// Sensors start at different rows of a segment, so that no push measures them all.
    fn new(measure: Measure, segment_rows: usize, sensor: usize) -> Self {
        let (known, means, filled) = (Vec::new(), [0.0; SEGMENTS], sensor % segment_rows);
        Self {
            measure,
            segment_rows,
            known,
            play: 0.0,
            means,
            missing: u16::MAX,
            filled,
            total: 0.0,
            count: 0,
            distance: f64::NAN,
        }
    }

    /// Adds a window of each length that the history holds four times.
    pub fn learn(
        history: &History,
        course: &Course,
        hidden: &Hidden,
        windows: &mut Windows<Self>,
    ) -> Result<()> {
        let History { params, options, sound, indices, .. } = history;
        // A lower cap on support vectors asks for less time and memory here too.
        let share = (options.max_support_vectors as f64
            / DetectorOptions::default().max_support_vectors as f64)
            .min(1.0);
        // With many sensors a push has much to search, so a sensor with no phases to tell apart keeps half as many.
        let is_halved = history.dim >= params.least_times && history.periods[course.sensor].is_none();
        let parts = history.dim.min(params.least_times) * if is_halved { 2 } else { 1 };
        let count = (((params.shape_windows / parts) as f64 * share) as usize / LANES).max(1) * LANES;
        let mut shorter = 0;
        for (measure, (cycles, otherwise)) in MEASURES.into_iter().zip(LENGTHS) {
            let of_cycle = |period: usize| (cycles * period as f64 / SEGMENTS as f64).round() as usize;
            let longest = history.len() / (params.folds * SEGMENTS);
            let segment_rows =
                history.periods[course.sensor].map_or(otherwise, of_cycle).max(shorter + 1).min(longest);
            if std::mem::replace(&mut shorter, segment_rows) == segment_rows {
                break;
            }
            let (mut it, rows) = (Self::new(measure, segment_rows, 0), SEGMENTS * segment_rows);
            let is_visible = |&end: &usize| end >= rows && !hidden.overlaps(end - rows..end + 1);
            let ends =
                sample_of(sound, 4 * params.sample_rows).map(|place| indices[place] + 1).filter(is_visible);
            let ends = memory::gather(ends.filter(|&end| !history.has_gap(end - rows..end)))?;
            // One whole cycle shows each of its phases, which a sample may not.
            let cycle = &ends[..history.periods[course.sensor].unwrap_or(0).min(ends.len())];
            let sampled = sample_of(&ends, if cycle.is_empty() { count } else { 2 * count });
            let mut shapes = memory::with_capacity(3 * count)?;
            let mut shape_at = |end: usize| {
                it.clear();
                let (values, mut is_known) = (course.values.get(end - rows..end)?, false);
                values.iter().for_each(|&value| is_known = it.add(value));
                is_known.then(|| centred(it.means))
            };
            shapes.extend(sampled.chain(sample_of(cycle, count)).filter_map(&mut shape_at));
            keep_unlike(&mut shapes, count)?;
            // Noise moves a shape as far in one row as in two.
            let mut shifts = memory::with_capacity(SEGMENTS)?;
            shifts.extend(sample_of(&ends, SEGMENTS).filter_map(|end| {
                let own = shape_at(end)?;
                let [near, far] =
                    [shape_at(end + 1)?, shape_at(end + 2)?].map(|it| squared_gap(&own, &it).sqrt());
                Some(f64::from(far - near))
            }));
            let play =
                if history.periods[course.sensor].is_some() { quantile(&mut shifts, 0.5) } else { 0.0 };
            if !shapes.is_empty() {
                let known = memory::collect(shapes.chunks(LANES).map(Block::new))?;
                let empty = Self::new(measure, segment_rows, course.sensor);
                windows.add(course.sensor, course.standard, Self { known, play: play / 2.0, ..empty })?;
            }
        }
        Ok(())
    }

    /// Returns whether this value ends a segment, and enough of the window is then known.
    #[inline]
    fn add(&mut self, value: f64) -> bool {
        if !value.is_nan() {
            (self.total, self.count) = (self.total + value, self.count + 1);
        }
        self.filled += 1;
        if self.filled < self.segment_rows {
            return false;
        }
        let is_known = 2 * self.count >= self.segment_rows;
        let was_started = self.missing >> (SEGMENTS - 2) != 0b11;
        let newest =
            if is_known { (self.total / self.count as f64) as f32 } else { self.means[SEGMENTS - 1] };
        if self.missing == u16::MAX {
            self.means = [newest; SEGMENTS];
        }
        self.means = std::array::from_fn(|at| self.means.get(at + 1).copied().unwrap_or(newest));
        self.missing = self.missing << 1 | u16::from(!is_known);
        (self.filled, self.total, self.count, self.distance) = (0, 0.0, 0, f64::NAN);
        was_started && self.missing.count_ones() <= MOST_MISSING
    }
}

impl Window for Shape {
    fn push(&mut self, value: f64, mut write: impl FnMut(Measure, f64)) {
        if self.add(value) {
            let shape = centred(self.means);
            self.distance =
                (f64::from(squared_distance(&self.known, &shape)) - self.play.powi(2)).max(0.0).sqrt();
        }
        write(self.measure, self.distance);
    }

    fn clear(&mut self) {
        (self.missing, self.total, self.count, self.distance) = (u16::MAX, 0.0, 0, f64::NAN);
    }

    fn span(&self, measure: Measure) -> usize {
        if measure == self.measure { SEGMENTS * self.segment_rows } else { 0 }
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.known)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_wave_is_as_far_from_a_flat_course_at_any_level() {
        for level in [0.0, 100.0] {
            let (mut it, mut distance) = (Shape::new(Measure::CycleShape, 2, 0), 0.0);
            it.known = vec![Block::new(&[[9.0; SEGMENTS]]), Block::new(&[[0.0; SEGMENTS]])];
            (0..32).for_each(|row| it.push(level + f64::from(row % 4 >= 2), |_, own| distance = own));
            // Each of 16 segments is a half from the mean.
            assert_eq!(distance, 2.0);
        }
    }
}
