//! A set of points laid out for the vector code.

use crate::{
    base::{
        error::{Error, Result},
        memory,
    },
    simd::{LANES, Line, Lines, Path, dispatch},
};

/// Points in groups of eight: one line per coordinate, with one point in each lane.
/// Unused lanes hold stale finite values.
pub struct Points {
    dim: usize,
    len: usize,
    values: Lines,
}

impl Points {
    pub fn new(dim: usize) -> Self {
        Self { dim, len: 0, values: Lines::default() }
    }

    pub fn from_rows(dim: usize, rows: &[f64]) -> Result<Self> {
        let mut points = Self::new(dim);
        points.grow(rows.len() / dim)?;
        rows.chunks_exact(dim).for_each(|row| points.push(row));
        Ok(points)
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn grow(&mut self, capacity: usize) -> Result<()> {
        let values = capacity.next_multiple_of(LANES).checked_mul(self.dim);
        self.values.grow(values.ok_or(Error::memory(usize::MAX))?)
    }

    /// `dim` lines for each group in use.
    #[inline(always)]
    pub(super) fn groups(&self) -> &[Line] {
        self.values.lines(self.len.next_multiple_of(LANES) * self.dim)
    }

    fn start(&self, index: usize) -> usize {
        index / LANES * LANES * self.dim + index % LANES
    }

    pub fn coordinates(&self, index: usize) -> impl Iterator<Item = f64> {
        self.values[self.start(index)..].iter().step_by(LANES).take(self.dim).copied()
    }

    pub fn read(&self, index: usize, row: &mut [f64]) {
        row.iter_mut().zip(self.coordinates(index)).for_each(|(slot, value)| *slot = value);
    }

    pub fn write(&mut self, index: usize, row: &[f64]) {
        let start = self.start(index);
        for (coordinate, &value) in row.iter().enumerate() {
            self.values[start + coordinate * LANES] = value;
        }
    }

    pub fn push(&mut self, row: &[f64]) {
        self.write(self.len, row);
        self.len += 1;
    }

    /// Removes a point, keeping the order of the rest.
    pub fn remove(&mut self, path: Path, index: usize) {
        let dim = self.dim;
        let lines = self.values.lines_mut(self.len.next_multiple_of(LANES) * dim);
        let first = index / LANES * dim;
        dispatch!(path, |_lanes| for at in first..lines.len() {
            let [a, b, c, d, e, f, g, h] = lines[at].0;
            let mut moved = [b, c, d, e, f, g, h, lines.get(at + dim).map_or(a, |next| next.0[0])];
            if at < first + dim {
                moved[..index % LANES].copy_from_slice(&lines[at].0[..index % LANES]);
            }
            lines[at].0 = moved;
        });
        self.len -= 1;
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Writes each point's dot product with `direction`.
    #[cfg(feature = "legacy")]
    pub fn project(&self, path: Path, direction: &[f64], products: &mut Lines) {
        use crate::simd::Lanes;
        let direction =
            &direction[..direction.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1)];
        dispatch!(path, |lanes| {
            for (group, product) in self.groups().chunks_exact(self.dim).zip(products.lines_mut(self.len)) {
                let mut total = lanes.splat(0.0);
                for (line, &factor) in group.iter().zip(direction) {
                    total = lanes.mul_add(lanes.load(line), lanes.splat(factor), total);
                }
                *product = lanes.line(total);
            }
        });
    }

    /// The points, row-major.
    pub fn to_rows(&self) -> Result<Vec<f64>> {
        let mut rows = memory::with_capacity(self.len * self.dim)?;
        rows.extend((0..self.len).flat_map(|index| self.coordinates(index)));
        Ok(rows)
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { values: self.values.try_clone()?, ..*self })
    }

    pub fn bytes(&self) -> usize {
        self.values.bytes()
    }
}
