//! Works out from a file's first rows which is its header, and where its data begin.

use super::{
    cell::{self, Kind},
    dialect::Dialect,
    sample::{self, Row, body},
};
use anyhow::{Result, bail};
use std::collections::HashSet;

/// What a logger may write under each name to say how it was sampled, or which part of a date it is.
const PROCESSING: [&str; 20] = [
    "avg", "smp", "min", "max", "tot", "std", "mean", "sum", "ts", "rn", "float", "double", "analog",
    "digital", "counter", "#yr", "mo", "dy", "hr", "mn",
];

/// A block of settings is looked for among this many rows.
const LONGEST_HEADING: usize = 100;

#[derive(Clone, Default)]
pub struct Heading {
    /// Empty if there is no header.
    pub names: Vec<String>,
    /// The number of cells in a row, not counting trailing separators.
    pub width: usize,
    /// How many of those every row must have. A header may name more than the rows use.
    pub least_width: usize,
    /// Whether the rows begin with a name that the header does not head, as R writes them.
    pub has_row_names: bool,
    /// The index of the first data row.
    pub first: usize,
    /// One for each line that was passed over.
    pub notes: Vec<String>,
    pub dialect: Option<Dialect>,
    /// The columns that name the machine, in one machine's part of a fleet.
    pub machine_columns: Vec<usize>,
    /// The columns that hold no readings, even if they hold numbers.
    pub labels: Vec<usize>,
    /// Whether each line names its own cells, and so need not have them all.
    pub is_of_fields: bool,
    /// Whether the columns must be told from one line of a feed.
    pub is_live: bool,
}

/// What the body of the sample holds, by which a row of data is known.
struct Pattern<'a> {
    body: &'a [Row],
    numeric: Vec<usize>,
    times: Vec<usize>,
    cells: usize,
}

impl<'a> Pattern<'a> {
    fn of(body: &'a [Row]) -> Self {
        let cells = body.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let holding = |is_held: &dyn Fn(&Row, usize) -> bool| {
            let is_mostly = |&column: &usize| {
                let (held, others): (Vec<&Row>, Vec<&Row>) =
                    body.iter().partition(|row| is_held(row, column));
                held.len() > others.iter().filter(|row| row.is(column, Kind::Word)).count()
            };
            (0..cells).filter(is_mostly).collect()
        };
        let numeric = holding(&|row, column| cell::looks_like_reading(row.text(column)));
        Self { body, numeric, times: holding(&|row, column| row.is(column, Kind::Time)), cells }
    }

    /// The cells that a header must cover.
    fn needed(&self) -> usize {
        self.numeric.iter().chain(&self.times).max().map_or(1, |last| last + 1)
    }

    fn is_data(&self, row: &Row) -> bool {
        let among = |columns: &[usize], kind| columns.iter().filter(|&&column| row.is(column, kind)).count();
        let readings =
            self.numeric.iter().filter(|&&column| cell::looks_like_reading(row.text(column))).count();
        let words = self.numeric.len() - readings - among(&self.numeric, Kind::Missing);
        // A word above the times makes a header even of numbered tags.
        let is_numeric = among(&self.times, Kind::Word) == 0 && readings > 0 && readings >= words;
        (among(&self.times, Kind::Time) > 0 || is_numeric) && 2 * row.cells.len() > self.cells
            || row.count(Kind::Missing) == row.cells.len()
    }

    fn could_be_header(&self, row: &Row) -> bool {
        row.width() >= self.needed() && 2 * row.filled() > row.width().min(self.needed()) - 1
    }

    /// A row of different words, one over each reading and time, is a header wherever it is.
    fn must_be_header(&self, row: &Row) -> bool {
        let names = || self.numeric.iter().chain(&self.times).map(|&column| row.text(column));
        let is_name = |text: &str| cell::kind(text) == Kind::Word && !cell::looks_like_reading(text);
        names().count() > 1
            && names().all(is_name)
            && sample::count_distinct(names()) == names().count()
            && !is_annotation(row)
    }
}

