//! Up to [`BLOCK`] rows that are scored together.

use super::BLOCK;

#[derive(Clone, Copy)]
pub enum Block<'a> {
    /// One after another, with this many values each. They are much the quicker to read.
    Packed(&'a [f64], usize),
    Scattered(&'a [&'a [f64]]),
}

impl<'a> Block<'a> {
    #[inline]
    pub fn row(self, at: usize) -> &'a [f64] {
        match self {
            Self::Packed(values, dim) => &values[at * dim..][..dim],
            Self::Scattered(rows) => rows[at],
        }
    }

    /// The first `count` rows, and then empty ones.
    pub fn rows(self, count: usize) -> [&'a [f64]; BLOCK] {
        std::array::from_fn(|at| if at < count { self.row(at) } else { &[] })
    }

    /// Writes one coordinate of the first rows.
    #[inline(always)]
    pub fn read_axis(self, axis: usize, values: &mut [f64]) {
        match self {
            Self::Packed(packed, dim) => {
                values.iter_mut().zip(packed.chunks_exact(dim)).for_each(|(value, row)| *value = row[axis]);
            }
            Self::Scattered(rows) => values.iter_mut().zip(rows).for_each(|(value, row)| *value = row[axis]),
        }
    }
}
