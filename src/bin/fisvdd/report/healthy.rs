//! Finds a healthy period in a history that may end in a fault.
//!
//! Machines are repaired and then get worse, so the period is an early one. It leaves out a start that is unlike what
//! follows, and ends before the first lasting change.

use crate::{history::History, messages::printable};
use std::ops::Range;

/// A history is compared in so many equal blocks, and the period has at most a third of them.
const BLOCKS: usize = 36;
const MOST_BLOCKS: usize = BLOCKS / 3;

/// These blocks from the start of a period show what is usual. Those before them may be a running-in.
const USUAL_BLOCKS: Range<usize> = 2..7;

/// A block differs if some sensor's median in it is so many of that sensor's deviations from the usual one.
const CHANGE_DEVIATIONS: f64 = 3.0;

/// A change lasts if this share of the blocks from it on differ.
const LASTING_SHARE: f64 = 0.75;

/// A third of a short history is too little to learn from. The period then has up to so many rows, and half of them all.
const WANTED_ROWS: usize = 300;

/// The most values of a block that are looked at.
const SAMPLE_ROWS: usize = 512;

/// The blocks from which a period is looked for in turn, until the machine runs in it.
pub const STARTS: [usize; 4] = [0, 6, 12, 18];

pub struct HealthyPeriod {
    pub records: Range<usize>,
    /// Whole sentences.
    pub why: String,
}

fn quantiles<const N: usize>(values: impl Iterator<Item = f64>, shares: [f64; N]) -> [f64; N] {
    let mut values: Vec<f64> = values.filter(|it| it.is_finite()).collect();
    values.sort_unstable_by(f64::total_cmp);
    shares.map(|share| values.get((share * values.len() as f64) as usize).copied().unwrap_or(f64::NAN))
}

/// For each block, by how many deviations a sensor differs from the usual blocks. Zero for a total, which always rises.
fn changes(history: &History, sensor: usize, usual: Range<usize>) -> [f64; BLOCKS] {
    let count = history.times.len();
    let values = |blocks: Range<usize>| {
        let rows = blocks.start * count / BLOCKS..blocks.end * count / BLOCKS;
        rows.clone()
            .step_by(rows.len().div_ceil(SAMPLE_ROWS).max(1) | 1)
            .map(|row| history.rows[row * history.dim() + sensor])
    };
    // Four deviations of a normal law lie between these, and so do the running and the stopped levels of a machine.
    let [low, centre, high] = quantiles(values(usual.clone()), [0.023, 0.5, 0.977]);
    let is_total = values(usual).filter(|it| it.is_finite()).is_sorted();
    std::array::from_fn(|block| {
        let [median] = quantiles(values(block..block + 1), [0.5]);
        let beyond = (median - high).max(low - median) / ((high - low) / 4.0) + 2.0;
        if is_total || median == centre { 0.0 } else { beyond.max(0.0) }
    })
}

/// `start` is one of the [`STARTS`].
pub fn find(history: &History, start: usize) -> HealthyPeriod {
    let (count, usual) = (history.times.len(), start + USUAL_BLOCKS.start..start + USUAL_BLOCKS.end);
    let each: Vec<_> = (0..history.dim()).map(|sensor| changes(history, sensor, usual.clone())).collect();
    let differs = |sensor: usize, block: usize| each[sensor][block] > CHANGE_DEVIATIONS;
    let first_that = |is: &dyn Fn(usize) -> bool| (0..history.dim()).find(|&sensor| is(sensor));
    let (most_blocks, name) =
        (MOST_BLOCKS.max((WANTED_ROWS * BLOCKS / count.max(1)).min(BLOCKS / 2)), |sensor: usize| {
            printable(&history.labels[sensor])
        });

    // What comes again soon after is part of how the machine runs.
    let is_alone = |sensor: usize| !(usual.start..start + most_blocks).any(|block| differs(sensor, block));
    let running_in = (start..usual.start)
        .rev()
        .find_map(|block| Some((block + 1, first_that(&|it| differs(it, block) && is_alone(it))?)));
    let first = running_in.map_or(start, |it| it.0);
    let lasts = |sensor: usize, from: usize| {
        differs(sensor, from)
            && (from..BLOCKS).filter(|&block| differs(sensor, block)).count() as f64
                >= LASTING_SHARE * (BLOCKS - from) as f64
    };
    let change = (usual.end..BLOCKS).find_map(|block| Some((block, first_that(&|it| lasts(it, block))?)));
    // A change is under way for some time before it shows.
    let (longest, before_change) =
        ((first + most_blocks).min(BLOCKS), change.map_or(BLOCKS, |it| (it.0 - 1).max(usual.end)));

    let at = |block: usize| history.describe_row(block * count / BLOCKS);
    let sentences = [
        (start > 0).then(|| "The machine stood still before that.".to_owned()),
        running_in.map(|(_, sensor)| {
            format!("The rows before it are left out, because {} had not settled.", name(sensor))
        }),
        Some(match change {
            Some((block, sensor)) if before_change < longest => {
                format!("It ends before {} changes for good, at about {}.", name(sensor), at(block))
            }
            Some((block, sensor)) => format!(
                "It is the earliest steady part, and well before {} changes for good, at about {}.",
                name(sensor),
                at(block)
            ),
            None => "It is the earliest steady part, and no sensor changes for good after it.".to_owned(),
        }),
    ];
    let why = sentences.into_iter().flatten().collect::<Vec<_>>().join(" ");
    HealthyPeriod { records: first * count / BLOCKS..longest.min(before_change) * count / BLOCKS, why }
}
