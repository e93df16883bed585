//! The cells of a line that names them itself, and the quality that may be among them.

use super::{
    cell::{self, Kind},
    columns, excerpt, fleet_signs,
    heading::Heading,
    names::{self, QUALITY_NAMES, TAG_NAMES, VALUE_NAMES},
    quality::Quality,
};
use anyhow::{Result, bail};

/// A long key above many values would otherwise be repeated without bound.
const LONGEST_NAME: usize = 1024;

#[derive(Clone, PartialEq)]
pub struct Field {
    pub name: String,
    pub text: String,
    /// Whether it describes the readings, as a tag of line protocol does, and is no reading even if it is a number.
    pub is_label: bool,
}

impl Field {
    pub fn new(name: &str, text: &str, is_label: bool) -> Result<Self> {
        if name.len() > LONGEST_NAME {
            bail!("the name {:?} is longer than the limit of {LONGEST_NAME} bytes", excerpt(name));
        }
        let [name, text] = [name.trim(), text].map(|it| it.replace('\0', " "));
        Ok(Self { name, text, is_label })
    }
}

pub fn heading(fields: &[Field]) -> Heading {
    let labels = (0..fields.len()).filter(|&at| fields[at].is_label).collect();
    Heading {
        labels,
        is_of_fields: true,
        ..Heading::of_names(fields.iter().map(|it| it.name.clone()).collect())
    }
}

/// Whether a key, without its punctuation, is usual for a lone reading. Sparkplug has `floatValue` and the like.
pub fn is_value(key: &str) -> bool {
    key == "v" || key.ends_with("value") || VALUE_NAMES.contains(&key) && key != "state"
}

/// Makes the readings of one object or line missing if it has a bad quality. Their names begin with `prefix` bytes
/// that they share. A quality that is a code or a boolean becomes a label.
pub fn apply_quality(fields: &mut [Field], prefix: usize, is_da: &mut bool) {
    let key = |field: &Field| {
        // Sparkplug keeps a reading's quality among its properties.
        let own = field.name.get(prefix..).unwrap_or_default().trim_start_matches("properties.");
        names::bare(own.split('.').next().unwrap_or_default())
    };
    let keys: Vec<String> = fields.iter().map(key).collect();
    let (has_value, mut is_bad) = (keys.iter().any(|key| is_value(key)), false);
    for (field, key) in fields.iter_mut().zip(&keys) {
        let is_code = key.starts_with("statuscode");
        // Beside several sensors, a status is the machine's, and a number may be a flow or a drive's status word.
        let is_usual = QUALITY_NAMES.contains(&&**key) && key != "status";
        if is_code || is_usual || has_value && ["status", "q", "good", "isgood", "valid"].contains(&&**key) {
            let is_number = cell::kind(&field.text) == Kind::Number;
            if !is_number || is_code || has_value && field.text.parse::<i64>().is_ok() {
                is_bad |= Quality::of(key, &field.text).is_bad(is_da);
                field.is_label |= is_number || key != "status";
            }
        }
    }
    for (field, key) in fields.iter_mut().zip(&keys).filter(|(field, _)| is_bad && !field.is_label) {
        let is_name = TAG_NAMES.contains(&&**key) || fleet_signs::names_machines(key, false);
        let is_reading = cell::looks_like_reading(&field.text) || cell::state(&field.text).is_some();
        if is_reading
            && (is_value(key) || !has_value && !is_name)
            && !columns::holds_times(&field.name, &field.text)
        {
            "Bad".clone_into(&mut field.text);
        }
    }
}

/// Rewrites the text outside quotes. `change` is given the text so far and the rest, and may return how many bytes
/// to replace, and with what.
pub fn mended(mut text: &str, change: impl Fn(&str, &str) -> Option<(usize, &'static str)>) -> String {
    let (mut result, mut is_quoted, mut is_escaped) = (String::new(), false, false);
    while let Some(next) = text.chars().next() {
        let own = (next.len_utf8(), &text[..next.len_utf8()]);
        let (taken, given) = change(&result, text).filter(|_| !is_quoted).unwrap_or(own);
        is_quoted ^= next == '"' && !is_escaped;
        (is_escaped, text, result) = (next == '\\' && !is_escaped, &text[taken..], result + given);
    }
    result
}
