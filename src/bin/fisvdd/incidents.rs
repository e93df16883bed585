//! The incidents of a file that is scored, with the file's own rows and times.

use crate::{
    cells::{cell, number},
    findings::cause_name,
    messages::{brief, printable, told_apart},
    reader::EARLIEST_DATE,
    saved::label,
};
use fisvdd::{Cause, Detector, Incident, Time};
use jiff::{Timestamp, tz::Offset};
use serde_json::{Value, json};

/// How many the summary lists: those that are open, and then the longest.
const LISTED: usize = 20;

/// A row, counting from 1, and its time. One before the file has a number of 0 or less.
pub type Place = (i64, String);

#[derive(Clone)]
pub struct Entry {
    pub incident: Incident,
    pub opened: Place,
    pub closed: Option<Place>,
}

pub const COLUMNS: &str =
    "opened_row,closed_row,opened,closed,sensor,reason,peak_score,value,expected,absorbed,id";

impl Entry {
    /// Those that an earlier run left open. What it left unpolled is no news.
    pub fn left_open(detector: &mut Detector) -> Vec<Self> {
        while detector.poll_incident().is_some() {}
        let entry = |&incident: &Incident| {
            let row = incident.opened_row as i64 - detector.rows_seen() as i64;
            Self { incident, opened: (row, spell(incident.opened)), closed: None }
        };
        detector.open_incidents().iter().map(entry).collect()
    }

    /// Its values under the names of [`COLUMNS`]. `names` are the sensors'.
    pub fn to_json(&self, names: &[String]) -> Value {
        let Self { incident: it, opened, closed } = self;
        let time = |place: &Place| Some(place.1.clone()).filter(|time| !time.is_empty());
        json!({
            "opened_row": opened.0,
            "closed_row": closed.as_ref().map(|closed| closed.0),
            "opened": time(opened),
            "closed": closed.as_ref().and_then(time),
            "sensor": it.sensor.map(|sensor| label(names, sensor)),
            "reason": cause_name(it.cause),
            "peak_score": it.peak_score,
            "value": it.value,
            "expected": it.expected,
            "absorbed": u8::from(it.absorbed),
            "id": it.id,
        })
    }

    pub fn to_csv(&self, labels: &[String]) -> String {
        let text = |value: &Value| match value {
            Value::String(text) => cell(text).into_owned(),
            Value::Number(whole) if !whole.is_f64() => whole.to_string(),
            other => number(other.as_f64().unwrap_or(f64::NAN)),
        };
        self.to_json(labels)
            .as_object()
            .into_iter()
            .flat_map(|it| it.values())
            .map(text)
            .collect::<Vec<_>>()
            .join(",")
    }

    fn length(&self) -> i64 {
        self.closed.as_ref().map_or(i64::MAX, |closed| closed.0 - self.opened.0)
    }
}

pub struct Incidents {
    /// In the order in which they opened.
    pub entries: Vec<Entry>,
    /// Otherwise memory is constant, as a pipe that never ends needs.
    keeps_all: bool,
    count: usize,
    rows: i64,
}

/// For a time whose text is not at hand.
pub fn spell(time: Option<Time>) -> String {
    let Some(Time { seconds, utc_offset }) = time else { return String::new() };
    let moment =
        Timestamp::from_millisecond((seconds * 1e3).round() as i64).ok().filter(|_| seconds >= EARLIEST_DATE);
    let Some((moment, offset)) = moment.zip(Offset::from_seconds(utc_offset).ok()) else {
        return seconds.to_string();
    };
    match utc_offset {
        0 => offset.to_datetime(moment).strftime("%F %T%.f").to_string(),
        _ => moment.display_with_offset(offset).to_string(),
    }
}

/// Its sensor, what that does, and how badly.
pub fn describe(incident: &Incident, labels: &[String]) -> String {
    let Incident { sensor, cause, peak_score, value, expected, .. } = *incident;
    let mut text = format!(
        "{}, {}",
        sensor.map_or("every sensor".into(), |it| printable(&labels[it])),
        cause_name(cause)
    );
    let [read, usual] = told_apart([value, expected]);
    if cause != Cause::Silent {
        text += &format!(", peak score {}, read {read}", brief(peak_score));
    }
    if !expected.is_nan() {
        text += &format!(" for an expected {usual}");
    }
    text
}

