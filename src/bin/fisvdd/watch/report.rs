//! The lines that `watch` writes.

use crate::{
    findings::cause_name,
    incidents::{Entry, Place},
    messages::printable,
    reader::EARLIEST_DATE,
};
use anyhow::{Result, anyhow};
use fisvdd::Time;
use influxdb_line_protocol::LineProtocolBuilder;
use serde_json::{Value, json};
use std::io::{self, Write};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// JSON lines
    Json,
    /// InfluxDB's line protocol
    #[value(alias = "line-protocol")]
    Influx,
}

/// The keys that are tags in line protocol. Two incidents that open together differ in them.
const TAGS: [&str; 4] = ["asset", "event", "sensor", "reason"];

pub struct Report {
    format: Format,
    pub writes_scores: bool,
    /// How many rows the input has had, whether or not they could be read.
    pub row: i64,
    pub incidents: u64,
    unwritten: Vec<u8>,
    failure: Option<io::Error>,
}

/// The nanoseconds of a time that has a date: those that were written, since a float cannot hold them.
fn timestamp(time: Option<Time>, text: &str) -> Option<i64> {
    let seconds = time.map(|time| time.seconds).filter(|seconds| (EARLIEST_DATE..9e9).contains(seconds))?;
    let written =
        text.parse::<i64>().ok().filter(|&nanoseconds| (nanoseconds as f64 / 1e9 - seconds).abs() < 1.0);
    Some(written.unwrap_or((seconds * 1e6).round() as i64 * 1000))
}

fn to_line_protocol(measurement: &str, object: &Value, timestamp: Option<i64>) -> Vec<u8> {
    let mut line = LineProtocolBuilder::new().measurement(measurement);
    for (key, text) in TAGS.into_iter().filter_map(|key| Some((key, object[key].as_str()?))) {
        // The protocol has no way to write a line break in a tag, nor a backslash at its end.
        line = line.tag(key, &printable(text).replace('\\', "%5C"));
    }
    let mut fields =
        object.as_object().into_iter().flatten().filter(|(key, _)| !TAGS.contains(&key.as_str()));
    // The first is always a row's number.
    let (key, row) = fields.next().map_or(("row", 0), |(key, row)| (key, row.as_i64().unwrap_or(0)));
    let line = fields.fold(line.field(key, row), |line, (key, value)| match value {
        _ if key == "time" => line,
        Value::String(text) => line.field(key, &*printable(text)),
        Value::Number(number) => match number.as_i64() {
            Some(whole) => line.field(key, whole),
            None => line.field(key, number.as_f64().unwrap_or(0.0)),
        },
        _ => line,
    });
    match timestamp {
        Some(nanoseconds) => line.timestamp(nanoseconds).close_line().build(),
        None => line.close_line().build(),
    }
}

fn time_of(place: &Place) -> Option<&str> {
    Some(&*place.1).filter(|time| !time.is_empty())
}

impl Report {
    pub fn new(format: Format, writes_scores: bool) -> Self {
        Self { format, writes_scores, row: 0, incidents: 0, unwritten: Vec::new(), failure: None }
    }

    fn write(&mut self, measurement: &str, object: &Value, time: Option<Time>, text: &str) {
        self.unwritten.extend(match self.format {
            Format::Json => format!("{object}\n").into_bytes(),
            Format::Influx => to_line_protocol(measurement, object, timestamp(time, text)),
        });
    }

    pub fn incident(
        &mut self,
        machine: &str,
        Entry { incident: it, opened, closed }: &Entry,
        sensor: Option<&str>,
    ) {
        let object = json!({
            "event": if closed.is_some() { "closed" } else { "opened" },
            "asset": machine,
            "opened_row": opened.0,
            "closed_row": closed.as_ref().map(|closed| closed.0),
            "opened": time_of(opened),
            "closed": closed.as_ref().and_then(time_of),
            "sensor": sensor,
            "reason": cause_name(it.cause),
            "peak_score": it.peak_score,
            "value": it.value,
            "expected": it.expected,
            "absorbed": u8::from(it.absorbed),
            "id": it.id,
        });
        self.incidents += u64::from(closed.is_none());
        let (time, place) = closed.as_ref().map_or((it.opened, opened), |closed| (it.closed, closed));
        self.write("fisvdd_incident", &object, time, &place.1);
        self.send();
    }

    pub fn score(&mut self, machine: &str, (time, text): (Time, &str), score: f64, top_sensor: Option<&str>) {
        let object = json!({
            "event": "score",
            "asset": machine,
            "row": self.row,
            "time": Some(text).filter(|text| !text.is_empty()),
            "score": score,
            "alarm": u8::from(top_sensor.is_some()),
            "top_sensor": top_sensor,
        });
        self.write("fisvdd_score", &object, Some(time), text);
    }

    fn send(&mut self) {
        if !self.unwritten.is_empty() && self.failure.is_none() {
            let mut output = io::stdout().lock();
            self.failure = output.write_all(&self.unwritten).and_then(|()| output.flush()).err();
        }
        self.unwritten.clear();
    }

    /// Fails if anything could not be written. Even a closed pipe is an error: incidents would go unheard.
    pub fn flush(&mut self) -> Result<()> {
        self.send();
        self.failure.take().map_or(Ok(()), |error| Err(anyhow!("cannot write to standard output: {error}")))
    }
}
