//! Any bytes, as CSV or JSON lines.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/fisvdd/reader/mod.rs"]
mod reader;
mod tables;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let decimal_mark = [None, None, Some('.'), Some(',')][bytes.len() % 4];
    let (live_sensors, is_split) = [(None, false), (None, true), (Some(2), false)][bytes.len() % 3];
    tables::read(
        bytes.to_vec(),
        reader::Hints { decimal_mark, live_sensors, is_split, ..Default::default() },
    );
});
