//! Any bytes give whole rows without infinities, or an error.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/fisvdd/csv/mod.rs"]
mod csv;

use csv::{Hints, Reader, Role, Words};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let decimal_mark = [None, None, Some('.'), Some(',')][bytes.len() % 4];
    let live_sensors = [None, None, Some(2)][bytes.len() % 3];
    let input = Box::new(std::io::Cursor::new(bytes.to_vec()));
    let Ok(mut reader) = Reader::new(input, Hints { decimal_mark, live_sensors, ..Hints::default() }) else {
        return;
    };
    let is_read = |&at: &usize| matches!(reader.columns[at].role, Role::Sensor | Role::Text);
    let sensors: Vec<_> =
        (0..reader.columns.len()).filter(is_read).map(|at| (at, Words::Undecided)).collect();
    let (dim, mut row) = (sensors.len(), Vec::new());
    if dim == 0 || reader.select(&sensors).is_err() {
        return;
    }
    while let Ok(true) = reader.read(&mut row) {
        assert!(row.len() == dim && !row.iter().any(|value| value.is_infinite()));
        reader.time();
        row.clear();
    }
});
