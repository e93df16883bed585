//! Storage aligned for vector loads.

use crate::base::{error::Result, memory};
use bytemuck::{Pod, Zeroable};
use std::ops::{Deref, DerefMut};

pub const LANES: usize = 8;

/// One vector in memory, which is also one cache line.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [f64; LANES]);

/// A zero-filled buffer of doubles that can also be read as whole vectors.
#[derive(Default)]
pub struct Lines(Vec<Line>);

impl Lines {
    /// Lengthens the buffer to hold at least `len` doubles.
    pub fn grow(&mut self, len: usize) -> Result<()> {
        memory::grow(&mut self.0, len.div_ceil(LANES), Line::default())
    }

    /// The vectors that cover the first `len` doubles.
    #[inline(always)]
    pub fn lines(&self, len: usize) -> &[Line] {
        &self.0[..len.div_ceil(LANES)]
    }

    #[inline(always)]
    pub fn lines_mut(&mut self, len: usize) -> &mut [Line] {
        &mut self.0[..len.div_ceil(LANES)]
    }

    pub fn try_clone(&self) -> Result<Self> {
        memory::duplicate(&self.0).map(Self)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.0)
    }
}

impl Deref for Lines {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Lines {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}
