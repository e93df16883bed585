//! The lines that `watch` writes.

use crate::{
    cells::joined,
    entry::{Entry, Place},
    health,
    messages::{printable, say},
    reader::EARLIEST_DATE,
};
use fisvdd::{Event, Health, Time};
use influxdb_line_protocol::LineProtocolBuilder;
use jiff::{Timestamp, tz::TimeZone};
use serde_json::{Value, json};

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
    /// Whether a live page is served, for which the machines then record.
    pub has_page: bool,
    /// How many rows the input has had, whether or not they could be read.
    pub row: i64,
    pub incidents: u64,
    pub unwritten: Vec<u8>,
    /// Whether those lines tell of an incident, which is not to wait.
    pub is_urgent: bool,
    /// The zone of the times that have none, once it is known.
    zone: Option<TimeZone>,
}

/// A machine's name, and whether its times have a zone, if that is known.
type Subject<'a> = (&'a str, Option<bool>);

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
        Value::Array(names) => line.field(key, &*printable(&joined(names))),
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

impl Report {
    pub fn new(format: Format, [writes_scores, has_page]: [bool; 2], zone: Option<TimeZone>) -> Self {
        Self {
            format,
            writes_scores,
            has_page,
            row: 0,
            incidents: 0,
            unwritten: Vec::new(),
            is_urgent: false,
            zone,
        }
    }

    /// The nanoseconds of a time that has a date: those that were written, since a float cannot hold them.
    fn timestamp(&mut self, time: Option<Time>, text: &str, has_zone: Option<bool>) -> Option<i64> {
        let seconds =
            time.map(|time| time.seconds).filter(|seconds| (EARLIEST_DATE..9e9).contains(seconds))?;
        let written =
            text.parse::<i64>().ok().filter(|&nanoseconds| (nanoseconds as f64 / 1e9 - seconds).abs() < 1.0);
        let nanoseconds = written.unwrap_or((seconds * 1e6).round() as i64 * 1000);
        if has_zone? {
            return Some(nanoseconds);
        }
        let zone = self.zone.get_or_insert_with(|| {
            let zone = TimeZone::system();
            let name = zone.iana_name().unwrap_or("its local time");
            say(format_args!("note: times with no zone are taken to be in this host's, {name}. Name another with --time-zone"));
            zone
        });
        let moments = zone.to_ambiguous_timestamp(
            TimeZone::UTC.to_datetime(Timestamp::from_nanosecond(nanoseconds.into()).ok()?),
        );
        // In the hour that comes twice, a live reading is of the pass that is nearer to now.
        let moments = [moments.earlier(), moments.later()].into_iter().flatten();
        moments
            .min_by_key(|moment| moment.duration_since(Timestamp::now()).abs())?
            .as_nanosecond()
            .try_into()
            .ok()
    }

    fn write(
        &mut self,
        measurement: &str,
        object: &Value,
        time: Option<Time>,
        text: &str,
        has_zone: Option<bool>,
    ) {
        let line = match self.format {
            Format::Json => format!("{object}\n").into_bytes(),
            Format::Influx => to_line_protocol(measurement, object, self.timestamp(time, text, has_zone)),
        };
        self.unwritten.extend(line);
    }

    /// `now` is the latest line's place and time, which is when an incident has escalated.
    pub fn incident(
        &mut self,
        (machine, has_zone): Subject,
        entry: &Entry,
        now: (&Place, Option<Time>),
        names: &[String],
    ) {
        let Entry { incident: it, opened, closed, .. } = entry;
        let (event, (place, time)) = match closed {
            Some(closed) => (Event::Closed, (closed, it.closed)),
            None if it.event == Event::Escalated => (Event::Escalated, now),
            None => (Event::Opened, (opened, it.opened)),
        };
        let mut object = json!({ "event": event.name(), "asset": machine });
        entry
            .to_json(names)
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, value)| object[key] = value.clone());
        if event == Event::Escalated {
            object["row"] = place.0.into();
            object["time"] = Some(&*place.1).filter(|time| !time.is_empty()).into();
        }
        self.incidents += u64::from(event == Event::Opened);
        self.write("fisvdd_incident", &object, time, &place.1, has_zone);
        self.is_urgent = true;
    }

    pub fn score(
        &mut self,
        (machine, has_zone): Subject,
        place: &Place,
        time: Time,
        (score, health): (f64, Health),
        top_sensor: Option<String>,
    ) {
        let mut object = json!({
            "event": "score",
            "asset": machine,
            "row": place.0,
            "time": Some(&place.1).filter(|time| !time.is_empty()),
            "score": score,
            "alarm": u8::from(top_sensor.is_some()),
            "top_sensor": top_sensor,
        });
        health::COLUMNS
            .into_iter()
            .zip(health::values(&health))
            .for_each(|(key, value)| object[key] = value.into());
        self.write("fisvdd_score", &object, Some(time), &place.1, has_zone);
    }
}
