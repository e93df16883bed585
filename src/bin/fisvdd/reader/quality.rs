//! Tells from a quality column which readings are bad.

use super::record::Record;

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
    pub fn in_column(record: &Record, column: Option<usize>) -> Self {
        column.map_or(Self::Usable, |column| Self::of(&record.text(column)))
    }

    /// A UA status code has 32 bits, and its highest is set if it is bad. A DA quality is the
    /// lowest byte, under the vendor's and the historian's bits: two bits of quality, four of
    /// substatus and two of limits.
    fn of(text: &str) -> Self {
        let first = text.split([' ', '(', ':']).next().unwrap_or_default().to_ascii_lowercase();
        let hexadecimal = first.strip_prefix("0x").or(first.strip_prefix("16#"));
        match hexadecimal.map_or_else(|| first.parse(), |digits| i64::from_str_radix(digits, 16)) {
            // Either kind may have been written as a signed number.
            Ok(..-0x8000 | 0x8000_0000..) => Self::Bad,
            Ok(code) if [0b11_0000, 0b11_0110].contains(&(code >> 2 & 0x3f)) => Self::GoodInDa,
            Ok(code) if code >> 6 & 0b11 == 0 => Self::BadInDa,
            Err(_) if first.starts_with("bad") => Self::Bad,
            _ => Self::Usable,
        }
    }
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
            (Usable, &["64", "Good", "Uncertain", ""]),
        ];
        for (quality, texts) in cases {
            texts.iter().for_each(|text| assert_eq!(Quality::of(text), quality, "{text}"));
        }
    }
}
