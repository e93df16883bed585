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
pub const NEWEST: usize = SEGMENTS / 4;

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
pub fn across(mut values: [f32; 16], join: impl Fn(f32, f32) -> f32) -> f32 {
    for half in [8, 4, 2, 1] {
        for at in 0..half {
            values[at] = join(values[at], values[at + half]);
        }
    }
    values[0]
}

/// For each lane, the squared distance of its nearest shape, and that shape's block.
#[inline(always)]
fn nearest<S: Simd>(s: S, known: &[Block], shape: &[f32; SEGMENTS]) -> ([f32; LANES], [u32; LANES]) {
    let (mut least, mut places) = (Aligned([f32::MAX; LANES]), Aligned([0.0; LANES]));
    for (place, block) in (0..).zip(known) {
        for part in 0..LANES / S::F32_LANES {
            let lanes = part * S::F32_LANES..(part + 1) * S::F32_LANES;
            let mut even: S::f32s = pod_read_unaligned(cast_slice(&block.half_squares[lanes.clone()]));
            let mut odd = s.splat_f32s(0.0);
            for at in 0..SEGMENTS / 2 {
                let pairs: S::u32s = pod_read_unaligned(cast_slice(&block.pairs[at][lanes.clone()]));
                let second = s.transmute_f32s_u32s(s.wrapping_dyn_shl_u32s(pairs, s.splat_u32s(16)));
                even =
                    s.sub_f32s(even, s.mul_f32s(s.transmute_f32s_u32s(pairs), s.splat_f32s(shape[2 * at])));
                odd = s.add_f32s(odd, s.mul_f32s(second, s.splat_f32s(shape[2 * at + 1])));
            }
            let (own, least) = (s.sub_f32s(even, odd), &mut cast_slice_mut::<_, S::f32s>(&mut least.0)[part]);
            let (is_nearer, places) =
                (s.less_than_f32s(own, *least), &mut cast_slice_mut::<_, S::u32s>(&mut places.0)[part]);
            (*least, *places) = (
                s.select_f32s(is_nearer, own, *least),
                s.select_u32s(is_nearer, s.splat_u32s(place), *places),
            );
        }
    }
    let (mut least, places) = (least.0, bytemuck::cast(places.0));
    let mut squares = *shape;
    squares.iter_mut().for_each(|value| *value *= *value);
    let square = across(squares, |a, b| a + b);
    for own in &mut least {
        *own = (2.0 * *own + square).abs();
    }
    (least, places)
}

/// The squared distance. The newest quarter of a window must bear its distance out, so that an alarm ends soon after
/// its fault. It is compared with each shape that is about as near as the nearest, so that noise does not choose among them.
pub fn squared_distance(known: &[Block], shape: &[f32; SEGMENTS]) -> f32 {
    let lesser = |a: f32, b: f32| if a < b { a } else { b };
    dispatch!(Path::chosen(), |lanes| {
        let (squares, places) = nearest(lanes.native(), known, shape);
        let (whole, mut near) = (across(squares, lesser), 0_u32);
        for lane in 0..LANES {
            near |= u32::from(squares[lane] <= AS_NEAR * whole) << lane;
        }
        let mut least = whole;
        while near != 0 {
            let lane = near.trailing_zeros() as usize % LANES;
            let [.., older, newer] = &known[places[lane] as usize].pairs;
            let ([a, b], [c, d], [.., e, f, g, h]) = (unpack(older[lane]), unpack(newer[lane]), *shape);
            let gaps: [f32; NEWEST] = [e - a, f - b, g - c, h - d];
            let level = gaps.iter().sum::<f32>() / NEWEST as f32;
            let square = gaps.iter().map(|it| (it - level).powi(2)).sum::<f32>();
            (least, near) = (lesser(NEWEST_FACTOR.powi(2) * square, least), near & (near - 1));
        }
        least
    })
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
