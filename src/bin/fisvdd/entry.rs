//! One incident as the program tells of it: in words, as JSON, and as a line of CSV.

use crate::{
    cells::cell_of,
    findings::direction_name,
    messages::{brief, counted, printable, told_apart},
    reader::EARLIEST_DATE,
    saved::label,
};
use fisvdd::{Cause, Detector, Incident, IncidentSensor, Time};
use jiff::{Timestamp, tz::Offset};
use serde_json::{Value, json};

/// A row, counting from 1, and its time. One before the file has a number of 0 or less.
pub type Place = (i64, String);

/// A fleet's file has the column `asset` between the two parts.
pub const COLUMNS: [&str; 2] = [
    "opened_row,closed_row,opened,closed,sensor,reason,peak_score,value,expected,absorbed,id",
    "severity,sensors,repeat_of,label,dismissed",
];

#[derive(Clone)]
pub struct Entry {
    pub incident: Incident,
    pub opened: Place,
    pub closed: Option<Place>,
    /// Both are empty once a detector of release 0.3 or earlier has closed it.
    sensors: Vec<IncidentSensor>,
    evidence: String,
    /// The incidents of such a detector are put into the words of release 0.3.
    is_legacy: bool,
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

impl Entry {
    pub fn new(detector: &Detector, incident: Incident, opened: Place, closed: Option<Place>) -> Self {
        let sensors = detector.incident_sensors(incident.id).map_or(Vec::new(), Iterator::collect);
        let evidence = detector.describe_incident(incident.id).map_or(String::new(), |it| it.to_string());
        Self { incident, opened, closed, sensors, evidence, is_legacy: detector.is_legacy() }
    }

    /// For an incident that opened before this run. Its rows count back from the detector's latest.
    pub fn earlier(detector: &Detector, incident: &Incident) -> Self {
        let place = |row: u64, time| (row as i64 - detector.rows_seen() as i64, spell(time));
        let closed = incident.closed_row.map(|row| place(row, incident.closed));
        Self::new(detector, *incident, place(incident.opened_row, incident.opened), closed)
    }

    /// The incidents that an earlier run left open. What it left unpolled is no news.
    pub fn left_open(detector: &mut Detector) -> Vec<Self> {
        while detector.poll_event().is_some() {}
        detector.open_incidents().iter().map(|incident| Self::earlier(detector, incident)).collect()
    }

    /// Takes its incident as that stands `now`.
    pub fn update(&mut self, detector: &Detector, incident: Incident, now: impl FnOnce() -> Place) {
        *self = Self::new(
            detector,
            incident,
            std::mem::take(&mut self.opened),
            incident.closed_row.map(|_| now()),
        );
    }

    /// Its values under the names of [`COLUMNS`], and its evidence. `names` are the sensors'.
    pub fn to_json(&self, names: &[String]) -> Value {
        let Self { incident: it, opened, closed, sensors, evidence, .. } = self;
        let text = |text: &String| Some(text.clone()).filter(|text| !text.is_empty());
        let sensors = it
            .sensor
            .into_iter()
            .chain(sensors.iter().map(|own| own.sensor).filter(|&own| Some(own) != it.sensor));
        json!({
            "opened_row": opened.0,
            "closed_row": closed.as_ref().map(|closed| closed.0),
            "opened": text(&opened.1),
            "closed": closed.as_ref().and_then(|closed| text(&closed.1)),
            "sensor": it.sensor.map(|sensor| label(names, sensor)),
            "reason": it.cause.name(),
            "peak_score": it.peak_score,
            "value": it.value,
            "expected": it.expected,
            "absorbed": u8::from(it.absorbed),
            "id": it.id,
            "severity": it.severity as u8,
            "sensors": sensors.map(|sensor| label(names, sensor)).collect::<Value>(),
            "repeat_of": it.repeat_of,
            "label": it.label(),
            "dismissed": u8::from(it.dismissed),
            "evidence": text(evidence),
        })
    }

