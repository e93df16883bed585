//! Any bytes give whole rows without infinities, or an error.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/fisvdd/csv/mod.rs"]
mod csv;

use csv::{Hints, Reader, Role};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let decimal_mark = [None, None, Some('.'), Some(',')][bytes.len() % 4];
    let live_sensors = [None, None, Some(2)][bytes.len() % 3];
    let input = Box::new(std::io::Cursor::new(bytes.to_vec()));
    let Ok(mut reader) = Reader::new(input, Hints { decimal_mark, live_sensors }) else { return };
    let with =
        |role| (0..reader.columns.len()).filter(|&at| reader.columns[at].role == role).collect::<Vec<_>>();
    let (sensors, text_columns) = (with(Role::Sensor), with(Role::Text));
    let (dim, mut row) = (sensors.len(), Vec::new());
    reader.select(sensors, text_columns);
    reader.time_name();
    while let Ok(true) = reader.read(&mut row) {
        assert!(row.len() == dim && !row.iter().any(|value| value.is_infinite()));
        reader.time();
        row.clear();
    }
});
