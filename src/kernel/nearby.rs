//! Orders rows so that each block of them lies close together, as the leaves of a k-d tree do.

use super::BLOCK;

const INDEX_BITS: u32 = 12;

/// The most rows that can be ordered at once.
pub const MOST_ORDERED: usize = 1 << INDEX_BITS;

/// The rows looked at to choose a cut.
const SAMPLE: usize = 8;

/// Adding this leaves a whole number in the low bits, far quicker than a cast that saturates.
const ROUNDER: f64 = (1_u64 << 52) as f64;

/// `order` holds indices below [`MOST_ORDERED`].
pub fn order_nearby<'a>(order: &mut [u32], row: &impl Fn(usize) -> &'a [f64]) {
    if order.len() <= BLOCK {
        return;
    }
    let sample: [&[f64]; SAMPLE] = std::array::from_fn(|at| row(order[at * (order.len() / SAMPLE)] as usize));
    let width =
        |axis: usize| sample.windows(2).map(|pair| (pair[0][axis] - pair[1][axis]).abs()).sum::<f64>();
    let widths = (0..sample[0].len()).map(|axis| (axis, width(axis)));
    let (axis, width) = widths.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();

    // A coarse coordinate goes above each index, so that plain integers are compared.
    let (origin, middle) = (sample[0][axis], f64::from(1 << (31 - INDEX_BITS)));
    let scale = middle / 8.0 / width;
    for entry in &mut *order {
        let key = (row(*entry as usize)[axis] - origin) * scale;
        let key = if key < middle - 1.0 { key } else { middle - 1.0 };
        let key = if key > -middle { key } else { -middle };
        *entry |= ((key + (middle + ROUNDER)).to_bits() as u32) << INDEX_BITS;
    }
    let cut = (order.len() / 2).next_multiple_of(BLOCK);
    order.select_nth_unstable(cut);
    order.iter_mut().for_each(|entry| *entry %= MOST_ORDERED as u32);
    let (lower, upper) = order.split_at_mut(cut);
    order_nearby(lower, row);
    order_nearby(upper, row);
}