/// Of one that is open.
pub fn facts(incident: &Incident, labels: &[String]) -> Value {
    let Incident { id, sensor, cause, absorbed, opened, peak_score, value, expected, .. } = *incident;
    json!({
        "id": id,
        "opened": opened.map(|time| spell(Some(time))),
        "sensor": sensor.map(|sensor| &labels[sensor]),
        "reason": cause_name(cause),
        "peak_score": peak_score,
        "value": value,
        "expected": expected,
        "absorbed": absorbed,
    })
}

impl Incidents {
    /// Starts with those that an earlier file left open.
    pub fn new(detector: &mut Detector, keeps_all: bool) -> Self {
        let entries = Entry::left_open(detector);
        Self { count: entries.len(), entries, keeps_all, rows: 0 }
    }

    /// After each row. Returns how many it opened.
    pub fn add(&mut self, detector: &mut Detector, time: &str) -> usize {
        let before = self.count;
        self.rows += 1;
        while let Some(incident) = detector.poll_incident() {
            let now = (self.rows, time.to_owned());
            match self.entries.iter_mut().rfind(|entry| entry.incident.id == incident.id) {
                Some(entry) => (entry.incident, entry.closed) = (incident, incident.closed_row.map(|_| now)),
                None => self.open(Entry { incident, opened: now, closed: None }),
            }
        }
        self.count - before
    }

    fn open(&mut self, entry: Entry) {
        if !self.keeps_all && self.entries.len() >= LISTED {
            let closed = (0..self.entries.len()).rev().filter(|&at| self.entries[at].closed.is_some());
            closed.min_by_key(|&at| self.entries[at].length()).map(|shortest| self.entries.remove(shortest));
        }
        self.entries.push(entry);
        self.count += 1;
    }

    /// At the end: the peaks of those that are still open have moved on.
    pub fn finish(&mut self, detector: &Detector) {
        for entry in self.entries.iter_mut().filter(|entry| entry.closed.is_none()) {
            let latest = detector.open_incidents().iter().find(|it| it.id == entry.incident.id);
            entry.incident = *latest.unwrap_or(&entry.incident);
        }
    }

    pub fn headline(&self) -> String {
        let open = self.entries.iter().filter(|entry| entry.closed.is_none()).count();
        let count = match self.count {
            0 => "No incidents".to_owned(),
            1 => "1 incident".to_owned(),
            count => format!("{count} incidents"),
        };
        if open == 0 { count } else { format!("{count}, {open} still open") }
    }

    pub fn summary(&self, labels: &[String]) -> String {
        let mut listed: Vec<&Entry> = self.entries.iter().collect();
        listed.sort_by_key(|entry| std::cmp::Reverse(entry.length()));
        listed.truncate(LISTED);
        listed.sort_by_key(|entry| entry.incident.id);
        let mut text = self.headline() + if self.count > listed.len() { ". The longest" } else { "" };
        text.push(if listed.is_empty() { '.' } else { ':' });
        for Entry { incident, opened, closed } in listed {
            let start =
                if opened.0 > 0 { format!("row {}", opened.0) } else { "before this file".to_owned() };
            let (rows, times) = match closed {
                Some((row, time)) => {
                    (format!("from {start} to row {row}"), format!("{} to {time}", opened.1))
                }
                None => (format!("open since {start}"), opened.1.clone()),
            };
            let times = if opened.1.is_empty() { String::new() } else { printable(&format!(" ({times})")) };
            text += &format!("\n  #{} {rows}{times}: {}", incident.id, describe(incident, labels));
            if incident.absorbed {
                text += if closed.is_some() {
                    "; it was absorbed"
                } else {
                    "; absorbed: still there, but no longer alarming"
                };
            }
        }
        text
    }

    pub fn to_csv(&self, labels: &[String]) -> String {
        format!("{COLUMNS}\n")
            + &self.entries.iter().map(|entry| entry.to_csv(labels) + "\n").collect::<String>()
    }
}
