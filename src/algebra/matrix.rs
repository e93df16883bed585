//! A table of doubles whose allocation can fail, and its bulk linear algebra.

use super::{
    product::{Part, Scratch},
    triangular::{self, Triangle},
    vectors::dot,
};
use crate::{
    base::{error::Result, memory},
    simd::Path,
};
use faer::{MatMut, MatRef};
use std::ops::{Index, IndexMut};

/// A triangle is multiplied this many columns at a time, which leaves out most of its zeros.
const PANEL: usize = 192;

/// They take a quarter of a megabyte.
const HELD_DISTANCES: usize = 1 << 15;

fn scratch() -> Scratch {
    Scratch::new(Path::chosen())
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
        let (mut product, mut scratch) = (Self::zeros(self.len(), lower.columns)?, scratch());
        for first in (0..lower.columns).step_by(PANEL) {
            let (width, depth) = (PANEL.min(lower.columns - first), lower.columns - first);
            let (rows, panel) =
                (self.view().subcols(first, depth), lower.view().submatrix(first, first, depth, width));
            scratch.add_product(
                (product.view_mut().subcols_mut(first, width), Part::Whole),
                1.0,
                rows,
                panel,
            )?;
        }
        Ok(product)
    }

    /// The products of each of its rows with each of `other`'s.
    pub fn times_transposed(&self, other: &Self) -> Result<Self> {
        let mut product = Self::zeros(self.len(), other.len())?;
        scratch().add_product(
            (product.view_mut(), Part::Whole),
            1.0,
            self.view(),
            other.view().transpose(),
        )?;
        Ok(product)
    }

    /// What `summarise` makes of each row's squared distances from the rows of `other`, which has at least one. It is given
    /// the rows in order. Only a few rows' distances are held at a time.
    pub fn summarise_distances(
        &self,
        other: &Self,
        summarise: &mut dyn FnMut(&mut [f64]) -> f64,
    ) -> Result<Vec<f64>> {
        let squares = memory::collect(other.rows().map(|row| dot(row, row)))?;
        let (mut summaries, height) =
            (memory::with_capacity(self.len())?, (HELD_DISTANCES / other.len()).max(self.columns));
        for first in (0..self.len()).step_by(height) {
            let part = self.select(first..self.len().min(first + height))?;
            for (products, row) in part.times_transposed(other)?.rows_mut().zip(part.rows()) {
                let own = dot(row, row);
                products
                    .iter_mut()
                    .zip(&squares)
                    .for_each(|(value, square)| *value = (own + square - 2.0 * *value).max(0.0));
                summaries.push(summarise(products));
            }
        }
        Ok(summaries)
    }

    /// A copy of some rows.
    pub fn select(&self, rows: impl ExactSizeIterator<Item = usize>) -> Result<Self> {
        let mut chosen = Self::with_capacity(rows.len(), self.columns)?;
        rows.for_each(|row| chosen.values.extend_from_slice(&self[row]));
        Ok(chosen)
    }

    /// The lower triangle of factor · Σ x xᵀ over the rows x.
    pub fn gram(rows: MatRef<f64>, factor: f64) -> Result<Self> {
        let mut gram = Self::zeros(rows.ncols(), rows.ncols())?;
        scratch().add_product(
            (gram.view_mut().transpose_mut(), Part::Lower),
            factor,
            rows.transpose(),
            rows,
        )?;
        gram.move_upper_to_lower();
        Ok(gram)
    }

    /// The upper triangle of a row-major matrix is the lower one of a column-major.
    fn move_upper_to_lower(&mut self) {
        for (row, column) in lower_places(self.columns) {
            self[row][column] = std::mem::take(&mut self[column][row]);
        }
    }

    /// The factor of a matrix that is positive definite by construction, with no pivot below `least`.
    pub fn cholesky(mut self, least: f64) -> Result<Self> {
        lower_places(self.columns).for_each(|(row, column)| self[column][row] = self[row][column]);
        if !triangular::cholesky(self.view_mut().transpose_mut(), least, &mut scratch())? {
            return Self::identity(self.columns);
        }
        self.move_upper_to_lower();
        Ok(self)
    }

    /// For a Cholesky factor L, solves L Lᵀ X = B in place.
    pub fn solve(&self, sides: &mut Self) -> Result<()> {
        let scratch = &mut scratch();
        triangular::solve(self.view(), Triangle::Lower, sides.view_mut(), scratch)?;
        triangular::solve(self.view().transpose(), Triangle::Upper, sides.view_mut(), scratch)
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { columns: self.columns, values: memory::duplicate(&self.values)? })
    }
}

/// The row and column of each place below the diagonal.
fn lower_places(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|row| (0..row).map(move |column| (row, column)))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solve_with_the_factor_undoes_a_plain_product() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (size, count) in [(1, 1), (3, 1), (13, 300), (64, 2), (65, 1), (210, 9)] {
            let mut random = |rows: usize, columns| Matrix {
                columns,
                values: (0..rows * columns).map(|_| rng.f64() - 0.5).collect(),
            };
            let (rows, known) = (random(2 * size + 5, size), random(size, count));
            let mut sides = Matrix::zeros(size, count).unwrap();
            for (row, side) in rows.rows().flat_map(|row| (0..count).map(move |side| (row, side))) {
                let along: f64 = known.column(side).zip(row).map(|(a, b)| a * b).sum();
                (0..size).for_each(|at| sides[at][side] += 3.0 * row[at] * along);
            }
            let factor = Matrix::gram(rows.view(), 3.0).unwrap().cholesky(1e-12).unwrap();
            assert!(lower_places(size).all(|(row, column)| factor[column][row] == 0.0));
            factor.solve(&mut sides).unwrap();
            assert!(sides.values.iter().zip(&known.values).all(|(a, b)| (a - b).abs() < 1e-11), "{size}");
        }
    }
}
