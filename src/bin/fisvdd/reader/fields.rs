//! A line that names its own cells: a JSON object, or InfluxDB's line protocol.

use super::{
    bytes::decode,
    excerpt,
    record::{COMMAS, Record},
};
use anyhow::{Result, anyhow, bail};
use influxdb_line_protocol::FieldValue;
use serde::{Deserialize, Deserializer, de};
use serde_json::value::RawValue;
use std::{borrow::Cow, fmt, io::Write};

const DEEPEST_NESTING: usize = 8;

/// A long key above many values would otherwise be repeated without bound.
const LONGEST_NAME: usize = 1024;

/// Line protocol gives these no names of their own.
pub const MEASUREMENT: &str = "measurement";
const TIME: &str = "time";

pub struct Fields {
    /// Each is followed by a NUL, so that two lines with the same names are quickly seen to have them.
    pub names: String,
    pub cells: Record,
    /// How many of the first cells are line protocol's measurement, tags and time, and so no readings.
    pub labels: usize,
    scratch: Vec<u8>,
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// Those of an object, in order, with any that repeat.
struct Members<'a>(Vec<(Text<'a>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::with_capacity(16)))
    }
}

impl<'a> de::Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Python writes NaN and Infinity, which JSON does not have.
fn with_nulls(mut text: &str) -> String {
    let (mut result, mut is_quoted, mut is_escaped) = (String::new(), false, false);
    while let Some(next) = text.chars().next() {
        let word =
            ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| !is_quoted && text.starts_with(word));
        let (taken, rest) = text.split_at(word.map_or(next.len_utf8(), str::len));
        result += if word.is_some() { "null" } else { taken };
        is_quoted ^= next == '"' && !is_escaped;
        (is_escaped, text) = (next == '\\' && !is_escaped, rest);
    }
    result
}

fn without_nul(text: &str) -> Cow<'_, str> {
    if text.contains('\0') { text.replace('\0', " ").into() } else { text.into() }
}

impl Fields {
    pub fn new() -> Self {
        Self { names: String::new(), cells: Record::new(COMMAS), labels: 0, scratch: Vec::new() }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.split_terminator('\0')
    }

    fn clear(&mut self) {
        self.names.clear();
        self.cells.clear();
        self.labels = 0;
    }

    fn add_name(&mut self, name: &str) -> Result<()> {
        if name.len() > LONGEST_NAME {
            bail!("the name {:?} is longer than the limit of {LONGEST_NAME} bytes", excerpt(name));
        }
        self.names.extend([&*without_nul(name.trim()), "\0"]);
        Ok(())
    }

    fn add(&mut self, name: &str, cell: &str) -> Result<()> {
        self.add_name(name).and_then(|()| self.cells.push(cell.as_bytes()))
    }

    fn add_value(&mut self, name: &str, value: impl fmt::Debug) -> Result<()> {
        self.scratch.clear();
        write!(self.scratch, "{value:?}")?;
        self.add_name(name).and_then(|()| self.cells.push(&self.scratch))
    }

    /// The keys of what is nested are joined by dots.
    pub fn read_json(&mut self, line: &[u8]) -> Result<()> {
        self.clear();
        let (text, mended);
        text = decode(line);
        let members: serde_json::Result<Members> = match serde_json::from_str(&text) {
            Err(_) => {
                mended = with_nulls(&text);
                serde_json::from_str(&mended)
            }
            members => members,
        };
        let members = members.map_err(|error| match error.is_eof() {
            true => anyhow!("it ends within a JSON object, each of which must have one whole line"),
            false => anyhow!("it is not a JSON object, from character {}", error.column().max(1)),
        })?;
        members.0.into_iter().try_for_each(|(Text(key), value)| self.add_json(&key, value.get(), 0))
    }

    fn add_json(&mut self, name: &str, json: &str, depth: usize) -> Result<()> {
        if depth > DEEPEST_NESTING {
            bail!("it is nested deeper than the limit of {DEEPEST_NESTING}");
        } else if name.len() > LONGEST_NAME {
            return self.add_name(name);
        }
        match json.as_bytes()[0] {
            b'{' => {
                serde_json::from_str::<Members>(json)?.0.into_iter().try_for_each(|(Text(key), value)| {
                    // Telegraf's two groups are no part of a name.
                    let is_group = depth == 0 && ["fields", "tags"].contains(&name);
                    self.add_json(
                        &if is_group { key } else { format!("{name}.{key}").into() },
                        value.get(),
                        depth + 1,
                    )
                })
            }
            b'[' => serde_json::from_str::<Vec<&RawValue>>(json)?.into_iter().enumerate().try_for_each(
                |(place, value)| self.add_json(&format!("{name}.{place}"), value.get(), depth + 1),
            ),
            b'"' => self.add(name, &without_nul(&serde_json::from_str::<Text>(json)?.0)),
            b'n' => self.add(name, ""),
            _ => self.add(name, json),
        }
    }

    pub fn read_line_protocol(&mut self, line: &[u8]) -> Result<()> {
        self.clear();
        let text = decode(line);
        let Some(Ok(point)) = influxdb_line_protocol::parse_lines(text.trim_end()).next() else {
            bail!("it is not whole line protocol");
        };
        match point.timestamp {
            Some(time) => self.add_value(TIME, time)?,
            None => self.add(TIME, "")?,
        }
        point.series.tag_set.iter().flatten().try_for_each(|(key, value)| self.add(key, value))?;
        self.add(MEASUREMENT, &point.series.measurement)?;
        self.labels = self.cells.len();
        point.field_set.iter().try_for_each(|(key, value)| match value {
            FieldValue::F64(value) => self.add_value(key, value),
            FieldValue::I64(value) => self.add_value(key, value),
            FieldValue::U64(value) => self.add_value(key, value),
            FieldValue::Boolean(value) => self.add_value(key, value),
            FieldValue::String(text) => self.add(key, text),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pairs(fields: &Fields) -> Vec<String> {
        fields.names().enumerate().map(|(at, name)| format!("{name}={}", fields.cells.text(at))).collect()
    }

    #[test]
    fn json_is_flattened_and_its_numbers_are_kept_as_written() {
        let mut fields = Fields::new();
        let line = r#"{"a": {"b": [1.10, null]}, "tags": {"NaN": "\u00e9\"NaN"}, "c": NaN, "c": true}"#;
        fields.read_json(line.as_bytes()).unwrap();
        assert_eq!(pairs(&fields), ["a.b.0=1.10", "a.b.1=", "NaN=é\"NaN", "c=", "c=true"]);
        let deep = format!("{{\"a\":{}{}}}", "[".repeat(100), "]".repeat(100));
        for (line, why) in
            [("{\"a\": 1", "ends within"), ("[1]", "not a JSON object"), (&deep, "nested deeper")]
        {
            assert!(fields.read_json(line.as_bytes()).unwrap_err().to_string().contains(why), "{line}");
        }
    }

    #[test]
    fn line_protocol_has_its_escapes_and_types() {
        let mut fields = Fields::new();
        fields.read_line_protocol(br#"my\ pump,id=a\,b flow=1e3,n=-2i,on=T,note="x, y" 17"#).unwrap();
        let expected =
            ["time=17", "id=a,b", "measurement=my pump", "flow=1000.0", "n=-2", "on=true", "note=x, y"];
        assert_eq!((pairs(&fields), fields.labels), (expected.map(String::from).to_vec(), 3));
        assert!(fields.read_line_protocol(b"pump flow=").is_err());
    }
}
