//! Tells from a quality which readings are bad.

use super::{
    columns::{self, Column, Role},
    names::{self, QUALITY_NAMES, VALUE_NAMES},
    record::Record,
    sample::Row,
};

/// The flags of a building controller that leave a value meaningless. It writes them in braces.
const BAD_FLAGS: [&str; 5] = ["fault", "down", "stale", "disabled", "null"];

/// What a quality says of its reading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quality {
    Usable,
    Bad,
    /// Good in OPC DA, which shows that the column holds such codes.
    GoodInDa,
    /// Bad in OPC DA, but no fault elsewhere: in OPC UA, zero is good.
    BadInDa,
}

impl Quality {
    pub fn in_column(record: &Record, column: Option<usize>, columns: &[Column]) -> Self {
        let name = |column: usize| columns.get(column).map_or("", |it| &it.name);
        column.map_or(Self::Usable, |column| Self::of(name(column), &record.text(column)))
    }

    /// `is_da` remembers whether the codes have shown themselves to be those of OPC DA.
    pub fn is_bad(self, is_da: &mut bool) -> bool {
        *is_da |= self == Self::GoodInDa;
        self == Self::Bad || self == Self::BadInDa && *is_da
    }

    /// A UA status code has 32 bits, and its highest is set if it is bad. A DA quality is the
    /// lowest byte, under the vendor's and the historian's bits: two bits of quality, four of
    /// substatus and two of limits.
    pub fn of(name: &str, text: &str) -> Self {
        let text = text.to_ascii_lowercase();
        let first = text.split([' ', '(', ':']).next().unwrap_or_default();
        let hexadecimal = first.strip_prefix("0x").or(first.strip_prefix("16#"));
        let has_bad_flag = || text.split(['{', '}', ',', ' ']).any(|flag| BAD_FLAGS.contains(&flag));
        match hexadecimal.map_or_else(|| first.parse(), |digits| i64::from_str_radix(digits, 16)) {
            // Either kind may have been written as a signed number.
            Ok(..-0x8000 | 0x8000_0000..) => Self::Bad,
            Ok(code) if [0b11_0000, 0b11_0110].contains(&(code >> 2 & 0x3f)) => Self::GoodInDa,
            Ok(code) if code >> 6 & 0b11 == 0 => Self::BadInDa,
            Err(_) if first.starts_with("bad") || text.contains("statusbad") => Self::Bad,
            Err(_) if text.starts_with('{') && has_bad_flag() => Self::Bad,
            // A status that is false says that something is off, and not that its reading is bad.
            Err(_) if text == "false" && names::bare(name) != "status" => Self::Bad,
            _ => Self::Usable,
        }
    }
}

/// Finds the quality in a table that is not long. Beside several sensors, such a column more often describes the
/// machine or its product, so it counts only beside one sensor, or if it holds flags in braces.
pub fn column_beside_sensors(columns: &[Column], first: &Row) -> Option<usize> {
    let quality = columns::named(columns, &QUALITY_NAMES)?;
    let sensors = (0..columns.len()).filter(|&other| other != quality && columns[other].role == Role::Sensor);
    let is_of_value =
        columns::named(columns, &VALUE_NAMES).is_some() && names::bare(&columns[quality].name) != "status";
    let is_of_one = sensors.count() == 1 && (columns[quality].role != Role::Sensor || is_of_value);
    (is_of_one || first.text(quality).starts_with('{')).then_some(quality)
}

#[cfg(test)]
mod tests {
    use super::Quality::{self, *};

    #[test]
    fn codes_are_read_by_their_bit_fields() {
        let cases: [(Quality, &[&str]); 4] = [
            (Bad, &["0x808C0000", "2156658688", "-2138308608", "BadSensorFailure", "Bad (0x80000000)"]),
            (GoodInDa, &["192", "0xC0", "216", "448", "262336", "-32576"]),
            (BadInDa, &["0", "24", "280", "0x00000000", "262168"]),
            (Usable, &["64", "Good", "Uncertain", "", "{alarm}", "fault", "false"]),
        ];
        for (quality, texts) in cases {
            texts.iter().for_each(|text| assert_eq!(Quality::of("Status", text), quality, "{text}"));
        }
    }
}
