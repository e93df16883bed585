//! The kernel matrix of some rows, to about four digits: enough to guess the support vectors.

use super::{
    Kernel,
    singles::{self, BLOCK, GROUP, Singles},
};
use crate::{
    base::{error::Result, memory, progress::Progress},
    simd::{Lanes, Path, dispatch},
};
use bytemuck::Zeroable;
use pulp::Simd;

/// Coordinates are held within this, so that their differences are numbers.
const REACH: f64 = 1e30;

/// From this dimension, copying a value across the diagonal is quicker than computing it.
const MIRRORED_DIM: usize = 40;

pub struct RoughMatrix {
    path: Path,
    dim: usize,
    /// The blocks in a column.
    height: usize,
    /// For each block of rows, its coordinates.
    blocks: Vec<Singles>,
    /// Every column if `is_whole`, or else the one last asked for.
    columns: Vec<Singles>,
    is_whole: bool,
}

impl RoughMatrix {
    pub fn new(path: Path, dim: usize) -> Self {
        Self { path, dim, height: 0, blocks: Vec::new(), columns: Vec::new(), is_whole: false }
    }

    /// Takes new rows. Precision is best near `centre`.
    pub fn load<'a>(
        &mut self,
        kernel: &Kernel,
        centre: &[f64],
        rows: impl ExactSizeIterator<Item = &'a [f64]>,
    ) -> Result<()> {
        (self.height, self.is_whole) = (rows.len().div_ceil(BLOCK), false);
        self.blocks.clear();
        memory::grow(&mut self.blocks, self.height * self.dim, Singles::zeroed())?;
        let scale = singles::scale(kernel.sigma);
        for (index, row) in rows.enumerate() {
            for ((singles, value), centre) in
                self.blocks[index / BLOCK * self.dim..].iter_mut().zip(row).zip(centre)
            {
                singles.0[index % BLOCK] = ((value - centre) * scale).clamp(-REACH, REACH) as f32;
            }
        }
        memory::grow(&mut self.columns, self.height, Singles::zeroed())
    }

    /// Computes and keeps every column.
    pub fn fill(&mut self, progress: &mut Progress) -> Result<()> {
        let (dim, height) = (self.dim, self.height);
        if self.columns.len() < BLOCK * height * height {
            self.columns = Vec::new();
            memory::grow(&mut self.columns, BLOCK * height * height, Singles::zeroed())?;
        }
        let mirrors = dim >= MIRRORED_DIM;
        for (own, others) in self.blocks.chunks_exact(dim).enumerate() {
            progress.check()?;
            let (earlier, rest) = self.columns.split_at_mut(own * BLOCK * height);
            let (columns, known) = (&mut rest[..BLOCK * height], if mirrors { own } else { 0 });
            for at in 0..known {
                for (lane, column) in columns.chunks_exact_mut(height).enumerate() {
                    column[at].0 =
                        std::array::from_fn(|row| earlier[(at * BLOCK + row) * height + own].0[lane]);
                }
            }
            dispatch!(self.path, |lanes| for (at, block) in
                self.blocks.chunks_exact(dim).enumerate().skip(known)
            {
                for (pair, columns) in columns.chunks_exact_mut(2 * height).enumerate() {
                    let (left, right) = columns.split_at_mut(height);
                    write(
                        lanes.native(),
                        block,
                        (others, [2 * pair, 2 * pair + 1]),
                        [&mut left[at], &mut right[at]],
                    );
                }
            });
        }
        self.is_whole = true;
        Ok(())
    }

    /// The kernel values of one row with all, padded to whole blocks.
    pub fn column(&mut self, index: usize) -> &[Singles] {
        if self.is_whole {
            return &self.columns[index * self.height..][..self.height];
        }
        let point = (&self.blocks[index / BLOCK * self.dim..][..self.dim], [index % BLOCK]);
        dispatch!(self.path, |lanes| for (block, values) in
            self.blocks.chunks_exact(self.dim).zip(&mut self.columns)
        {
            write(lanes.native(), block, point, [values]);
        });
        &self.columns[..self.height]
    }
}

#[inline(always)]
fn write<S: Simd, const R: usize>(
    s: S,
    block: &[Singles],
    points: (&[Singles], [usize; R]),
    mut out: [&mut Singles; R],
) {
    for first in (0..BLOCK / S::F32_LANES).step_by(GROUP) {
        let values = singles::similarities::<S, R>(s, (block, first), points);
        for (out, values) in out.iter_mut().zip(&values) {
            out.vectors_mut::<S>()[first..][..GROUP].copy_from_slice(values);
        }
    }
}
