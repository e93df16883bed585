//! Finds faults of movement in a history, such as a spell of noise or hunting, which leave the
//! smoothed readings where they were.

use super::history::History;
use crate::{
    base::{error::Result, memory},
    detector::statistics::quantile,
};
use std::ops::Range;

/// How many squared changes are added up, and how many times its ninth decile the sum is in an
/// outburst: for a jolt, and for a spell. Noise gets there a few times in a million rows.
pub const SPANS: [(usize, f64); 2] = [(3, 6.0), (12, 3.0)];

/// Rows of one outburst may be this far apart, since noise has its calm moments.
const LULL: usize = 16;

/// The smoothed rows that a sensor's outbursts touch, in order, leaving out the rows `is_known`.
pub fn of_sensor(
    history: &History,
    sensor: usize,
    (span, factor): (usize, f64),
    is_known: impl Fn(usize) -> bool,
) -> Result<Vec<Range<usize>>> {
    let (dial, indices) = (&history.sensors.dials[sensor], &history.indices);
    let values = memory::collect(indices.iter().map(|&index| history.value(index, sensor)))?;
    let size = |(rows, values): (&[usize], &[f64])| {
        let changes = values.windows(2).map(|pair| dial.shortest(pair[1] - pair[0]).abs());
        // In units of the largest, so that the squares neither overflow nor vanish.
        let largest = changes.clone().fold(f64::MIN_POSITIVE, f64::max);
        let size = largest * changes.map(|change| (change / largest).powi(2)).sum::<f64>().sqrt();
        if rows[span] - rows[0] == span { size } else { f64::NAN }
    };
    let sizes = memory::collect(indices.windows(span + 1).zip(values.windows(span + 1)).map(size))?;
    let usual = quantile(&mut memory::gather(sizes.iter().copied().filter(|size| !size.is_nan()))?, 0.9);

    let (mut outbursts, smoothing) = (Vec::<Range<usize>>::new(), history.options.smoothing_rows);
    let standing_out =
        indices[span..].iter().zip(sizes).filter(|&(_, size)| usual > 0.0 && size > factor.sqrt() * usual);
    for (&index, _) in standing_out.filter(|&(&index, _)| !is_known(index)) {
        let end = history.len().min(index + smoothing - 1);
        match outbursts.last_mut().filter(|last| index < last.end + LULL) {
            Some(last) => last.end = end,
            None => memory::push(&mut outbursts, index - span.min(LULL / 2)..end)?,
        }
    }
    Ok(outbursts)
}
