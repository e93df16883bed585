//! The kernel matrix of some rows, to three or four digits: enough to guess the support vectors.

use super::{
    Kernel,
    singles::{self, BLOCK, GROUP, Singles},
};
use crate::{
    base::{error::Result, memory, progress::Progress},
    simd::{Lanes, Path, dispatch},
};
use bytemuck::{Pod, Zeroable};
use pulp::Simd;

/// Coordinates are held within this, so that their differences are numbers.
const REACH: f64 = 1e30;

/// From this dimension, copying a value across the diagonal is quicker than computing it.
const MIRRORED_DIM: usize = 40;

/// Kernel values from 2⁻³¹ to 1, with five bits of exponent and eleven of fraction. A whole matrix
/// is far larger than the caches, so half the bytes take half the time.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Halves([u16; BLOCK]);

impl Halves {
    /// The bits of 2⁻³¹ in single precision.
    const LEAST: u32 = 96 << 23;
    const DROPPED: u32 = 12;

    #[inline(always)]
    fn pack(&mut self, values: &Singles) {
        for (half, value) in self.0.iter_mut().zip(&values.0) {
            *half = ((value.to_bits().max(Self::LEAST) + (1 << (Self::DROPPED - 1))) >> Self::DROPPED) as u16;
        }
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> f32 {
        f32::from_bits(u32::from(self.0[lane]) << Self::DROPPED | Self::LEAST)
    }
}

pub struct RoughMatrix {
    path: Path,
    dim: usize,
    /// The blocks in a column.
    height: usize,
    /// For each block of rows, its coordinates.
    blocks: Vec<Singles>,
    /// Every column, if `is_whole`.
    columns: Vec<Halves>,
    is_whole: bool,
    /// The column last asked for, and its index.
    latest: Vec<Singles>,
    latest_index: Option<usize>,
}

impl RoughMatrix {
    pub fn new(path: Path, dim: usize) -> Self {
        let (blocks, columns, latest) = Default::default();
        Self { path, dim, height: 0, blocks, columns, is_whole: false, latest, latest_index: None }
    }

    /// Takes new rows. Precision is best near `centre`.
    pub fn load<'a>(
        &mut self,
        kernel: &Kernel,
        centre: &[f64],
        rows: impl ExactSizeIterator<Item = &'a [f64]>,
    ) -> Result<()> {
        (self.height, self.is_whole, self.latest_index) = (rows.len().div_ceil(BLOCK), false, None);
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
        memory::grow(&mut self.latest, self.height, Singles::zeroed())
    }

    /// Computes and keeps every column.
    pub fn fill(&mut self, progress: &mut Progress) -> Result<()> {
        let (dim, height) = (self.dim, self.height);
        if self.columns.len() < BLOCK * height * height {
            self.columns = Vec::new();
            memory::grow(&mut self.columns, BLOCK * height * height, Halves::zeroed())?;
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
                let mut values = [Singles::zeroed(); 2];
                for (pair, columns) in columns.chunks_exact_mut(2 * height).enumerate() {
                    write(lanes.native(), block, (others, [2 * pair, 2 * pair + 1]), values.each_mut());
                    columns[at].pack(&values[0]);
                    columns[height + at].pack(&values[1]);
                }
            });
        }
        self.is_whole = true;
        Ok(())
    }

    /// The kernel values of one row with all, padded to whole blocks.
    pub fn column(&mut self, index: usize) -> &[Singles] {
        let latest = &mut self.latest[..self.height];
        if self.latest_index.replace(index) == Some(index) {
            return latest;
        }
        let point = (&self.blocks[index / BLOCK * self.dim..][..self.dim], [index % BLOCK]);
        dispatch!(self.path, |lanes| if self.is_whole {
            for (values, halves) in latest.iter_mut().zip(&self.columns[index * self.height..]) {
                values.0.iter_mut().enumerate().for_each(|(lane, value)| *value = halves.get(lane));
            }
        } else {
            for (values, block) in latest.iter_mut().zip(self.blocks.chunks_exact(self.dim)) {
                write(lanes.native(), block, point, [values]);
            }
        });
        latest
    }

    /// Adds a multiple of a column to `sums`, and returns their least in each lane.
    pub fn add_column(&mut self, index: usize, factor: f32, sums: &mut [Singles]) -> Singles {
        let (path, mut lows) = (self.path, Singles([f32::INFINITY; BLOCK]));
        if self.is_whole {
            let column = &self.columns[index * self.height..];
            dispatch!(path, |_lanes| for (sums, halves) in sums.iter_mut().zip(column) {
                add(sums, |lane| factor * halves.get(lane), &mut lows);
            });
        } else {
            let column = self.column(index);
            dispatch!(path, |_lanes| for (sums, values) in sums.iter_mut().zip(column) {
                add(sums, |lane| factor * values.0[lane], &mut lows);
            });
        }
        lows
    }
}

#[inline(always)]
fn add(sums: &mut Singles, term: impl Fn(usize) -> f32, lows: &mut Singles) {
    let (mut new, mut least) = (*sums, *lows);
    for (lane, (sum, low)) in new.0.iter_mut().zip(&mut least.0).enumerate() {
        *sum += term(lane);
        *low = if *sum < *low { *sum } else { *low };
    }
    (*sums, *lows) = (new, least);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::progress::ignore;

    #[test]
    fn kept_and_computed_columns_have_three_digits() {
        let mut rng = fastrand::Rng::with_seed(5);
        for (dim, path) in
            [2, MIRRORED_DIM].into_iter().flat_map(|dim| Path::available().map(move |path| (dim, path)))
        {
            let rows: Vec<f64> = (0..150 * dim).map(|_| 12.0 * rng.f64() / (dim as f64).sqrt()).collect();
            let mut matrix = RoughMatrix::new(path, dim);
            for is_kept in [false, true] {
                matrix.load(&Kernel::new(1.0, path), &rows[..dim], rows.chunks(dim)).unwrap();
                if is_kept {
                    matrix.fill(&mut Progress::new(&mut ignore)).unwrap();
                }
                for (index, own) in rows.chunks(dim).enumerate() {
                    let mut sums = [Singles([0.0; BLOCK]); 3];
                    matrix.add_column(index, 2.0, &mut sums);
                    for (at, row) in rows.chunks(dim).enumerate() {
                        let plain =
                            (-row.iter().zip(own).map(|(a, b)| (a - b).powi(2) / 2.0).sum::<f64>()).exp();
                        let value = matrix.column(index)[at / BLOCK].0[at % BLOCK];
                        assert!((f64::from(value) - plain).abs() < 4e-4 * plain + 1e-9, "{value} {plain}");
                        assert_eq!(sums[at / BLOCK].0[at % BLOCK], 2.0 * value);
                    }
                }
            }
        }
    }
}
