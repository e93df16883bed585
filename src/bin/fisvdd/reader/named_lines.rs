//! Lines that name their own cells: JSON, InfluxDB's line protocol, or an MQTT topic with its payload.

use super::{
    bytes::decode,
    cell,
    fields::{self, Field},
    json,
};
use anyhow::Result;
use influxdb_line_protocol::{FieldValue, parse_lines};

pub fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    line.is_empty() || [&b"#"[..], b"//", b"```"].iter().any(|start| line.starts_with(start))
}

/// Whether a line begins as JSON objects do. A heading may be in brackets too, as in `[Header]`.
pub fn opens_json(line: &[u8]) -> bool {
    let opens = |bracket: &[u8], next: &[u8]| {
        let rest = line.trim_ascii().strip_prefix(bracket).map(<[u8]>::trim_ascii_start);
        rest.is_some_and(|rest| rest.first().is_none_or(|byte| next.contains(byte)))
    };
    opens(b"{", b"\"}") || opens(b"[", b"{")
}

/// Returns the records of a line, or nothing if it is of none of these formats. `is_da` is as for a quality.
pub fn read(line: &[u8], is_da: &mut bool) -> Option<Result<Vec<Vec<Field>>>> {
    let text = decode(line.trim_ascii());
    if opens_json(line) {
        return Some(json::read(&text, is_da));
    }
    read_topic(&text, is_da).or_else(|| Some(read_line_protocol(&text, is_da)?.map(|record| vec![record])))
}

/// Reads what `mosquitto_sub -v` prints.
fn read_topic(text: &str, is_da: &mut bool) -> Option<Result<Vec<Vec<Field>>>> {
    let space = text.find(" {").or(text.find(" [{")).or(text.rfind(' '))?;
    let (topic, payload) = (&text[..space], &text[space + 1..]);
    let is_topic = topic.starts_with(|c: char| c.is_alphabetic() || "/$".contains(c))
        && !topic.contains([',', ';', '\t', '|', '=', '"'])
        && topic.split(' ').next_back().is_some_and(|last| last == topic || last.contains('/'));
    let records = match opens_json(payload.as_bytes()) {
        true if is_topic => json::read(payload, is_da),
        false if is_topic && (topic.contains('/') || cell::looks_like_reading(payload)) => {
            Field::new("value", payload, false).map(|value| vec![vec![value]])
        }
        _ => return None,
    };
    let with_topic = |record: Vec<Field>| Ok([record, vec![Field::new("topic", topic, true)?]].concat());
    Some(records.and_then(|records| records.into_iter().map(with_topic).collect()))
}

fn read_line_protocol(text: &str, is_da: &mut bool) -> Option<Result<Vec<Field>>> {
    // The protocol allows `1.` and `.5`, and the parser does not.
    let fields_start = text.find(' ')?;
    let with_zero = |before: &str, rest: &str| {
        let is_in_fields = rest.starts_with('.') && before.len() > fields_start;
        match is_in_fields.then(|| rest[1..].starts_with(|c: char| c.is_ascii_digit()))? {
            true => before.trim_end_matches('-').ends_with('=').then_some((1, "0.")),
            false => before
                .trim_end_matches(|c: char| c.is_ascii_digit() || c == '-')
                .ends_with('=')
                .then_some((1, ".0")),
        }
    };
    let mended;
    let point = match parse_lines(text.contains('=').then_some(text)?).next()? {
        Ok(point) => point,
        Err(_) => {
            mended = fields::mended(text, with_zero);
            parse_lines(&mended).next()?.ok()?
        }
    };
    let time = Field::new("time", &point.timestamp.map_or(String::new(), |time| time.to_string()), true);
    let tags = point.series.tag_set.iter().flatten().map(|(key, value)| Field::new(key, value, true));
    let readings = point.field_set.iter().map(|(key, value)| {
        let text = match value {
            FieldValue::F64(value) => format!("{value:?}"),
            FieldValue::I64(value) => value.to_string(),
            FieldValue::U64(value) => value.to_string(),
            FieldValue::Boolean(value) => value.to_string(),
            FieldValue::String(text) => text.to_string(),
        };
        Field::new(key, &text, false)
    });
    let measurement = Field::new("measurement", &point.series.measurement, true);
    let all: Result<Vec<Field>> =
        [time].into_iter().chain(tags).chain([measurement]).chain(readings).collect();
    Some(all.map(|mut all| {
        fields::apply_quality(&mut all, 0, is_da);
        all
    }))
}

#[cfg(test)]
mod tests {
    fn pairs(line: &str) -> Result<Vec<String>, String> {
        let records =
            super::read(line.as_bytes(), &mut false).ok_or("no format")?.map_err(|it| it.to_string())?;
        Ok(records[0].iter().map(|field| format!("{}={}", field.name, field.text)).collect())
    }

    #[test]
    fn json_is_flattened_and_its_numbers_are_kept_as_written() {
        let line = r#"{"a": {"b": [1.10, null]}, "tags": {"NaN": "\u00e9\"NaN"}, "c": NaN, "c": true}"#;
        assert_eq!(pairs(line).unwrap(), ["a.b.0=1.10", "a.b.1=", "NaN=é\"NaN", "c=", "c=true"]);
        let deep = format!("{{\"a\":{}{}}}", "[".repeat(100), "]".repeat(100));
        for (line, why) in [("{\"a\": 1", "ends within"), ("[1]", "no format"), (&deep, "nested deeper")] {
            assert!(pairs(line).unwrap_err().contains(why), "{line}");
        }
    }

    #[test]
    fn line_protocol_has_its_escapes_and_types() {
        let found = pairs(r#"my\ pump,id=a\,b flow=1e3,n=-2i,on=T,note="x, y" 17"#).unwrap();
        let expected =
            ["time=17", "id=a,b", "measurement=my pump", "flow=1000.0", "n=-2", "on=true", "note=x, y"];
        assert!(found == expected && pairs("pump flow=").is_err(), "{found:?}");
    }
}
