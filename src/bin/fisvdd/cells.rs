//! The cells of the CSV that the program writes.

use serde_json::Value;
use std::borrow::Cow;

/// A user's text as a CSV cell that a spreadsheet will not run as a formula.
pub fn cell(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if !is_formula && !text.contains([',', ';', '"', '\t', '\r', '\n']) {
        return text.into();
    }
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\"")).into()
}

/// Empty for NaN.
pub fn number(value: f64) -> String {
    if value.is_nan() { String::new() } else { format!("{value:?}") }
}

/// Semicolons part the names in a list.
pub fn cell_of(value: &Value) -> String {
    match value {
        Value::String(text) => cell(text).into_owned(),
        Value::Array(names) => cell(&joined(names)).into_owned(),
        Value::Number(whole) if !whole.is_f64() => whole.to_string(),
        other => number(other.as_f64().unwrap_or(f64::NAN)),
    }
}

/// A list of names as one text, for a format that has no lists.
pub fn joined(names: &[Value]) -> String {
    names.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(";")
}
