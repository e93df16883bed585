//! JSON lines to a table, with a column for each key in the first of them.

use super::{
    Hints,
    bytes::Lines,
    columns, excerpt,
    fields::Fields,
    heading::Heading,
    record::{COMMAS, MAX_COLUMNS, Record},
    sample::{Row, SAMPLE_BYTES, SAMPLE_LINES},
    table::{Form, Source, Table},
};
use anyhow::{Context, Result, bail};
use std::collections::{HashMap, VecDeque};

pub struct Objects {
    lines: Lines,
    /// Those of the sample, with their numbers.
    pending: VecDeque<(u64, Vec<u8>)>,
    line: Vec<u8>,
    fields: Fields,
    columns: HashMap<String, usize>,
    /// The names of the last line, and the place among them of each column.
    names: Option<String>,
    places: Vec<usize>,
    /// Whether a new key gets a column, as it can where no row is read until all are held.
    grows: bool,
    /// The first key that has no column, and its line.
    late: Option<(String, u64)>,
}

fn keys(fields: &Fields) -> Vec<String> {
    columns::told_apart(&fields.names().map(str::to_owned).collect::<Vec<_>>())
}

impl Objects {
    pub fn open(lines: Lines, hints: &Hints) -> Result<Table> {
        let mut it = Self {
            lines,
            pending: VecDeque::new(),
            line: Vec::new(),
            fields: Fields::new(),
            columns: HashMap::new(),
            names: None,
            places: Vec::new(),
            grows: hints.is_split,
            late: None,
        };
        let most = if hints.live_sensors.is_some() { 1 } else { SAMPLE_LINES };
        let (mut names, mut kept, mut bytes) = (Vec::new(), VecDeque::new(), 0);
        let mut has_ended = false;
        while kept.len() < most && bytes < SAMPLE_BYTES && !has_ended {
            let number = it.read_line()?;
            has_ended = number.is_none();
            if let Some(number) = number {
                keys(&it.fields).into_iter().try_for_each(|key| it.add_column(key, &mut names))?;
                bytes += it.line.len();
                kept.push_back((number, it.line.clone()));
            }
        }
        // A sensor that seldom reports may be yet to come.
        if !has_ended
            && (hints.sensor_names.iter().any(|name| it.columns.contains_key(name))
                || !hints.listed.is_empty())
        {
            let is_new = |name: &&String| {
                name.parse::<usize>().is_err()
                    && !names.iter().any(|own: &String| columns::key(own) == columns::key(name))
            };
            let new: Vec<&String> = hints.sensor_names.iter().chain(&hints.listed).filter(is_new).collect();
            new.into_iter().try_for_each(|name| it.add_column(name.clone(), &mut names))?;
        }
        if names.is_empty() {
            bail!("its objects are empty");
        }
        let (mut heading, mut record, mut sample) =
            (Heading::of_names(names), Record::new(COMMAS), Vec::new());
        it.pending.clone_from(&kept);
        for start in 0..kept.len() {
            it.read(&mut record, &mut heading)?;
            sample.push(Row::of(&record, start));
        }
        it.pending = kept;
        let phrases = vec!["of JSON lines".to_owned()];
        Ok(Table::new(
            heading,
            sample,
            Form { separator: COMMAS, decimal_mark: Some('.'), phrases, is_unusual: true },
            it,
        ))
    }

    fn add_column(&mut self, key: String, names: &mut Vec<String>) -> Result<()> {
        if !self.columns.contains_key(&key) {
            if names.len() == MAX_COLUMNS {
                bail!("line {}: there are more than the limit of {MAX_COLUMNS} keys", self.lines.number);
            }
            self.columns.insert(key.clone(), names.len());
            names.push(key);
        }
        Ok(())
    }

    /// Reads the fields of the next line that is not blank, and returns its number.
    fn read_line(&mut self) -> Result<Option<u64>> {
        let number = loop {
            if let Some((number, line)) = self.pending.pop_front() {
                self.line = line;
                break number;
            } else if !self.lines.read(&mut self.line)? {
                return Ok(None);
            } else if !self.line.trim_ascii().is_empty() {
                break self.lines.number;
            }
        };
        self.fields.read_json(&self.line).with_context(|| format!("line {number}"))?;
        Ok(Some(number))
    }
}

impl Source for Objects {
    fn read(&mut self, record: &mut Record, heading: &mut Heading) -> Result<Option<u64>> {
        let Some(number) = self.read_line()? else { return Ok(None) };
        if self.names.as_ref() != Some(&self.fields.names) {
            for key in if self.grows { keys(&self.fields) } else { Vec::new() } {
                self.add_column(key, &mut heading.names)?;
                heading.width = heading.names.len();
            }
            (self.names, self.places) = (Some(self.fields.names.clone()), vec![usize::MAX; heading.width]);
            for (place, key) in keys(&self.fields).into_iter().enumerate() {
                match self.columns.get(&key) {
                    Some(&column) => self.places[column] = place,
                    None => drop(self.late.get_or_insert((key, number))),
                }
            }
        }
        record.clear();
        self.places.iter().try_for_each(|&place| record.push(self.fields.cells.cell(place)))?;
        Ok(Some(number))
    }

    fn warning(&self) -> Option<String> {
        let (key, line) = self.late.as_ref()?;
        Some(format!(
            "keys that are not in the first lines are left out, such as {:?} in line {line}. To learn them, list all of the sensors with --columns",
            excerpt(key)
        ))
    }
}
