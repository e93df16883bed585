//! Single readings, in which NaN stands for a dropped sensor.

/// Readings are held within this, so that their differences cannot overflow.
const LARGEST: f64 = f64::MAX / 4.0;

/// A reading's value, or NaN for a dropped sensor.
pub fn clean(value: f64) -> f64 {
    if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { f64::NAN }
}

pub fn is_clean(value: f64) -> bool {
    value.is_nan() || value == clean(value)
}

pub fn count_missing(reading: &[f64]) -> usize {
    reading.iter().filter(|value| !value.is_finite()).count()
}

/// Whether at least half of the sensors are there.
pub fn is_usable(reading: &[f64]) -> bool {
    2 * count_missing(reading) <= reading.len()
}

/// Whether a channel is spare: in so many rows it has had no more than a few stray readings.
pub fn is_spare(readings: usize, rows: usize) -> bool {
    readings <= (rows / 100).min(64)
}