/// Most cells say what unit a column has or how it was sampled, or are empty beside such cells.
fn is_annotation(row: &Row) -> bool {
    let annotates = |text: &&String| {
        text.starts_with(['[', '(']) || cell::is_unit(text) || PROCESSING.contains(&&*text.to_lowercase())
    };
    2 * row.cells.iter().filter(annotates).count() >= row.filled() && row.count(Kind::Time) == 0
}

impl Heading {
    /// `rows` is not empty.
    pub fn detect(rows: &[Row], live: bool) -> Result<Self> {
        if let Some((dialect, header)) = Dialect::find(rows).filter(|&(_, header)| header + 1 < rows.len()) {
            return Ok(Self::of_dialect(dialect, &rows[header], header));
        }
        check_kinds_of_record(rows)?;
        let pattern = Pattern::of(body(rows, live));
        let first = first_data_row(rows, &pattern);
        let short_header = header_of_named_rows(rows, first, &pattern);
        let header = short_header.or_else(|| header_above(rows, first, &pattern));
        let (first, notes) = pass_over(rows, header, first, &pattern)?;
        if first == rows.len() {
            bail!(
                "no rows of numbers were found. Cells must be separated by commas, semicolons, tabs, bars or spaces"
            );
        }
        let mut names =
            header.map_or(Vec::new(), |header| rows[header].cells[..rows[header].width()].to_vec());
        if short_header.is_some() {
            names.insert(0, String::new());
        }
        let width = if header.is_some() {
            names.len()
        } else {
            pattern.body.iter().map(Row::width).max().unwrap_or(0)
        };
        let fewest = pattern.body.iter().map(|row| row.cells.len()).min().unwrap_or(0);
        let is_usually_short =
            2 * pattern.body.iter().filter(|row| row.cells.len() == fewest).count() > pattern.body.len();
        let least_width = if is_usually_short { fewest.min(width) } else { width };
        Ok(Self {
            names,
            width,
            least_width,
            has_row_names: short_header.is_some(),
            first,
            notes,
            ..Self::default()
        })
    }

    /// For rows that all have a cell for each name.
    pub fn of_names(names: Vec<String>) -> Self {
        Self { width: names.len(), least_width: names.len(), names, ..Self::default() }
    }

    fn of_dialect(dialect: Dialect, header: &Row, place: usize) -> Self {
        let names = header.cells[..header.width()].to_vec();
        let least_width = match dialect {
            Dialect::InfluxDb => names.len(),
            Dialect::LabView => names.len() - usize::from(names.last().is_some_and(|name| name == "Comment")),
            Dialect::HomeAssistant => 3,
        };
        let notes = (place > 0)
            .then(|| format!("{place} lines of the heading are passed over"))
            .into_iter()
            .collect();
        Self {
            width: names.len(),
            names,
            least_width,
            first: place + 1,
            notes,
            dialect: Some(dialect),
            ..Self::default()
        }
    }
}

/// Meter data such as NEM12 begin each line with a number that says what kind of record it is.
fn check_kinds_of_record(rows: &[Row]) -> Result<()> {
    let kinds: HashSet<(&str, usize)> = rows.iter().map(|row| (row.text(0), row.width())).collect();
    let lengths: HashSet<usize> = kinds.iter().map(|kind| kind.1).collect();
    let codes = sample::count_distinct(sample::column(rows, 0));
    if lengths.len() > 2
        && (3..8).contains(&codes)
        && kinds.iter().all(|kind| kind.0.len() == 3 && kind.0.parse::<u16>().is_ok())
    {
        bail!(
            "it has records of several lengths, as NEM12 meter files do, and is not one table. Export it with a time and a reading in each row"
        );
    }
    Ok(())
}

