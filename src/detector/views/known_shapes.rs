//! The shapes that a sensor's history had, and the distance of a new shape from the nearest of them.
//!
//! A push reads all of them, so they are kept to the 8 significant bits of a bfloat16, which halves what it reads. No
//! step of the search fuses or reorders, so every processor gives the same bits.

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

use crate::simd::{Lanes, Path, dispatch};
use bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};
use pulp::Simd;

pub const SEGMENTS: usize = 16;

/// The shapes in a block.
pub const LANES: usize = 16;

/// The segments that must bear a distance out.
const NEWEST: usize = SEGMENTS / 4;

/// The whole distance may be this many times that of the newest segments. For noise it is about twice.
const NEWEST_FACTOR: f32 = 4.0;

/// A shape is about as near as the nearest if its squared distance is within this factor.
const AS_NEAR: f32 = 1.1;

/// For each pair of segments, their values in each shape. The first value is in the upper half of the word.
pub type Pairs = [[u32; LANES]; SEGMENTS / 2];

#[repr(align(64))]
struct Aligned([f32; LANES]);

/// Some shapes side by side.
#[repr(align(64))]
pub struct Block {
    pub pairs: Pairs,
    /// Half of each shape's squared length.
    pub half_squares: [f32; LANES],
}

/// The lower half of the word stays in the first value, as its last digits.
#[inline(always)]
fn unpack(pair: u32) -> [f32; 2] {
    [f32::from_bits(pair), f32::from_bits(pair << 16)]
}

fn pack(first: f32, second: f32) -> u32 {
    let lower = (second.to_bits() + 0x8000) >> 16;
    (first.to_bits() + 0x8000).saturating_sub(lower) & 0xffff_0000 | lower
}

pub fn half_squares(pairs: &Pairs) -> [f32; LANES] {
    std::array::from_fn(|lane| pairs.iter().flat_map(|it| unpack(it[lane])).map(|it| it * it / 2.0).sum())
}

impl Block {
    /// If there are fewer shapes than lanes, they are repeated.
    pub fn new(shapes: &[[f32; SEGMENTS]]) -> Self {
        let pair = |at: usize, shape: &[f32; SEGMENTS]| pack(shape[2 * at], shape[2 * at + 1]);
        let pairs =
            std::array::from_fn(|at| std::array::from_fn(|lane| pair(at, &shapes[lane % shapes.len()])));
        Self { half_squares: half_squares(&pairs), pairs }
    }
}

/// Joins the values in pairs, so that no step waits long for another.
#[inline(always)]
pub fn across(values: [f32; 16], join: impl Fn(f32, f32) -> f32) -> f32 {
    let eight: [f32; 8] = std::array::from_fn(|at| join(values[at], values[at + 8]));
    let four: [f32; 4] = std::array::from_fn(|at| join(eight[at], eight[at + 4]));
    join(join(four[0], four[2]), join(four[1], four[3]))
}

/// For each lane, the squared distance of its nearest shape, and that shape's last two pairs of segments.
#[inline(always)]
fn nearest<S: Simd>(s: S, known: &[Block], shape: &[f32; SEGMENTS]) -> ([f32; LANES], [[u32; LANES]; 2]) {
    let (mut least, mut newest) =
        (Aligned([f32::MAX; LANES]), [Aligned([0.0; LANES]), Aligned([0.0; LANES])]);
    for block in known {
        for part in 0..LANES / S::F32_LANES {
            let lanes = part * S::F32_LANES..(part + 1) * S::F32_LANES;
            let pairs_at =
                |at: usize| -> S::u32s { pod_read_unaligned(cast_slice(&block.pairs[at][lanes.clone()])) };
            let mut even: S::f32s = pod_read_unaligned(cast_slice(&block.half_squares[lanes.clone()]));
            let mut odd = s.splat_f32s(0.0);
            for at in 0..SEGMENTS / 2 {
                let pairs = pairs_at(at);
                let second = s.transmute_f32s_u32s(s.wrapping_dyn_shl_u32s(pairs, s.splat_u32s(16)));
                even =
                    s.sub_f32s(even, s.mul_f32s(s.transmute_f32s_u32s(pairs), s.splat_f32s(shape[2 * at])));
                odd = s.add_f32s(odd, s.mul_f32s(second, s.splat_f32s(shape[2 * at + 1])));
            }
            let (own, least) = (s.sub_f32s(even, odd), &mut cast_slice_mut::<_, S::f32s>(&mut least.0)[part]);
            let is_nearer = s.less_than_f32s(own, *least);
            *least = s.select_f32s(is_nearer, own, *least);
            for which in 0..2 {
                let kept = &mut cast_slice_mut::<_, S::u32s>(&mut newest[which].0)[part];
                *kept = s.select_u32s(is_nearer, pairs_at(SEGMENTS / 2 - 2 + which), *kept);
            }
        }
    }
    let (mut least, mut squares) = (least.0, *shape);
    squares.iter_mut().for_each(|value| *value *= *value);
    let square = across(squares, |a, b| a + b);
    for own in &mut least {
        *own = (2.0 * *own + square).abs();
    }
    (least, [bytemuck::cast(newest[0].0), bytemuck::cast(newest[1].0)])
}

