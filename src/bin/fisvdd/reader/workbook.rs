//! A sheet of a workbook, written out as text, since its heading needs the same care as any export's.

use super::{
    Hints,
    bytes::{self, Lines},
    delimited::Delimited,
    excerpt,
    record::MAX_COLUMNS,
    table::Table,
};
use anyhow::{Context, Result, bail};
use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Sheets};
use jiff::SignedDuration;
use quick_xml::events::{BytesStart, Event};
use std::{
    fmt::Write,
    io::{self, Cursor, Read},
};

const MOST_BYTES: u64 = 1 << 30;

/// As many as Excel has.
const MOST_ROWS: usize = 1 << 20;

/// A sheet with fewer rows of numbers is taken for a cover, if another has them.
const LEAST_ROWS: usize = 20;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// With a line for each of the sheet's rows, so that errors give its own numbers.
#[derive(Default)]
struct Text {
    text: String,
    place: (usize, usize),
    has_decimal_comma: bool,
    has_fractions: bool,
    rows_of_numbers: usize,
    last_counted: Option<usize>,
}

/// A time that is no more days than this from a spreadsheet's day zero is a clock that ran on, and no date.
const LONGEST_RUN: f64 = 3653.0;

/// What a cell takes in memory while a workbook is read.
const CELL_BYTES: u64 = 32;

fn spell_clock(seconds: f64) -> String {
    let (sign, millis) = (if seconds < 0.0 { "-" } else { "" }, (seconds.abs() * 1e3).round() as u64);
    let fraction = if millis % 1000 == 0 { String::new() } else { format!(".{:03}", millis % 1000) };
    format!("{sign}{:02}:{:02}:{:02}{fraction}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60)
}

fn spell(time: &ExcelDateTime) -> String {
    if time.is_duration() || time.as_f64() < LONGEST_RUN {
        return spell_clock(time.as_f64() * 86_400.0);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let seconds = (f64::from(hour) * 60.0 + f64::from(minute)) * 60.0 + f64::from(second);
    format!("{year}-{month:02}-{day:02} {}", spell_clock(seconds + f64::from(milli) / 1e3))
}

impl Text {
    /// Cells come in the order in which they are read.
    fn add(&mut self, (row, column): (usize, usize), cell: &Data) -> Result<()> {
        if *cell == Data::Empty {
            return Ok(());
        } else if (row, column) < self.place || row >= MOST_ROWS {
            bail!("its cells are out of order, or past the last row");
        } else if column >= MAX_COLUMNS {
            bail!("row {}: there are more than the limit of {MAX_COLUMNS} columns", row + 1);
        }
        let start = if row > self.place.0 { 0 } else { self.place.1 };
        self.text.extend(std::iter::repeat_n('\n', row - self.place.0));
        self.text.extend(std::iter::repeat_n('\t', column - start));
        self.place = (row, column);
        match cell {
            Data::Float(value) if self.has_decimal_comma => self.text += &value.to_string().replace('.', ","),
            Data::DateTime(time) => self.text += &spell(time),
            Data::DurationIso(text) => {
                self.text += &spell_clock(text.parse::<SignedDuration>()?.as_secs_f64())
            }
            Data::String(text) => {
                write!(self.text, "\"{}\"", text.replace(char::is_control, " ").replace('"', "\"\""))?
            }
            other => write!(self.text, "{other}")?,
        }
        self.has_fractions |= matches!(cell, Data::Float(value) if value.fract() != 0.0);
        if !matches!(cell, Data::String(text) if !super::cell::starts_like_number(text)) {
            self.rows_of_numbers += usize::from(self.last_counted.replace(row) != Some(row));
        }
        if self.text.len() as u64 > MOST_BYTES {
            bail!("its text is longer than the limit of {MOST_BYTES} bytes");
        }
        Ok(())
    }

    fn of(workbook: &mut Workbook, sheet: &str, hints: &Hints) -> Result<Self> {
        let mut text = Self { has_decimal_comma: hints.decimal_mark == Some(','), ..Self::default() };
        if let Sheets::Xlsx(workbook) = workbook {
            // A range would hold every cell up to the furthest one.
            let mut cells = workbook.worksheet_cells_reader(sheet)?;
            while let Some(cell) = cells.next_cell()? {
                let (row, column) = cell.get_position();
                text.add((row as usize, column as usize), &cell.get_value().clone().into())?;
            }
        } else {
            let range = workbook.worksheet_range(sheet)?;
            let (top, left) = range.start().unwrap_or_default();
            range.used_cells().try_for_each(|(row, column, cell)| {
                text.add((top as usize + row, left as usize + column), cell)
            })?;
        }
        Ok(text)
    }
}

/// An OpenDocument sheet can repeat one cell millions of times in a few bytes, and would be held whole in memory.
fn check_repeats(content: impl Read, most_cells: u64) -> Result<()> {
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(io::BufReader::new(content)), Vec::new());
    let repeats = |tag: &BytesStart, key: &str| {
        tag.try_get_attribute(key)
            .ok()
            .flatten()
            .and_then(|it| it.value.parse::<u32>().ok())
            .map_or(1, u64::from)
    };
    // The cells of earlier sheets, the place that has been reached, and the furthest place that has a value.
    let (mut earlier, [mut rows, mut columns], mut filled) = (0, [0_u64; 2], [0_u64; 2]);
    while let Ok(event) = xml.read_event_into(&mut buffer).map(Event::into_owned) {
        buffer.clear();
        let (Event::Start(tag) | Event::Empty(tag)) = &event else {
            if event == Event::Eof { break } else { continue }
        };
        match tag.local_name().as_ref() {
            "table" => (earlier, rows, filled) = (earlier + filled[0] * filled[1], 0, [0; 2]),
            "table-row" => (rows, columns) = (rows + repeats(tag, "table:number-rows-repeated"), 0),
            "table-cell" | "covered-table-cell" => columns += repeats(tag, "table:number-columns-repeated"),
            _ => continue,
        }
        let has_value = |key: &str| key.starts_with("office:") || key.ends_with("formula");
        if tag.attributes().flatten().any(|it| has_value(it.key.as_ref())) {
            filled = [rows, filled[1].max(columns)];
        }
        if filled[1] > MAX_COLUMNS as u64 {
            bail!("row {rows}: there are more than the limit of {MAX_COLUMNS} columns");
        } else if filled[0].saturating_mul(filled[1]).saturating_add(earlier) > most_cells {
            return Err(bytes::too_expansive("Save it as CSV").into());
        }
    }
    Ok(())
}

/// The sizes that an archive claims may be false, so it is unpacked to find them.
fn check_expansion(file: &[u8]) -> Result<()> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(file)) else { return Ok(()) };
    let mut left = bytes::most_unpacked(file.len() as u64);
    for index in 0..archive.len() {
        let unpacked =
            archive.by_index(index).and_then(|part| Ok(io::copy(&mut part.take(left), &mut io::sink())?));
        left -= unpacked.context("it is a zip archive that cannot be read")?;
        if left == 0 {
            return Err(bytes::too_expansive("Save it as CSV").into());
        }
    }
    let most_cells = bytes::most_unpacked(file.len() as u64) / CELL_BYTES;
    archive.by_name("content.xml").map_or(Ok(()), |content| check_repeats(content, most_cells))
}

