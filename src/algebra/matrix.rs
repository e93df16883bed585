//! Bulk linear algebra, by faer, on one thread and in storage whose allocation can fail.

use crate::{
    algebra::vectors::dot,
    base::{error::Result, memory},
};
use faer::{
    Accum, MatMut, MatRef, Par,
    dyn_stack::MemStack,
    linalg::{
        cholesky::llt::factor::{self as llt, LltRegularization},
        matmul::{
            matmul,
            triangular::{self, BlockStructure},
        },
        triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place},
    },
};
use std::{
    mem::MaybeUninit,
    ops::{Index, IndexMut},
};

/// faer packs at most this many terms of a product at a time, and keeps a buffer for each thread
/// as large as the second-level cache.
const PACKED_DEPTH: usize = 1024;
const CACHE_BYTES: usize = 4 << 20;

/// A triangle is multiplied this many columns at a time, which leaves out most of its zeros.
const PANEL: usize = 192;

/// faer aborts if it cannot allocate the buffers of a product, so this checks that there is room for
/// those of any within `rows` by `columns`, with `depth` terms. The smallest have none.
fn check_room(rows: usize, columns: usize, depth: usize) -> Result<()> {
    if rows.saturating_mul(columns).saturating_mul(depth) > 16 * 16 * 16 {
        let packed = size_of::<f64>() * depth.min(PACKED_DEPTH) * (rows.max(columns) + 512);
        drop(std::hint::black_box(memory::with_capacity::<u8>(packed + CACHE_BYTES)?));
    }
    Ok(())
}

/// total += factor · a b
pub fn add_product(total: MatMut<f64>, factor: f64, a: MatRef<f64>, b: MatRef<f64>) -> Result<()> {
    check_room(a.nrows(), b.ncols(), a.ncols())?;
    matmul(total, Accum::Add, a, b, factor, Par::Seq);
    Ok(())
}

/// Replaces the lower triangle by L, with L Lᵀ the matrix. A pivot that rounding takes below
/// `least` is raised to it. Returns false if that ends in an overflow.
pub fn cholesky(matrix: MatMut<f64>, least: f64) -> Result<bool> {
    let needs = llt::cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    let mut scratch = memory::filled(needs.unaligned_bytes_required(), MaybeUninit::uninit())?;
    check_room(matrix.nrows(), matrix.nrows(), matrix.nrows())?;
    let floor =
        LltRegularization { dynamic_regularization_delta: least, dynamic_regularization_epsilon: least };
    Ok(llt::cholesky_in_place(matrix, floor, Par::Seq, MemStack::new(&mut scratch), Default::default())
        .is_ok())
}

/// Solves L X = B in place.
pub fn solve_lower(lower: MatRef<f64>, sides: MatMut<f64>) -> Result<()> {
    check_room(sides.nrows(), sides.ncols(), sides.nrows())?;
    solve_lower_triangular_in_place(lower, sides, Par::Seq);
    Ok(())
}

/// Row-major. Indexing gives a row.
pub struct Matrix {
    pub columns: usize,
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Result<Self> {
        Ok(Self { columns, values: memory::filled(rows.saturating_mul(columns), 0.0)? })
    }

    pub fn identity(size: usize) -> Result<Self> {
        let mut identity = Self::zeros(size, size)?;
        (0..size).for_each(|at| identity[at][at] = 1.0);
        Ok(identity)
    }

    /// No rows yet, and room for this many.
    pub fn with_capacity(rows: usize, columns: usize) -> Result<Self> {
        Ok(Self { columns, values: memory::with_capacity(rows.saturating_mul(columns))? })
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.columns
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.columns)
    }

    pub fn rows_mut(&mut self) -> std::slice::ChunksExactMut<'_, f64> {
        self.values.chunks_exact_mut(self.columns)
    }

    pub fn column(&self, column: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.rows().map(move |row| row[column])
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.len(), self.columns)
    }

    pub fn view_mut(&mut self) -> MatMut<'_, f64> {
        let rows = self.len();
        MatMut::from_row_major_slice_mut(&mut self.values, rows, self.columns)
    }

    /// Its product with a lower triangular matrix.
    pub fn times_lower(&self, lower: &Self) -> Result<Self> {
        let mut product = Self::zeros(self.len(), lower.columns)?;
        for first in (0..lower.columns).step_by(PANEL) {
            let (width, depth) = (PANEL.min(lower.columns - first), lower.columns - first);
            let (rows, panel) =
                (self.view().subcols(first, depth), lower.view().submatrix(first, first, depth, width));
            add_product(product.view_mut().subcols_mut(first, width), 1.0, rows, panel)?;
        }
        Ok(product)
    }

    /// The products of each of its rows with each of `other`'s.
    pub fn times_transposed(&self, other: &Self) -> Result<Self> {
        let mut product = Self::zeros(self.len(), other.len())?;
        add_product(product.view_mut(), 1.0, self.view(), other.view().transpose())?;
        Ok(product)
    }

    /// The distance from each of its rows to each of `other`'s, which has at least one.
    pub fn squared_distances(&self, other: &Self) -> Result<Self> {
        let (mut table, squares) =
            (self.times_transposed(other)?, memory::collect(other.rows().map(|row| dot(row, row)))?);
        for (products, row) in table.rows_mut().zip(self.rows()) {
            let own = dot(row, row);
            products
                .iter_mut()
                .zip(&squares)
                .for_each(|(value, square)| *value = (own + square - 2.0 * *value).max(0.0));
        }
        Ok(table)
    }

    /// A copy of some rows.
    pub fn select(&self, rows: impl ExactSizeIterator<Item = usize>) -> Result<Self> {
        let mut chosen = Self::with_capacity(rows.len(), self.columns)?;
        rows.for_each(|row| chosen.values.extend_from_slice(&self[row]));
        Ok(chosen)
    }

    /// The lower triangle of factor · Σ x xᵀ over the rows x.
    pub fn gram(rows: MatRef<f64>, factor: f64) -> Result<Self> {
        use BlockStructure::{Rectangular, TriangularLower};
        let mut gram = Self::zeros(rows.ncols(), rows.ncols())?;
        check_room(rows.ncols(), rows.ncols(), rows.nrows())?;
        let (total, columns) = (gram.view_mut(), rows.transpose());
        triangular::matmul(
            total,
            TriangularLower,
            Accum::Add,
            columns,
            Rectangular,
            rows,
            Rectangular,
            factor,
            Par::Seq,
        );
        Ok(gram)
    }

    /// The factor of a matrix that is positive definite by construction, with no pivot below `least`.
    pub fn cholesky(mut self, least: f64) -> Result<Self> {
        if !cholesky(self.view_mut(), least)? {
            return Self::identity(self.columns);
        }
        self.rows_mut().enumerate().for_each(|(at, row)| row[at + 1..].fill(0.0));
        Ok(self)
    }

    /// For a Cholesky factor L, solves L Lᵀ X = B in place.
    pub fn solve(&self, sides: &mut Self) -> Result<()> {
        solve_lower(self.view(), sides.view_mut())?;
        solve_upper_triangular_in_place(self.view().transpose(), sides.view_mut(), Par::Seq);
        Ok(())
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { columns: self.columns, values: memory::duplicate(&self.values)? })
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];

    fn index(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }
}

impl IndexMut<usize> for Matrix {
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.columns..][..self.columns]
    }
}
