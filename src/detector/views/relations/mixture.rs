//! A mixture of Student's t distributions.
//!
//! Each component is a linear relation that holds in one region, with its own spread. The first is
//! broad and has the heaviest tails, so it takes over far from the others. Components lie side by
//! side in the lanes of a vector.

use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
    detector::params::Params,
    simd::{LANES, Line},
};

/// Room for training's components, and as many again for accepted readings.
pub const MOST_COMPONENTS: usize = 4 * LANES;

/// Values are held within this many deviations, so that leaving one out of a squared distance keeps its digits.
pub const REACH: f64 = 1e4;

pub struct Component {
    pub share: f64,
    pub mean: Vec<f64>,
    pub precision: Matrix,
    /// The logarithm of the root of the precision's determinant.
    pub log_height: f64,
}

/// Up to [`LANES`] components.
pub struct Block {
    /// Each component's density at its mean times its share, over the same for the first component. Zero for a free lane.
    pub heights: Line,
    /// Where each component came from. The history's have zero, and those of each set of accepted readings
    /// share another number.
    pub sets: Line,
    pub means: Vec<Line>,
    /// The lower triangle, row by row.
    pub precision: Vec<Line>,
}

pub struct Mixture {
    pub blocks: Vec<Block>,
    pub count: usize,
    /// The logarithm that heights are measured against.
    pub log_unit: f64,
    /// The degrees of freedom of the first component, and of the others.
    pub freedoms: [usize; 2],
    /// A component with this share of the likeliest one's weight has no say.
    pub minority: f64,
}

#[inline(always)]
pub fn triangle(row: usize, column: usize) -> usize {
    let (row, column) = (row.max(column), row.min(column));
    row * (row + 1) / 2 + column
}

impl Mixture {
    pub fn new(broad: &Component, params: &Params) -> Result<Self> {
        let mut it = Self {
            blocks: Vec::new(),
            count: 0,
            log_unit: broad.log_height + broad.share.ln(),
            freedoms: [params.broad_freedom, params.local_freedom],
            minority: params.minority_weight,
        };
        it.add(broad, 0).map(|()| it)
    }

    pub fn dim(&self) -> usize {
        self.blocks[0].means.len()
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn add(&mut self, component: &Component, set: usize) -> Result<()> {
        let (dim, lane, zero) = (component.mean.len(), self.count % LANES, Line::default());
        if lane == 0 {
            let mut precision = memory::filled(triangle(dim, 0), zero)?;
            (0..dim).for_each(|at| precision[triangle(at, at)] = Line([1.0; LANES]));
            memory::reserve(&mut self.blocks, self.count / LANES + 1)?;
            self.blocks.push(Block {
                heights: zero,
                sets: zero,
                means: memory::filled(dim, zero)?,
                precision,
            });
        }
        let block = &mut self.blocks[self.count / LANES];
        block.sets.0[lane] = set as f64;
        block.heights.0[lane] = (component.share * (component.log_height - self.log_unit).exp()).min(1e200);
        for (row, mean) in component.mean.iter().enumerate() {
            block.means[row].0[lane] = *mean;
            (0..=row)
                .for_each(|at| block.precision[triangle(row, at)].0[lane] = component.precision[row][at]);
        }
        self.count += 1;
        Ok(())
    }

    /// The precision matrix of the first component, which is the broad one.
    pub fn broad_precision(&self) -> Result<Matrix> {
        let dim = self.dim();
        let entry = |at: usize| self.blocks[0].precision[triangle(at / dim, at % dim)].0[0];
        Ok(Matrix { columns: dim, values: memory::collect((0..dim * dim).map(entry))? })
    }

    pub fn bytes(&self) -> usize {
        let own = |block: &Block| memory::bytes(&block.means) + memory::bytes(&block.precision);
        memory::bytes(&self.blocks) + self.blocks.iter().map(own).sum::<usize>()
    }
}