/// The one that is named, or else the first that is visible and holds a table of numbers.
fn read_sheet(workbook: &mut Workbook, names: &[String], hints: &Hints) -> Result<(String, Text)> {
    let find = |wanted: &String| {
        let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase()).or_else(by_number).cloned()
    };
    let chosen = match &hints.sheet {
        Some(wanted) => {
            Some(find(wanted).with_context(|| format!("there is no sheet {wanted:?}. It has {names:?}"))?)
        }
        None => hints.remembered().and_then(|it| find(it.sheet.as_ref()?)),
    };
    let visible = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone());
    let mut best: Option<(String, Text)> = None;
    for name in chosen.map_or_else(|| visible.collect(), |name| vec![name]) {
        let text = Text::of(workbook, &name, hints).with_context(|| format!("sheet {:?}", excerpt(&name)))?;
        if text.rows_of_numbers >= LEAST_ROWS {
            return Ok((name, text));
        } else if best.as_ref().is_none_or(|best| text.rows_of_numbers > best.1.rows_of_numbers) {
            best = Some((name, text));
        }
    }
    best.context("it has no sheet that is visible")
}

/// A row may end early, so each is filled out to the longest.
fn padded(text: &str) -> Result<Vec<u8>> {
    let tabs = |line: &str| line.bytes().filter(|&byte| byte == b'\t').count();
    let most = text.lines().map(tabs).max().unwrap_or(0);
    if most as u64 * text.lines().filter(|line| !line.is_empty()).count() as u64 > MOST_BYTES {
        bail!("it spans more than the limit of {MOST_BYTES} cells");
    }
    let mut result = Vec::with_capacity(text.len());
    for line in text.lines() {
        result.extend(line.as_bytes());
        result.extend(std::iter::repeat_n(b'\t', if line.is_empty() { 0 } else { most - tabs(line) }));
        result.push(b'\n');
    }
    Ok(result)
}

pub fn open(input: Box<dyn Read>, hints: &Hints) -> Result<Table> {
    let mut file = Vec::new();
    if input.take(MOST_BYTES + 1).read_to_end(&mut file)? as u64 > MOST_BYTES {
        bail!("it is a workbook larger than the limit of {MOST_BYTES} bytes");
    }
    check_expansion(&file)?;
    let Ok(mut workbook) = calamine::open_workbook_auto_from_rs(Cursor::new(&file[..])) else {
        bail!(
            "it is an archive, but not a workbook that can be read: it may be damaged, have a password, or hold other files to unpack"
        );
    };
    let names = workbook.sheet_names();
    let (name, text) = read_sheet(&mut workbook, &names, hints)?;
    let place = format!("the sheet {:?}", excerpt(&name));
    let lines = Lines::new(Box::new(Cursor::new(padded(&text.text)?)))?;
    let mut table = Delimited::open(lines, &Hints { live_sensors: None, ..hints.clone() })
        .with_context(|| place.clone())?;
    (table.form.phrases, table.form.is_unusual) = (vec![format!("in {place}")], true);
    table.form.decimal_mark = text.has_fractions.then_some('.');
    if names.len() > 1 && hints.sheet.is_none() {
        let names: Vec<String> = names.iter().take(20).map(|name| excerpt(name)).collect();
        table
            .heading
            .notes
            .push(format!("of its sheets {names:?}, {name:?} is read. Choose another with --sheet"));
    }
    Ok(table)
}
