//! Encodes the buckets of a chart in few bytes. `assets/chart.js` reads them.

use crate::buckets::{Bucket, EMPTY, Range, union};
use serde_json::{Value, json};

const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

/// Each number is two digits. This one stands for a value that is not known, and those below it span the line's range.
const UNKNOWN: usize = 64 * 64 - 1;

/// The most bytes for one bucket of one line.
pub const BYTES_IN_RANGE: usize = 4;

/// A value for each bucket, or its lowest and its highest if any of those differ. Null if it has none.
fn line(ranges: impl Iterator<Item = Range> + Clone) -> Value {
    let ranges =
        ranges.map(|(low, high)| if low.is_finite() && high.is_finite() { (low, high) } else { EMPTY });
    let (least, most) = ranges.clone().fold(EMPTY, union);
    let ends = if ranges.clone().any(|(low, high)| low < high) { 2 } else { 1 };
    let code = |value: f64| match (value / 2.0 - least / 2.0) / (most / 2.0 - least / 2.0) {
        _ if value.is_nan() => UNKNOWN,
        share => (share * (UNKNOWN - 1) as f64).round() as usize,
    };
    let codes = ranges.flat_map(|(low, high)| [low, high].into_iter().take(ends)).map(code);
    let text: String =
        codes.flat_map(|code| [code / 64, code % 64]).map(|digit| char::from(DIGITS[digit])).collect();
    if least.is_nan() {
        Value::Null
    } else {
        json!({ "least": least, "most": most, "ends": ends, "codes": text })
    }
}

/// The buckets' ranges are of each of `dim` sensors, then of their bands, and then the score and the health.
pub fn encode<'a>(
    buckets: impl Iterator<Item = &'a Bucket<f64>> + Clone,
    dim: usize,
    sensors: impl Iterator<Item = usize>,
) -> Value {
    let column = |place: usize| buckets.clone().map(move |bucket| bucket.ranges[place]);
    let sensor = |sensor: usize| json!({ "sensor": sensor, "values": line(column(sensor)), "band": line(column(dim + sensor)) });
    // Steps between times take far fewer digits than the times do, and are mostly whole.
    let steps = buckets
        .clone()
        .scan(0.0, |before, bucket| Some(bucket.time - std::mem::replace(before, bucket.time)));
    json!({
        "steps": steps.map(|step| if step.fract() == 0.0 { Value::from(step as i64) } else { step.into() }).collect::<Value>(),
        "sensors": sensors.map(sensor).collect::<Value>(),
        "log_score": line(column(2 * dim).map(|(_, most)| most.clamp(0.01, 1e4).log10()).map(|it| (it, it))),
        "health": line(column(2 * dim + 1).map(|(least, _)| (least, least))),
    })
}
