//! What the thread that judges says to each question of the JSON interface.

use super::metrics::Metrics;
use crate::{
    entry::Entry,
    health::ranking_priority,
    watch::{machine::Machine, machines::Machines},
};
use fisvdd::Detector;
use hyper::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Verb {
    Acknowledge,
    Label,
    Dismiss,
    Clear,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Answer {
    asset: String,
    id: u64,
    answer: Verb,
    label: Option<String>,
}

pub enum Question {
    Machines,
    Machine(String),
    Answer(Answer),
    Metrics,
}

pub enum Reply {
    Json(Value),
    Metrics(Metrics),
    Failure(StatusCode, String),
}

fn with_last_reading(mut facts: Value, machine: &Machine) -> Value {
    facts["quiet_seconds"] = (machine.heard.elapsed().as_secs()).into();
    facts["last_time"] = machine.last_time().into();
    facts["score"] = machine.verdict.score.into();
    facts["state"] = machine.verdict.state.name().into();
    facts["last_reading"] = machine.trace.as_ref().map(|it| it.last_reading()).into();
    facts
}

/// By their need of attention. A machine that is not ready comes before those that are well.
fn list(machines: &[Machine]) -> Value {
    let summary = |it: &Machine| with_last_reading(it.subject(&it.labels()).summary(), it);
    let mut all: Vec<Value> = machines.iter().map(summary).collect();
    all.sort_by_cached_key(|it| {
        let priority = it["priority"].as_f64().map_or(0.0, ranking_priority);
        std::cmp::Reverse((priority.to_bits(), it["not_ready"].is_string()))
    });
    Value::from_iter([("machines", all)])
}

fn entries(detector: &Detector) -> Vec<Entry> {
    let known = detector.open_incidents().iter().chain(detector.incident_history().iter().rev());
    known.map(|it| Entry::earlier(detector, it)).collect()
}

fn details(machine: &mut Machine) -> Value {
    machine.start_trace();
    let (labels, entries) = (machine.labels(), entries(&machine.detector));
    let Some(trace) = &machine.trace else { return Value::Null };
    let mut facts = machine.subject(&labels).details(trace, &entries.iter().collect::<Vec<_>>());
    facts["latest_rows"] = trace.latest_rows();
    with_last_reading(facts, machine)
}

/// An answer that cannot be saved is taken back.
fn answer(
    machine: &mut Machine,
    Answer { id, answer, label, .. }: Answer,
) -> Result<Value, (StatusCode, String)> {
    let unsaved = |error: anyhow::Error| {
        (
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("the answer is not taken, because it cannot be saved: {error:#}"),
        )
    };
    if machine.detector.incident_sensors(id).is_err() {
        return Err((
            StatusCode::NOT_FOUND,
            format!("the machine has no incident {id} that is open or in its history"),
        ));
    }
    let mut changed = machine.detector.try_clone().map_err(|error| unsaved(error.into()))?;
    let applied = match answer {
        Verb::Acknowledge => changed.acknowledge_incident(id),
        Verb::Label => changed.label_incident(id, label.as_deref().unwrap_or_default()),
        Verb::Dismiss => changed.dismiss_incident(id),
        Verb::Clear => changed.clear_answer(id),
    };
    applied.map_err(|error| (StatusCode::BAD_REQUEST, error.to_string()))?;
    let before = std::mem::replace(&mut machine.detector, changed);
    machine.has_changed = true;
    if let Err(error) = machine.save() {
        machine.detector = before;
        return Err(unsaved(error));
    }
    let own = entries(&machine.detector).into_iter().find(|it| it.incident.id == id);
    Ok(json!({ "saved": true, "incident": own.map(|it| it.facts(&machine.labels())) }))
}

/// `lines` are the numbers that were taken and skipped.
pub fn reply(question: Question, machines: &mut Machines, lines: [u64; 2]) -> Reply {
    let unknown = || (StatusCode::NOT_FOUND, "there is no machine of that name".to_owned());
    let found = match question {
        Question::Metrics => return Reply::Metrics(Metrics::of(machines.all(), lines)),
        Question::Machines => Ok(list(machines.all())),
        Question::Machine(name) => machines.find(&name).map(details).ok_or_else(unknown),
        Question::Answer(own) => {
            machines.find(&own.asset).ok_or_else(unknown).and_then(|machine| answer(machine, own))
        }
    };
    found.map_or_else(|(status, why)| Reply::Failure(status, why), Reply::Json)
}