/// The squared distance. The newest quarter of a window must bear its distance out, so that an alarm ends soon after
/// its fault. It is compared with each shape that is about as near as the nearest, so that noise does not choose among them.
///
/// No branch depends on the values, so the processor can overlap the searches of several sensors.
pub fn squared_distance(known: &[Block], shape: &[f32; SEGMENTS]) -> f32 {
    dispatch!(Path::chosen(), |lanes| borne_out(lanes.native(), known, shape))
}

#[inline(always)]
fn borne_out<S: Simd>(s: S, known: &[Block], shape: &[f32; SEGMENTS]) -> f32 {
    let (squares, newest) = nearest(s, known, shape);
    let squares_at = |part: usize| -> S::f32s {
        pod_read_unaligned(cast_slice(&squares[part * S::F32_LANES..][..S::F32_LANES]))
    };
    let mut whole = squares_at(0);
    for part in 1..LANES / S::F32_LANES {
        whole = s.min_f32s(whole, squares_at(part));
    }
    let whole = s.splat_f32s(s.reduce_min_f32s(whole));
    let mut least = whole;
    for part in 0..LANES / S::F32_LANES {
        let mut gaps = [whole; NEWEST];
        for at in 0..NEWEST {
            let pairs =
                pod_read_unaligned(cast_slice(&newest[at / 2][part * S::F32_LANES..][..S::F32_LANES]));
            let known =
                s.transmute_f32s_u32s(s.wrapping_dyn_shl_u32s(pairs, s.splat_u32s(16 * (at as u32 % 2))));
            gaps[at] = s.sub_f32s(s.splat_f32s(shape[SEGMENTS - NEWEST + at]), known);
        }
        let total = s.add_f32s(s.add_f32s(s.add_f32s(gaps[0], gaps[1]), gaps[2]), gaps[3]);
        let (level, mut square) = (s.mul_f32s(total, s.splat_f32s(1.0 / NEWEST as f32)), s.splat_f32s(0.0));
        for gap in gaps {
            square = s.add_f32s(square, s.mul_f32s(s.sub_f32s(gap, level), s.sub_f32s(gap, level)));
        }
        let is_near = s.less_than_or_equal_f32s(squares_at(part), s.mul_f32s(s.splat_f32s(AS_NEAR), whole));
        let bound = s.mul_f32s(s.splat_f32s(NEWEST_FACTOR.powi(2)), square);
        least = s.min_f32s(least, s.select_f32s(is_near, bound, whole));
    }
    s.reduce_min_f32s(least)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::noise;

    #[test]
    fn the_search_finds_the_distance_of_a_plain_one() {
        let values: Vec<f32> = noise(SEGMENTS * 90).into_iter().map(|it| it as f32).collect();
        let (known, others) = values.as_chunks::<SEGMENTS>().0.split_at(40);
        let blocks: Vec<Block> = known.chunks(LANES).map(Block::new).collect();
        for shape in others {
            let plain =
                known.iter().map(|it| it.iter().zip(shape).map(|(a, b)| (a - b).powi(2)).sum::<f32>());
            let found = across(nearest(pulp::Scalar, &blocks, shape).0, f32::min);
            // Each known value is within a 256th of itself, and a shape is about 4 long.
            assert!((found.sqrt() - plain.fold(f32::MAX, f32::min).sqrt()).abs() < 4.0 / 256.0);
        }
    }
}
