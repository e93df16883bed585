//! Finds bursts of noise or hunting in a history, which leave the smoothed readings where they were.

use crate::{
    base::{error::Result, memory},
    detector::{params::Params, statistics::quantile_of},
};
use std::ops::Range;

/// The places, among a sensor's changes, of each stretch in which `span` of them are far larger than usual.
pub fn find(changes: &[f64], span: usize, params: &Params) -> Result<Vec<Range<usize>>> {
    // In units of the largest, so that the squares neither overflow nor vanish.
    let unit = changes.iter().fold(f64::MIN_POSITIVE, |most, it| most.max(it.abs()));
    let ratio = 1.0 + params.burst_excess / (span as f64).sqrt();
    let sizes = memory::collect(
        changes.windows(span).map(|run| run.iter().map(|it| (it / unit).powi(2)).sum::<f64>()),
    )?;
    let (usual, mut bursts) =
        (quantile_of(sizes.iter().copied(), 1.0 - params.fault_share)?, Vec::<Range<usize>>::new());
    for start in (0..sizes.len()).filter(|&start| usual > 0.0 && sizes[start] > ratio * usual) {
        // Noise has its calm moments.
        match bursts.last_mut().filter(|last| start < last.end + span) {
            Some(last) => last.end = start + span,
            None => memory::push(&mut bursts, start + span / 2..start + span)?,
        }
    }
    Ok(bursts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hunting_is_one_burst_that_covers_it() {
        let change = |row: usize| if (400..440).contains(&row) { 9.0 } else { (row as f64).sin() };
        let bursts = find(&(0..1000).map(change).collect::<Vec<_>>(), 8, &Params::DEFAULT).unwrap();
        assert!(
            matches!(&bursts[..], [rows] if (392..=400).contains(&rows.start) && (440..=448).contains(&rows.end))
        );
    }
}
