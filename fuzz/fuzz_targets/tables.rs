//! Reads some bytes as the program would, whole or as a fleet.

use crate::reader::{Hints, Reader, Role, Table, Words};

/// They give whole records, with no number that has overflowed, or an error.
pub fn read(bytes: Vec<u8>, hints: Hints) {
    let Ok(mut table) = crate::reader::open(Box::new(std::io::Cursor::new(bytes)), &hints) else { return };
    if !hints.is_split {
        return read_rows(table, hints);
    }
    for (_, part) in table.split(&["2".to_owned()], &Default::default()).unwrap_or_default() {
        read_rows(Table::of_part(part.into()).unwrap(), hints.clone());
    }
}

fn read_rows(table: Table, hints: Hints) {
    let Ok(mut reader) = Reader::new(table, hints) else { return };
    let is_read = |&at: &usize| matches!(reader.columns[at].role, Role::Sensor | Role::Text);
    let sensors: Vec<_> =
        (0..reader.columns.len()).filter(is_read).map(|at| (at, Words::Undecided)).collect();
    let (dim, mut row) = (sensors.len(), Vec::new());
    if dim == 0 || reader.select(&sensors).is_err() {
        return;
    }
    while let Ok(true) = reader.read(&mut row) {
        assert!(row.len() == dim && !row.contains(&f64::NEG_INFINITY));
        row.clear();
    }
    reader.warnings();
}
