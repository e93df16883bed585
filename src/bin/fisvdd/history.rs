//! The rows to train on: every file read whole, and the columns that prove to be sensors.

use crate::{
    entry::spell,
    input::{self, Input},
    messages::{printable, say, warn},
    options::Shape,
    period::{Period, Sieve},
    reader::{
        self, Calendar, Column, Hints, MOST_READINGS, Reader, Readings, Role, TimeStyle, Words, is_label,
    },
    saved,
    stream::Wanted,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, Logging, Records, Time};
use std::ops::Range;

pub struct History {
    /// The library's records, one after another.
    pub rows: Vec<f64>,
    pub times: Vec<Time>,
    pub is_long: bool,
    /// The rows of the files that come before the first of these.
    pub skipped: usize,
    pub style: TimeStyle,
    pub time_name: Option<String>,
    /// Its name, if it is one of a fleet.
    pub machine: Option<String>,
    /// Each sensor's name, or its column if it has none.
    pub labels: Vec<String>,
    /// Whether the first rows look as if they were logged on change.
    pub holds: bool,
    named: bool,
    pub readings: Vec<Readings>,
}

impl History {
    /// A column with no readings may be kept as a spare channel, if it `has_spares`.
    pub fn read(input: &Input, shape: &Shape, has_spares: bool) -> Result<Self> {
        let mut history = Self::read_first(input, shape, has_spares).with_context(|| input.name(0))?;
        let (names, words) =
            (history.names(), history.readings.iter().map(|readings| readings.words).collect());
        let optional =
            names.iter().zip(&history.readings).filter(|it| it.1.count == 0).map(|it| it.0.clone()).collect();
        history.read_from(
            1,
            input,
            &Wanted { names, words, optional, logging: Some(Logging::Rows), labels: None },
        )?;
        for (label, remark) in history
            .labels
            .iter()
            .zip(&history.readings)
            .filter_map(|(label, readings)| Some((label, readings.remark()?)))
        {
            say(format_args!("note: {label:?} {}", printable(&remark)));
        }
        Ok(history)
    }

    /// The sensors are known already, and there may be no files.
    pub fn read_wanted(input: &Input, wanted: &Wanted) -> Result<Self> {
        let dim = wanted.words.len();
        let labels = (0..dim).map(|sensor| saved::label(&wanted.names, sensor)).collect();
        let (rows, times, readings) = (Vec::new(), Vec::new(), vec![Readings::default(); dim]);
        let mut history = Self {
            rows,
            times,
            is_long: false,
            skipped: 0,
            time_name: None,
            style: TimeStyle::new(Calendar::ORDERS[0], ""),
            machine: input.machine_in_fleet().map(str::to_owned),
            labels,
            holds: false,
            named: !wanted.names.is_empty(),
            readings,
        };
        history.read_from(0, input, wanted).map(|()| history)
    }

    fn read_from(&mut self, first_file: usize, input: &Input, wanted: &Wanted) -> Result<()> {
        for file in first_file..input.paths().len() {
            let mut read = || -> Result<()> {
                let mut reader = wanted.open(input, file, false)?;
                read_all(&mut reader, &mut self.rows, &mut self.times)?;
                input.warn_of_order(file, &reader);
                if file == 0 {
                    (self.style, self.time_name) = (reader.time_style(), reader.time_name.clone());
                }
                self.is_long |= file == 0 && reader.is_long;
                self.readings.iter_mut().zip(&reader.readings).for_each(|(total, more)| total.add(more));
                Ok(())
            };
            read().with_context(|| input.name(file))?;
        }
        Ok(())
    }

