//! All that the page says of one machine.

use super::trace::{Trace, place_of};
use crate::{
    entry::Entry,
    findings,
    health::{self, TimeUnit},
    readiness,
};
use fisvdd::{Basis, Cause, Detector, SensorKind, SensorStatus, Time};
use serde_json::{Value, json};

pub struct Subject<'a> {
    pub name: &'a str,
    pub detector: &'a Detector,
    pub labels: &'a [String],
    pub unit: TimeUnit,
}

/// With a capital letter and a full stop.
pub fn sentence(message: &str) -> String {
    let mut letters = message.trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

impl Subject<'_> {
    /// Why it is not judged as it should be, if it is not.
    pub fn lack(&self) -> Option<String> {
        match self.detector.warmup_remaining() {
            _ if self.detector.is_suspended() => {
                Some("it is suspended. End that with fisvdd set --resume".to_owned())
            }
            0 => readiness::why_not(self.detector),
            rows => Some(format!("it is warming up, and needs {rows} more rows")),
        }
    }

    /// Its line among the machines.
    pub fn summary(&self) -> Value {
        let (now, open) = (self.detector.health(), self.detector.open_incidents());
        let worst = open
            .iter()
            .filter(|it| !it.dismissed)
            .max_by_key(|it| (it.severity, it.cause != Cause::Wear, it.peak_score.to_bits()));
        let mut facts: Value = health::COLUMNS.into_iter().zip(health::values(&now)).collect();
        let more = json!({
            "asset": self.name,
            "basis": now.basis.name(),
            "remaining_text": self.unit.remaining(&now),
            "priority": now.priority,
            "open": open.len(),
            "unacknowledged": open.iter().filter(|it| !it.acknowledged && !it.answered).count(),
            "severity": worst.map(|it| it.severity.name()),
            "worst": worst.and_then(|it| self.detector.describe_incident(it.id).ok()).map(|it| it.to_string()),
            "not_ready": self.lack().as_deref().map(sentence),
        });
        more.as_object().into_iter().flatten().for_each(|(key, value)| facts[key] = value.clone());
        facts
    }

    /// What the detector cannot see, each with what to do about that.
    fn limitations(&self, trace: &Trace, entries: &[&Entry]) -> Vec<String> {
        let (detector, options) = (self.detector, self.detector.options());
        let has_wear = entries.iter().any(|it| it.incident.cause == Cause::Wear);
        let disabled = (0..detector.dim())
            .filter(|&sensor| detector.sensor_status(sensor) == Some(SensorStatus::Disabled));
        let own = [
            detector.is_legacy().then(|| "an earlier release trained this detector, so it gives no health. Train it again".to_owned()),
            detector.rule().map(|rule| format!("nothing is judged unless {rule}. To judge every row, train again without --when")),
            (!options.adapt && !options.independent_rows).then(|| "the detector stays as it was trained, so ordinary drift will raise alarms. Train it with --adapt".to_owned()),
            (!trace.has_times && !trace.place.is_nan()).then(|| "the readings have no times, so gaps and daily schedules are not seen. Name their column with --time-column".to_owned()),
            (detector.health().basis == Basis::None && !detector.is_legacy()).then(|| "it has nothing to estimate the remaining life by. Give a sensor a --limit, or pass a log of --failures".to_owned()),
            (has_wear && !options.sensor_kinds.contains(&Some(SensorKind::Condition))).then(|| "a season or a change of load looks like wear to it. If a column holds the weather or the load, declare that with --kind NAME=condition".to_owned()),
        ];
        let disabled = disabled.map(|sensor| {
            format!("{:?} is out of service. Put it back with fisvdd set --enable", self.labels[sensor])
        });
        let is_trained = detector.warmup_remaining() == 0;
        let learnt = if is_trained { findings::warnings(detector, self.labels) } else { Vec::new() };
        learnt.into_iter().chain(disabled).chain(own.into_iter().flatten()).map(|it| sentence(&it)).collect()
    }

    fn incident(&self, entry: &Entry, trace: &Trace) -> Value {
        let (it, mut facts) = (&entry.incident, entry.facts(self.labels));
        let place = |row: u64, time: Option<Time>| {
            if trace.has_times { time.map(place_of) } else { Some(row as f64) }
        };
        facts["from"] = place(it.opened_row, it.opened).into();
        facts["to"] = it.closed_row.and_then(|row| place(row, it.closed)).into();
        facts["close_view"] = trace.close_view(it.id, self.detector);
        facts
    }

    /// Its summary, with its charts and its incidents.
    pub fn details(&self, trace: &Trace, entries: &[&Entry]) -> Value {
        let mut facts = self.summary();
        facts["labels"] = self.labels.into();
        facts["axis"] = match &self.unit {
            TimeUnit::Seconds if trace.has_times => "date",
            TimeUnit::Named(name) if trace.has_times => name,
            _ => "row",
        }
        .into();
        facts["condition"] = health::describe(&self.detector.health(), self.labels, &self.unit).into();
        facts["sensors"] = health::facts(self.detector, self.labels)["sensors"].take();
        facts["limitations"] = self.limitations(trace, entries).into();
        facts["timeline"] = trace.timeline();
        facts["end"] = trace.place.into();
        facts["incidents"] = entries.iter().map(|entry| self.incident(entry, trace)).collect();
        facts
    }
}
