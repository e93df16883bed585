//! A line of JSON to records of fields. The keys of what is nested are joined by dots.

use super::{
    columns,
    fields::{self, Field},
    names::{self, TAG_NAMES},
    record::MAX_COLUMNS,
};
use anyhow::{Result, anyhow, bail};
use serde::{Deserialize, Deserializer, de};
use serde_json::value::RawValue;
use std::fmt;

const DEEPEST_NESTING: usize = 8;

/// The fields that the records of one line may have together.
const MOST_FIELDS: usize = 64 * MAX_COLUMNS;

/// These count a stream's messages.
const COUNTERS: [&str; 3] = ["seq", "SequenceNumber", "MessageId"];

pub const ONE_ARRAY: &str =
    "it is one JSON array, and not an object on each line. Convert it with jq -c '.[]'";

/// Those of an object, in order, with any that repeat.
struct Members<'a>(Vec<(String, &'a RawValue)>);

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

struct Flattened<'a> {
    fields: Vec<Field>,
    /// A record for each item of a list of named readings.
    items: Vec<Vec<Field>>,
    is_da: &'a mut bool,
}

/// Returns one record, or one for each item if the line has a list of named readings.
pub fn read(text: &str, is_da: &mut bool) -> Result<Vec<Vec<Field>>> {
    // Python writes these words, which JSON does not have.
    let as_null = |_: &str, rest: &str| {
        ["NaN", "Infinity", "-Infinity"]
            .iter()
            .find(|word| rest.starts_with(*word))
            .map(|it| (it.len(), "null"))
    };
    let whole = serde_json::from_str::<Box<RawValue>>(text)
        .or_else(|_| serde_json::from_str(&fields::mended(text, as_null)));
    let whole = whole.map_err(|error| match error.is_eof() {
        true => anyhow!("it ends within a JSON object, each of which must have one whole line"),
        false => anyhow!("it is not a JSON object, from character {}", error.column().max(1)),
    })?;
    let mut flat = Flattened { fields: Vec::new(), items: Vec::new(), is_da };
    flat.add("", whole.get(), 0, false)?;
    let Flattened { fields, mut items, .. } = flat;
    if items.is_empty() {
        return if whole.get().starts_with('[') { Err(anyhow!(ONE_ARRAY)) } else { Ok(vec![fields]) };
    } else if items.len() * fields.len() > MOST_FIELDS {
        bail!("its list makes more than the limit of {MOST_FIELDS} cells");
    }
    // A batch may list each tag's readings together.
    items.sort_by_cached_key(|item| {
        item.iter().find(|it| it.name == "time").and_then(|it| it.text.parse::<u64>().ok())
    });
    items.iter_mut().for_each(|item| item.extend_from_slice(&fields));
    Ok(items)
}

impl Flattened<'_> {
    fn add(&mut self, name: &str, json: &str, depth: usize, is_label: bool) -> Result<()> {
        let (mut field, prefix) = (Field::new(name, "", is_label)?, format!("{name}."));
        if depth > DEEPEST_NESTING + 1 {
            bail!("it is nested deeper than the limit of {DEEPEST_NESTING}");
        } else if self.fields.len() > MAX_COLUMNS {
            bail!("there are more than the limit of {MAX_COLUMNS} columns");
        }
        match json.as_bytes()[0] {
            // Telegraf's two groups are no part of a name.
            b'{' if depth == 0 || depth == 1 && ["fields", "tags"].contains(&name) => {
                return self.add_object("", json, depth, name == "tags");
            }
            b'{' => return self.add_object(&prefix, json, depth, is_label),
            b'[' => {
                for (place, item) in serde_json::from_str::<Vec<&RawValue>>(json)?.into_iter().enumerate() {
                    if !item.get().starts_with('{') || !self.add_item(&prefix, item.get(), depth + 1)? {
                        self.add(&format!("{prefix}{place}"), item.get(), depth + 1, is_label)?;
                    }
                }
                return Ok(());
            }
            b'"' => field = Field::new(name, &serde_json::from_str::<String>(json)?, is_label)?,
            b'n' => {}
            _ => json.clone_into(&mut field.text),
        }
        // A broker's client may quote the message that it passes on.
        let quoted = Some(&field.text).filter(|text| text.starts_with(['{', '[']));
        match quoted.and_then(|text| serde_json::from_str::<&RawValue>(text).ok()) {
            Some(inner) => self.add(name, inner.get(), depth + 1, is_label)?,
            None => self.fields.push(field),
        }
        Ok(())
    }

    fn add_object(&mut self, prefix: &str, json: &str, depth: usize, is_label: bool) -> Result<()> {
        let (Members(members), start) = (serde_json::from_str(json)?, self.fields.len());
        let is_envelope = ["topic", "payload"].iter().all(|key| members.iter().any(|it| it.0 == *key));
        for (key, value) in &members {
            let is_label = is_label || is_envelope && key != "payload" || COUNTERS.contains(&&**key);
            self.add(&format!("{prefix}{key}"), value.get(), depth + 1, is_label)?;
        }
        fields::apply_quality(&mut self.fields[start..], prefix.len(), self.is_da);
        Ok(())
    }

    /// Takes an item of a list under its own name. Returns false if it has none.
    fn add_item(&mut self, prefix: &str, json: &str, depth: usize) -> Result<bool> {
        let Members(members) = serde_json::from_str(json)?;
        let keys = ["displayname"].iter().chain(&TAG_NAMES).chain(&["id", "n", "alias"]);
        let Some(key) = keys.flat_map(|key| members.iter().find(|it| names::bare(&it.0) == *key)).next()
        else {
            return Ok(false);
        };
        let mut own = Flattened { fields: Vec::new(), items: Vec::new(), is_da: self.is_da };
        own.add_object("", json, depth, false)?;
        let Some(at) = own.fields.iter().position(|it| it.name == key.0 && !it.text.is_empty()) else {
            return Ok(false);
        };
        let name = own.fields.remove(at).text;
        // Two lists may both number their items.
        let name = if name.parse::<f64>().is_ok() {
            format!("{}{name}", prefix.trim_start_matches('.'))
        } else {
            name
        };
        let is_value =
            |it: &Field| !it.is_label && it.name.split('.').all(|key| fields::is_value(&names::bare(key)));
        let value = own.fields.iter().position(is_value);
        for (at, field) in own.fields.iter_mut().enumerate() {
            *field = match value {
                Some(value) if value == at => Field::new(&name, &field.text, false)?,
                _ if columns::holds_times(&field.name, &field.text)
                    && names::is_named_like_time(&field.name) =>
                {
                    Field::new("time", &field.text, true)?
                }
                None if !field.is_label => Field::new(&format!("{name}.{}", field.name), &field.text, false)?,
                _ => Field { is_label: true, ..field.clone() },
            };
        }
        self.items.extend(own.items.into_iter().chain([own.fields]));
        Ok(true)
    }
}