    /// Text columns are read too, since a sensor may show a status for a long time before its first number.
    fn read_first(input: &Input, shape: &Shape, has_spares: bool) -> Result<Self> {
        let mode_sensor = shape.mode_sensor();
        let bar = input::progress_bar("Reading", 0);
        let mut reader =
            input.open(0, Hints { mode_sensor: mode_sensor.map(str::to_owned), ..Hints::default() }, &bar)?;
        let (mut columns, mut rows) = (input.sensors(&reader, &[Role::Sensor, Role::Text])?, Vec::new());
        let times = reader.given_times();
        columns.retain(|column| input.lists_columns() || !times.contains(column));
        if columns.is_empty() {
            bail!("no column holds sensor readings");
        }
        let is_mode = |column: usize| {
            mode_sensor.is_some_and(|name| reader::key(name) == reader::key(&reader.columns[column].name))
        };
        let words = |column: usize| if is_mode(column) { Words::Modes } else { Words::Undecided };
        reader.select(&columns.iter().map(|&column| (column, words(column))).collect::<Vec<_>>())?;
        let mut times = Vec::new();
        read_all(&mut reader, &mut rows, &mut times)?;
        bar.finish_and_clear();
        input.say_form(0, &reader);
        input.say_what_is_left_out(&reader)?;
        input.warn_of_order(0, &reader);

        let count = rows.len() / columns.len();
        // A cell that is not empty, but has no reading, is infinite.
        let is_spare = |place: usize, column: usize| {
            let (Column { name, role, .. }, readings) = (&reader.columns[column], &reader.readings[place]);
            let is_logged = || {
                let mut values = rows.iter().skip(place).step_by(columns.len());
                *role == Role::Sensor && readings.statuses.is_empty() && values.all(|it| it.is_infinite())
            };
            readings.count == 0 && !name.is_empty() && (shape.declares(name) || is_logged())
        };
        let has_spares = has_spares && reader.readings.iter().any(|it| it.count > 0);
        let is_kept: Vec<bool> = (columns.iter().enumerate())
            .map(|(place, &column)| {
                has_spares && is_spare(place, column)
                    || is_sensor(&reader, column, &reader.readings[place], count)
            })
            .collect();
        if is_kept.contains(&false) {
            let mut flags = is_kept.iter().cycle();
            rows.retain(|_| flags.next() == Some(&true));
        }
        let (columns, readings): (Vec<usize>, Vec<Readings>) = columns
            .into_iter()
            .zip(reader.readings.clone())
            .zip(is_kept)
            .filter(|pair| pair.1)
            .map(|pair| pair.0)
            .unzip();
        let (labels, named) = label(&reader, &columns)?;
        let (style, machine) = (reader.time_style(), input.machine_in_fleet().map(str::to_owned));
        Ok(Self {
            skipped: 0,
            rows,
            times,
            style,
            time_name: reader.time_name.clone(),
            machine,
            is_long: reader.is_long,
            labels,
            holds: reader.holds,
            named,
            readings,
        })
    }

    pub fn records(&self) -> Records<'_> {
        Records { values: &self.rows, times: &self.times, is_long: self.is_long }
    }

    /// The index of the first of some records, if they are a part of its own.
    pub fn place_of(&self, part: &Records) -> Option<usize> {
        let offset = part.times.as_ptr().addr().checked_sub(self.times.as_ptr().addr())? / size_of::<Time>();
        (offset < self.times.len()).then_some(offset)
    }

    /// Whether each record is in a period.
    fn sift(&self, period: &Period) -> Result<Vec<bool>> {
        let mut sieve = Sieve::new(period, &self.style)?;
        Ok((self.skipped as u64 + 1..).zip(&self.times).map(|(row, &time)| sieve.admits(row, time)).collect())
    }

    /// Drops the records outside a period.
    pub fn keep(&mut self, period: &Period) -> Result<()> {
        let are_kept = self.sift(period)?;
        let Some(first) = are_kept.iter().position(|&is| is) else {
            bail!(
                "none of its rows, which are {}, is between --from and --to",
                self.describe(0..self.times.len())
            );
        };
        let (mut of_values, mut of_times) =
            (are_kept.iter().flat_map(|is| std::iter::repeat_n(is, self.labels.len())), are_kept.iter());
        self.rows.retain(|_| of_values.next() == Some(&true));
        self.times.retain(|_| of_times.next() == Some(&true));
        self.skipped += first;
        Ok(())
    }

    /// Only these of its records.
    pub fn part(&self, records: Range<usize>) -> Self {
        Self {
            rows: self.rows[records.start * self.dim()..records.end * self.dim()].to_vec(),
            skipped: self.skipped + records.start,
            times: self.times[records].to_vec(),
            style: self.style.clone(),
            time_name: self.time_name.clone(),
            machine: self.machine.clone(),
            labels: self.labels.clone(),
            readings: self.readings.clone(),
            ..*self
        }
    }

    /// The first and the last time of its records in a period, as the library counts them.
    pub fn span_of(&self, period: &Period) -> Result<Option<[f64; 2]>> {
        let time = |index: usize| {
            if self.style.has_times() { self.times[index].seconds } else { (index + 1) as f64 }
        };
        let inside = self.sift(period)?.into_iter().enumerate().filter(|it| it.1).map(|it| [time(it.0); 2]);
        Ok(inside.reduce(|[first, last], [own, _]| [first.min(own), last.max(own)]))
    }

    /// One record, by its time or else by its row.
    pub fn describe_row(&self, index: usize) -> String {
        let time = self.times.get(index).filter(|it| !it.seconds.is_nan());
        time.map_or_else(|| format!("row {}", self.skipped + index + 1), |&time| spell(Some(time)))
    }

    /// Some of its records, by their rows and their times.
    pub fn describe(&self, records: Range<usize>) -> String {
        let rows = format!("rows {} to {}", self.skipped + records.start + 1, self.skipped + records.end);
        let known = || self.times[records.clone()].iter().filter(|it| !it.seconds.is_nan());
        match [known().next(), known().next_back()].map(|it| spell(it.copied())) {
            [first, last] if first.is_empty() || rows == format!("rows {first} to {last}") => rows,
            [first, last] => format!("{rows} ({first} to {last})"),
        }
    }

    pub fn name_modes(&self, detector: &mut Detector) {
        self.readings.iter().for_each(|readings| readings.name_modes(detector));
    }

    /// Gives each the sensors of them all.
    pub fn give_same_sensors(all: &mut [Self]) {
        let mut labels = Vec::new();
        for label in all.iter().flat_map(|it| &it.labels) {
            labels.extend((!labels.contains(label)).then(|| label.clone()));
        }
        all.iter_mut().filter(|it| it.labels != labels).for_each(|it| it.widen(&labels));
    }

    /// Gives it these sensors, among which are all of its own. It has no readings of the others.
    fn widen(&mut self, labels: &[String]) {
        let places: Vec<_> =
            labels.iter().map(|label| self.labels.iter().position(|own| own == label)).collect();
        let rows = self
            .rows
            .chunks(self.dim())
            .flat_map(|row| places.iter().map(|place| place.map_or(f64::NAN, |at| row[at])));
        self.rows = rows.collect();
        self.readings = places
            .iter()
            .map(|place| place.map_or_else(Readings::default, |at| self.readings[at].clone()))
            .collect();
        self.labels = labels.to_vec();
    }

    pub fn dim(&self) -> usize {
        self.labels.len()
    }

    /// Returns the values of a column that is no sensor after all. Only the rows and the labels are then of use.
    pub fn take_out(&mut self, sensor: usize) -> Vec<f64> {
        let (dim, mut places) = (self.dim(), (0..self.dim()).cycle());
        let values = self.rows.iter().skip(sensor).step_by(dim).copied().collect();
        self.rows.retain(|_| places.next() != Some(sensor));
        self.labels.remove(sensor);
        values
    }

    pub fn names(&self) -> Vec<String> {
        if self.named { self.labels.clone() } else { Vec::new() }
    }
}

