//! A window of any length in constant room: the means of its 16 equal segments.

use crate::{
    base::error::Result,
    detector::{
        legacy::{
            sections::{Reader, Writer},
            views::windows::series::{Series, mean_of_half},
        },
        statistics::Standard,
    },
};

pub const SEGMENTS: usize = 16;

/// Oldest first, with NaN for a segment that lacks half of its values.
pub type Means = [f64; SEGMENTS];

const MOST_ROWS: usize = 4096;

#[derive(Clone, Copy)]
pub struct Segments {
    /// In each segment.
    pub rows: usize,
    pub means: Means,
    /// The rows from one measurement to the next, which are whole segments, and those since the last.
    pub stride: usize,
    filled: usize,
    /// Of the values in the segment that is being filled.
    total: f64,
    count: f64,
}

impl Segments {
    pub fn clear(&mut self) {
        (self.means, self.total, self.count) = ([f64::NAN; SEGMENTS], 0.0, 0.0);
    }

    pub fn span(&self) -> usize {
        SEGMENTS * self.rows
    }

    /// Returns whether the window is due to be measured.
    #[inline]
    pub fn push(&mut self, value: f64) -> bool {
        if !value.is_nan() {
            (self.total, self.count) = (self.total + value, self.count + 1.0);
        }
        self.filled += 1;
        if self.rows > 1 && !(self.filled as u32).is_multiple_of(self.rows as u32) {
            return false;
        }
        let newest = if self.rows == 1 { value } else { mean_of_half(self.total, self.count, self.rows) };
        self.means = std::array::from_fn(|at| self.means.get(at + 1).copied().unwrap_or(newest));
        (self.total, self.count) = (0.0, 0.0);
        self.filled *= usize::from(self.filled < self.stride);
        self.filled == 0
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.rows as f64, self.stride as f64, self.filled as f64, self.total, self.count])?;
        writer.put(&self.means)
    }

    pub fn read(reader: &mut Reader) -> Option<Self> {
        let (rows, reach) = (reader.count(1..=MOST_ROWS)?, 4.0 * Standard::REACH);
        let stride = reader.count(rows..=MOST_ROWS).filter(|it| it.is_multiple_of(rows))?;
        let filled = reader.count(0..=stride - 1)?;
        let total = reader.within(-reach * rows as f64, reach * rows as f64)?;
        let (count, mut means) = (reader.count(0..=filled % rows)? as f64, [0.0; SEGMENTS]);
        means
            .iter_mut()
            .try_for_each(|mean| reader.within_or_nan(reach * rows as f64).map(|it| *mean = it))?;
        Some(Self { rows, means, stride, filled, total, count })
    }
}

/// Whether three quarters of the segments are known.
pub fn is_enough(means: &Means) -> bool {
    means.iter().filter(|mean| mean.is_nan()).count() <= SEGMENTS / 4
}

/// The window that ends with the row `last`, all NaN if it would begin before the series.
pub fn window(series: &Series, last: usize, rows: usize) -> Means {
    let Some(start) = (last + 1).checked_sub(SEGMENTS * rows) else { return [f64::NAN; SEGMENTS] };
    std::array::from_fn(|at| series.mean(start + (at + 1) * rows, rows))
}
