//! Factorises a whole set of points at once.
//!
//! It goes panel by panel, which needs only the lower half of A and lets a caller cancel.

use super::{Factor, RIDGE, passes};
use crate::{
    algebra::{
        product::{Part, Scratch},
        triangular::{self, Triangle},
    },
    base::{error::Result, memory, progress::Progress},
    kernel::{Kernel, Points},
    simd::{LANES, Line, Lines, dispatch},
};
use faer::{MatMut, MatRef, reborrow::*};

/// The columns in a panel.
const WIDTH: usize = 192;

/// Some columns of A from the diagonal down, and then of its Cholesky factor.
struct Panel {
    first: usize,
    width: usize,
    height: usize,
    values: Lines,
}

impl Panel {
    fn new(kernel: &Kernel, points: &Points, first: usize) -> Result<Self> {
        let height = points.len() - first;
        let mut panel = Self { first, width: height.min(WIDTH), height, values: Lines::default() };
        let stride = panel.stride();
        panel.values.grow(stride * panel.width)?;
        kernel.lower_columns(points, first..first + panel.width, &mut panel.values)?;
        for (at, column) in panel.values.chunks_exact_mut(stride).enumerate() {
            column[at] = 1.0 + RIDGE;
            column[height..].fill(0.0);
        }
        Ok(panel)
    }

    fn stride(&self) -> usize {
        self.height.next_multiple_of(LANES)
    }

    fn view_mut(&mut self) -> MatMut<'_, f64> {
        let stride = self.stride();
        MatMut::from_column_major_slice_with_stride_mut(&mut self.values, self.height, self.width, stride)
    }

    fn rows_from(&self, row: usize) -> MatRef<'_, f64> {
        let whole =
            MatRef::from_column_major_slice_with_stride(&self.values, self.height, self.width, self.stride());
        whole.split_at_row(row - self.first).1
    }

    fn factorise(
        &mut self,
        earlier: &[Self],
        scratch: &mut Scratch,
        progress: &mut Progress,
    ) -> Result<bool> {
        let width = self.width;
        for panel in earlier {
            progress.check()?;
            let beside = panel.rows_from(self.first);
            scratch.add_product(
                (self.view_mut(), Part::Lower),
                -1.0,
                beside,
                beside.subrows(0, width).transpose(),
            )?;
        }
        let (mut diagonal, below) = self.view_mut().split_at_row_mut(width);
        let finite = triangular::cholesky(diagonal.rb_mut(), RIDGE / 2.0, scratch)?;
        triangular::solve(diagonal.rb(), Triangle::Lower, below.transpose_mut(), scratch)?;
        Ok(finite)
    }
}

impl Factor {
    /// Fills an empty factor that has room for `points`. It stays empty if this fails, or if
    /// they are so dependent that the arithmetic overflows.
    pub fn factorise(&mut self, kernel: &Kernel, points: &Points, progress: &mut Progress) -> Result<()> {
        let len = points.len();
        let (mut panels, mut scratch) =
            (memory::with_capacity(len.div_ceil(WIDTH))?, Scratch::new(self.path));
        for first in (0..len).step_by(WIDTH) {
            let mut panel = Panel::new(kernel, points, first)?;
            if !panel.factorise(&panels, &mut scratch, progress)? {
                return Ok(());
            }
            panels.push(panel);
        }
        panels.into_iter().for_each(|panel| self.take_columns(&panel));
        self.slots.extend(0..len);
        self.target[..len].fill(1.0 + RIDGE);
        dispatch!(self.path, |lanes| passes::forward(lanes, &self.strips, self.target.lines_mut(len)));
        self.target[..len].iter_mut().zip(self.pivots.iter()).for_each(|(value, pivot)| *value /= pivot);
        Ok(())
    }

    /// Turns Cholesky's columns into those of L D Lᵀ.
    fn take_columns(&mut self, panel: &Panel) {
        let columns = panel.values.lines(panel.stride() * panel.width).chunks_exact(panel.stride() / LANES);
        dispatch!(self.path, |_lanes| for (at, column) in columns.enumerate() {
            let (slot, lane, column) = (panel.first + at, at % LANES, &column[at / LANES..]);
            let root = column[0].0[lane];
            let (strip, scale) = (&mut self.strips[slot / LANES], root.recip());
            self.pivots[slot] = root * root;
            for (tile, line) in strip.iter_mut().zip(column) {
                tile[lane] = Line(line.0.map(|value| value * scale));
            }
            strip[0][lane].0[..=lane].fill(0.0);
        });
    }
}