fn read_all(reader: &mut Reader, rows: &mut Vec<f64>, times: &mut Vec<Time>) -> Result<()> {
    let (start, dim) = (rows.len(), reader.readings.len());
    while reader.read(rows)? {
        times.push(reader.moment);
        if rows.len() > MOST_READINGS || rows.try_reserve(dim).is_err() {
            bail!(
                "there are more than the {} readings that can be held in memory. Train on a part of them",
                rows.len() - dim
            );
        }
    }
    for (sensor, readings) in
        reader.readings.iter().enumerate().filter(|(_, readings)| readings.retracted > 0)
    {
        let own = rows[start + sensor..].iter_mut().step_by(dim).filter(|value| value.is_finite());
        own.take(readings.retracted as usize).for_each(|value| *value = f64::INFINITY);
    }
    Ok(())
}

/// Warns of a column that is not a sensor.
fn is_sensor(reader: &Reader, column: usize, readings: &Readings, rows: usize) -> bool {
    let (name, count) = (reader.describe(column), readings.count as usize);
    let words = readings.statuses.values().sum::<u64>() as usize;
    if words > rows / 20 && 20 * count < words && reader.columns[column].role == Role::Text {
        warn(format_args!(
            "{name} holds text, and is left out. If its words are the machine's modes, declare that with --kind"
        ));
    } else if count == 0 {
        warn(format_args!(
            "{name} has no readings, and is left out. To keep it as a spare channel, declare it with --kind"
        ));
    } else if 100 * count < rows && !reader.holds {
        warn(format_args!(
            "{name} has only {count} readings, like a column of events, and is left out. If it is logged on change, pass --empty hold"
        ));
    } else {
        if is_label(&reader.columns[column].name) {
            warn(format_args!("{name} looks like a label. If it is, leave it out with --ignore"));
        }
        return true;
    }
    false
}

/// The label of each column, and whether those are all names.
fn label(reader: &Reader, columns: &[usize]) -> Result<(Vec<String>, bool)> {
    if columns.is_empty() {
        bail!("no column holds sensor readings");
    }
    let name = |column: usize| Some(reader.columns[column].name.clone()).filter(|name| !name.is_empty());
    let labels: Vec<String> =
        columns.iter().map(|&column| name(column).unwrap_or_else(|| reader.describe(column))).collect();
    let unnamed = columns.iter().find(|&&column| name(column).is_none());
    match unnamed {
        None => drop(reader.find_all(&labels)?),
        Some(&column) if reader.has_header() => warn(format_args!(
            "{} has no name, so files to score must have their columns in this order",
            reader.describe(column)
        )),
        Some(_) => {}
    }
    Ok((labels, unnamed.is_none()))
}
