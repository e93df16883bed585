//! Any text, as a rule for which rows are judged, and as a span of time.
#![no_main]

#[allow(dead_code)]
#[path = "../../src/bin/fisvdd/period.rs"]
mod period;
#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/fisvdd/reader/mod.rs"]
mod reader;
mod styles;

use fisvdd::{Detector, DetectorOptions, Time};
use period::{Period, Sieve};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut options = DetectorOptions::default();
    options.sensor_names = ["power", "a and b>c", "Temp °C"].map(String::from).into();
    options.warmup_rows = Some(200);
    let mut detector = Detector::with_options(3, &options).unwrap();
    if detector.set_rule(text).is_ok() {
        detector.push(&[1.0, f64::NAN, -1e300]).unwrap();
        assert_eq!(Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap().rule(), detector.rule());
    }
    let Ok(period) = Period::parse(text) else { return };
    for mut sieve in styles::ALL.iter().filter_map(|style| Sieve::new(&period, style).ok()) {
        sieve.admits(1, Time::utc(1.7e9));
    }
    let times = ["2026-03-01 10:00", "2026-03-02 10:00"].map(String::from);
    let rows = period::rows_within(&times, period.from.as_deref(), period.to.as_deref());
    assert!(rows.unwrap_or_default().end <= times.len());
});
