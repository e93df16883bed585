//! Opens any kind of file as a table.

use super::{
    Hints,
    bytes::{self, Lines},
    cell,
    delimited::Delimited,
    fields::Field,
    json, named_lines,
    objects::Objects,
    table::Table,
    unpivot, workbook,
};
use anyhow::{Result, bail};
use std::io::Read;

/// Says what the lines are, if they name their own cells. The first is still to be read.
fn kind_of_named_lines(lines: &mut Lines) -> Result<Option<&'static str>> {
    let (line, read) = lines.peek_past(named_lines::is_comment);
    let is_json = named_lines::opens_json(&line);
    let records = named_lines::read(&line, &mut false).and_then(Result::ok);
    // Such an array is often too long for a line, which is not what the user needs to hear.
    if is_json && line.trim_ascii().starts_with(b"[") && records.is_none() {
        bail!(json::ONE_ARRAY);
    }
    // A title could pass for a line without a time, or for a topic of one level.
    let is_certain = |field: &Field| match &*field.name {
        "time" => !field.text.is_empty(),
        name => name == "topic" && field.text.contains('/') && !field.text.contains(' '),
    };
    let is_reading = |field: &Field| !field.is_label && cell::looks_like_reading(&field.text);
    let is_named = records.is_some_and(|it| it[0].iter().any(is_certain) && it[0].iter().any(is_reading));
    read.map(|()| {
        if is_json { Some("of JSON lines") } else { is_named.then_some("of lines that name their cells") }
    })
}

pub fn open(input: Box<dyn Read>, hints: &Hints) -> Result<Table> {
    let (is_workbook, input) = bytes::is_workbook(input)?;
    if is_workbook {
        return unpivot::if_needed(workbook::open(input, hints)?, hints);
    } else if hints.sheet.is_some() {
        bail!("--sheet is given, but it is not a workbook");
    }
    let mut lines = Lines::new(input)?;
    let is_compressed = lines.is_compressed;
    let mut table = match kind_of_named_lines(&mut lines)? {
        Some(kind) => Objects::open(lines, hints, kind)?,
        None => unpivot::if_needed(Delimited::open(lines, hints)?, hints)?,
    };
    table.form.phrases.extend(is_compressed.then(|| "compressed with gzip".to_owned()));
    table.form.is_unusual |= is_compressed;
    Ok(table)
}