fn first_data_row(rows: &[Row], pattern: &Pattern) -> usize {
    // Settings above the header can look like data. A header that only repeats ends no such block.
    let ends_settings = |&index: &usize| {
        pattern.must_be_header(&rows[index])
            && !rows[..index]
                .iter()
                .any(|row| pattern.must_be_header(row) && row.text(0) == rows[index].text(0))
    };
    let start = (0..LONGEST_HEADING.min(rows.len() - pattern.body.len())).rfind(ends_settings).unwrap_or(0);
    let first = (start..rows.len()).find(|&index| pattern.is_data(&rows[index])).unwrap_or(rows.len());
    // pandas heads unnamed columns 0, 1, 2.
    let counts_up = rows[0].cells.len() > 2
        && rows[0].cells.iter().zip(0..).all(|(cell, number)| *cell == format!("{number}"));
    let has_decimals = || pattern.body.iter().any(|row| row.cells.iter().any(|cell| cell.contains('.')));
    if first == 0 && counts_up && has_decimals() { 1 } else { first }
}

/// The header is the last of the rows with the most different names, unless that is an annotation. Rows of devices
/// or of types repeat their words.
fn header_above(rows: &[Row], first: usize, pattern: &Pattern) -> Option<usize> {
    if rows[0].text(0) == "TOA5" && first > 1 {
        return Some(1);
    }
    let candidates = (0..first).filter(|&index| pattern.could_be_header(&rows[index]));
    let is_plain = |&index: &usize| !is_annotation(&rows[index]) && rows[index].count(Kind::Number) == 0;
    let names =
        |&index: &usize| sample::count_distinct(pattern.numeric.iter().map(|&at| rows[index].text(at)));
    candidates.clone().filter(is_plain).max_by_key(names).or(candidates.min())
}

/// A header that is one name short of rows which each begin with a name of their own.
fn header_of_named_rows(rows: &[Row], first: usize, pattern: &Pattern) -> Option<usize> {
    let (header, data) = (first.checked_sub(1)?, &rows[first..]);
    let is_short = rows[header].count(Kind::Word) == rows[header].cells.len()
        && rows[header].cells.len() + 1 == pattern.cells;
    let labels = sample::column(data, 0);
    let numbers: Vec<Option<u64>> = labels.clone().map(|label| label.parse().ok()).collect();
    // Whole numbers in no order are more likely the first halves of numbers with decimal commas.
    let are_names = sample::count_distinct(labels) == data.len() && numbers.is_sorted();
    let is_full = data.iter().all(|row| row.cells.len() == pattern.cells)
        && data.iter().any(|row| row.width() == pattern.cells);
    (is_short && are_names && is_full && pattern.cells > 2).then_some(header)
}

/// Notes each row of the heading but the header. Returns where the data then begin.
fn pass_over(
    rows: &[Row],
    header: Option<usize>,
    first: usize,
    pattern: &Pattern,
) -> Result<(usize, Vec<String>)> {
    let mut notes = Vec::new();
    for (index, row) in rows[..first].iter().enumerate().filter(|&(index, _)| Some(index) != header) {
        let is_below_header = header.is_some_and(|header| index > header);
        let is_of_words = pattern.could_be_header(row) && row.count(Kind::Word) == row.filled();
        if is_below_header && !is_annotation(row) && !is_of_words && (rows[0].text(0) != "TOA5" || index > 3)
        {
            return Ok((index, notes));
        }
        if header.is_none() && index + 1 == first && first < rows.len() {
            check_lone_heading(row, pattern)?;
        }
        notes.push(format!(
            "line {} is taken as {}",
            row.start + 1,
            if is_below_header { "a row of units" } else { "a title" }
        ));
    }
    if notes.len() > 4 {
        notes = vec![format!("{} lines of the heading are passed over", notes.len())];
    }
    Ok((first, notes))
}

/// A line above the data that is too short for a header is a title only if it cannot be one.
fn check_lone_heading(row: &Row, pattern: &Pattern) -> Result<()> {
    let (line, needed) = (row.start + 1, pattern.needed());
    if row.width() > 1 {
        bail!(
            "line {line}: the header has {} names, but the rows have {needed} cells. Decimal commas need quotes or another separator",
            row.width()
        );
    }
    if needed == 2
        && pattern.body.iter().all(|row| row.cells.iter().all(|cell| !cell.contains(['.', ',', ':'])))
    {
        bail!(
            "line {line}: this could head one column with decimal commas, or be a title above two. Pass --decimal comma, or remove the title"
        );
    }
    Ok(())
}
