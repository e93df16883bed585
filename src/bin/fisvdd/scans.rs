//! Tells a file whose tags are polled together, but stamped apart, from one that is logged on change.

use fisvdd::{TagReading, Time};

/// The rows that are looked at, from the start.
const SAMPLE_ROWS: usize = 20_000;

/// The short and the long of the steps between some times, if there are enough.
fn usual_steps<'a>(times: impl Iterator<Item = &'a Time>) -> Option<[f64; 2]> {
    let seconds: Vec<f64> = times.take(SAMPLE_ROWS).map(|time| time.seconds).collect();
    let mut steps: Vec<f64> =
        seconds.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0).collect();
    steps.sort_by(f64::total_cmp);
    (steps.len() >= 20).then(|| [steps[steps.len() / 5], steps[4 * steps.len() / 5]])
}

/// `reports` has a flag for each sensor in each row. The quickest tag must keep to an interval, and the
/// rows come much closer than that. In a wide file, sensors that take even turns are left as they are.
pub fn has_scans(times: &[Time], reports: &[bool], dim: usize, is_long: bool) -> bool {
    let of_sensor = |sensor: usize| {
        usual_steps(times.iter().zip(reports.chunks(dim)).filter(|row| row.1[sensor]).map(|row| row.0))
    };
    let quickest = (0..dim).filter_map(of_sensor).min_by(|a, b| a[1].total_cmp(&b[1]));
    let Some(([short, long], [least, most])) = usual_steps(times.iter()).zip(quickest) else { return false };
    most < 2.0 * least && 1.5 * short < least && (is_long || 1.25 * short < long)
}

/// Those of one row.
pub fn tags(
    row: &[f64],
    reports: impl Iterator<Item = bool>,
    time: Time,
) -> impl Iterator<Item = TagReading> {
    let cells = row.iter().zip(reports).enumerate();
    cells.filter_map(move |(sensor, (&value, has_reported))| {
        has_reported.then_some(TagReading { sensor, value, time })
    })
}

/// About how many scans have half of the sensors: a little under the reports of the middle one.
pub fn least_count(tags: &[TagReading], dim: usize) -> usize {
    let mut counts = vec![0; dim];
    tags.iter().filter(|tag| !tag.value.is_nan()).for_each(|tag| counts[tag.sensor] += 1);
    counts.sort_unstable();
    counts[dim / 2] * 9 / 10
}