    /// The cells of each part of [`COLUMNS`].
    pub fn to_csv(&self, labels: &[String]) -> [String; 2] {
        let values = self.to_json(labels);
        let text = |column: &str| cell_of(&values[column]);
        COLUMNS.map(|part| part.split(',').map(text).collect::<Vec<_>>().join(","))
    }

    /// All that `info` says of it. The rows are counted since the detector was made.
    pub fn facts(&self, labels: &[String]) -> Value {
        let (it, time) = (&self.incident, |time: Option<Time>| time.map(|time| spell(Some(time))));
        let sensor = |own: &IncidentSensor| {
            json!({
                "sensor": labels[own.sensor],
                "share": own.share,
                "direction": direction_name(own.direction),
                "moved_row": own.moved_row,
                "moved": time(own.moved),
                "value": own.value,
                "expected": own.expected,
            })
        };
        json!({
            "id": it.id,
            "opened": time(it.opened),
            "sensor": it.sensor.map(|sensor| &labels[sensor]),
            "reason": it.cause.name(),
            "peak_score": it.peak_score,
            "value": it.value,
            "expected": it.expected,
            "absorbed": it.absorbed,
            "closed": time(it.closed),
            "opened_row": it.opened_row,
            "closed_row": it.closed_row,
            "severity": it.severity as u8,
            "sensors": self.sensors.iter().map(sensor).collect::<Value>(),
            "evidence": self.evidence,
            "repeat_of": it.repeat_of,
            "repeats": it.repeats,
            "label": it.label(),
            "acknowledged": it.acknowledged,
            "dismissed": it.dismissed,
            "answered": it.answered,
        })
    }

    /// Its sensor, what that does, and how badly.
    pub fn headline(&self, labels: &[String]) -> String {
        let Incident { sensor, cause, peak_score, value, expected, severity, .. } = self.incident;
        let sensor = sensor.map_or("every sensor".into(), |it| printable(&labels[it]));
        let ([read, usual], is_fault) = (told_apart([value, expected]), cause != Cause::Silent);
        let parts = [
            Some(format!("{sensor}, {}", cause.name())),
            is_fault.then(|| format!(", peak score {}", brief(peak_score))),
            (self.is_legacy && is_fault).then(|| format!(", read {read}")),
            (self.is_legacy && !expected.is_nan()).then(|| format!(" for an expected {usual}")),
            (!self.is_legacy).then(|| format!(", {} severity", severity.name())),
            self.incident.label().map(|name| format!(", named {name:?}")),
        ];
        parts.into_iter().flatten().collect()
    }

    /// Its headline, a `remark` of the caller's, and what has become of it. A second line, after the `indent`, gives
    /// its evidence.
    pub fn describe(&self, labels: &[String], remark: Option<String>, indent: usize) -> String {
        let it = &self.incident;
        let remarks = [
            remark,
            it.repeat_of.map(|id| format!("like #{id}, and seen {} before", counted(it.repeats, "time"))),
            (it.absorbed && self.closed.is_some()).then(|| "it was absorbed".to_owned()),
            (it.absorbed && self.closed.is_none())
                .then(|| "absorbed: still there, but no longer alarming".to_owned()),
            it.acknowledged.then(|| "acknowledged".to_owned()),
            it.dismissed.then(|| if it.answered { "dismissed" } else { "held back as dismissed" }.to_owned()),
        ];
        let mut text =
            remarks.into_iter().flatten().fold(self.headline(labels), |text, remark| text + "; " + &remark);
        if !self.is_legacy {
            text += &format!("\n{:indent$}{}", "", printable(&self.evidence));
        }
        let others: Vec<String> =
            self.sensors.iter().skip(1).map(|own| printable(&labels[own.sensor])).collect();
        if others.is_empty() { text } else { format!("{text} {} moved too.", others.join(", ")) }
    }
}
