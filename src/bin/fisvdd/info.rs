//! `fisvdd info`

use crate::{
    entry::Entry,
    findings,
    flags::Flags,
    health::{self, TimeUnit},
    messages::{brief, counted, duration, percent, printable},
    readiness,
    saved::Saved,
};
use anyhow::Result;
use fisvdd::{Detector, Incident, SensorKind, SensorStatus};
use serde_json::{Value, json};
use std::{io::Write, path::PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A saved detector or model, or a fleet's folder
    pub file: PathBuf,
    /// Write JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let saved = &mut Saved::load(&arguments.file)?;
    let text = if arguments.json { format!("{:#}", facts(saved)) } else { describe(saved) };
    Ok(writeln!(std::io::stdout(), "{text}")?)
}

pub fn facts(saved: &mut Saved) -> Value {
    let (mut facts, optional) = (common_facts(saved), optional_facts(saved));
    optional.into_iter().for_each(|(key, value)| facts[key] = value);
    let flags = Flags::remembered_by(saved).describe();
    if !flags.is_empty() {
        facts["reading_flags"] = flags.into();
    }
    facts
}

/// What only some files have.
fn optional_facts(saved: &mut Saved) -> Vec<(&'static str, Value)> {
    let (mut facts, labels) = (Vec::new(), saved.labels());
    match saved {
        Saved::Model(model) => {
            facts.extend(
                Some(model.options().memory_rows)
                    .filter(|&rows| rows > 0)
                    .map(|rows| ("memory_rows", rows.into())),
            );
            facts.extend(model.nu().map(|nu| ("nu", nu.into())));
        }
        Saved::Detector(detector) => {
            if detector.options().adapt {
                let state = detector.adaptation();
                facts.extend([
                    ("adapt", true.into()),
                    ("adapt_rows", state.adapt_rows.into()),
                    ("learning_paused", state.paused.into()),
                ]);
                facts.extend([("lasting_changes", state.changes.into()), ("drift", state.drift.into())]);
            }
            let reports: Vec<Value> = (0..detector.dim())
                .map_while(|sensor| detector.sensor_report(sensor))
                .map(findings::sensor_facts)
                .collect();
            if !reports.is_empty() {
                let set_aside = detector.set_aside().iter().map(|rows| json!([rows.start + 1, rows.end]));
                facts.extend([("set_aside", set_aside.collect()), ("sensors", reports.into())]);
            }
            let rhythms = findings::rhythms(detector);
            if !rhythms.is_empty() {
                facts.push(("rhythms", rhythms.into_iter().map(findings::rhythm_facts).collect()));
            }
            if detector.options().adapt {
                facts.push(("drift_sensor", labels[detector.adaptation().drift_sensor].as_str().into()));
            }
            facts.extend(reporting_facts(detector, &labels));
            let has_limit = |sensor| detector.sensor_health(sensor).is_some_and(|it| !it.limit.is_nan());
            let now = detector.health();
            if !now.age.is_nan() || now.lives > 0 || (0..detector.dim()).any(has_limit) {
                facts.push(("condition", health::facts(detector, &labels)));
            }
            facts.extend(service_facts(detector));
        }
    }
    facts
}

/// Of times, incidents and what the user has set, where there are any.
fn reporting_facts(
    detector: &Detector,
    labels: &[String],
) -> impl Iterator<Item = (&'static str, Value)> + use<> {
    let (timing, sensitivity) = (detector.timing(), detector.sensitivity());
    let list = |items: Vec<Value>| (!items.is_empty()).then(|| items.into());
    let incidents =
        |all: &[Incident]| list(all.iter().map(|it| Entry::earlier(detector, it).facts(labels)).collect());
    let facts: [(_, Option<Value>); 8] = [
        ("rule", detector.rule().map(Value::from)),
        ("usual_interval", timing.usual_interval.map(Value::from)),
        ("by_tags", timing.by_tags.then_some(true.into())),
        ("sensitivity", (sensitivity != 1.0).then(|| sensitivity.into())),
        ("limits", list(findings::limits(detector).into_iter().map(findings::limits_facts).collect())),
        ("open_incidents", incidents(detector.open_incidents())),
        (
            "held_back_incidents",
            Some(detector.held_back_incidents()).filter(|&count| count > 0).map(Value::from),
        ),
        ("history", incidents(detector.incident_history())),
    ];
    facts.into_iter().filter_map(|(key, value)| Some((key, value?)))
}

/// Of readiness, modes and the sensors' service. A warm-up and a detector of release 0.3 or earlier have none.
fn service_facts(detector: &Detector) -> impl Iterator<Item = (&'static str, Value)> + use<> {
    let (options, sensors) = (detector.options(), 0..detector.dim());
    let modes: Vec<Value> = detector.modes().map(|it| readiness::facts(detector, it)).collect();
    let (is_trained, has_modes) = (!modes.is_empty(), modes.iter().any(|it| !it["mode"].is_null()));
    let statuses =
        sensors.clone().filter_map(|sensor| detector.sensor_status(sensor)).map(SensorStatus::name);
    let facts: [(_, Option<Value>); 10] = [
        ("readiness", is_trained.then(|| readiness::facts(detector, detector.readiness()))),
        ("modes", has_modes.then(|| modes.into())),
        ("settling_rows", has_modes.then(|| sensors.map(|sensor| detector.settling_rows(sensor)).collect())),
        ("sensor_statuses", is_trained.then(|| statuses.collect())),
        ("pooled_machines", Some(detector.pooled_machines()).filter(|&count| count > 1).map(Value::from)),
        ("suspended", detector.is_suspended().then_some(true.into())),
        ("adapt_seconds", options.adapt_seconds.map(Value::from)),
        ("warmup_seconds", options.warmup_seconds.map(Value::from)),
        ("close_seconds", options.close_seconds.map(Value::from)),
        ("silence_seconds", options.silence_seconds.map(Value::from)),
    ];
    facts.into_iter().filter_map(|(key, value)| Some((key, value?)))
}

/// With the title on the first of them.
fn titled(title: &str, lines: impl Iterator<Item = String>) -> impl Iterator<Item = String> {
    lines.enumerate().map(move |(at, line)| format!("{:22}{line}", if at == 0 { title } else { "" }))
}

fn common_facts(saved: &Saved) -> Value {
    match saved {
        Saved::Model(model) => {
            let options = model.options();
            json!({
                "kind": "model",
                "dim": model.dim(),
                "sigma": model.sigma(),
                "objective": model.objective(),
                "support_count": model.support_count(),
                "max_support_vectors": options.max_support_vectors,
                "is_capped": model.is_capped(),
                "reserve_rows": options.reserve_rows,
                "far_epsilon": options.far_epsilon,
                "close_epsilon": options.close_epsilon,
                "sensor_names": model.sensor_names(),
            })
        }
        Saved::Detector(detector) => {
            let options = detector.options();
            json!({
                "kind": "detector",
                "dim": detector.dim(),
                "training_rows": detector.training_summary().map(|summary| summary.rows),
                "warmup_remaining": detector.warmup_remaining(),
                "false_alarm_rate": options.false_alarm_rate,
                "independent_rows": options.independent_rows,
                "smoothing_rows": options.smoothing_rows,
                "alarm_count": options.alarm_count,
                "alarm_window": options.alarm_window,
                "sigma": detector.sigma(),
                "support_count": detector.support_count(),
                "max_support_vectors": options.max_support_vectors,
                "is_capped": detector.is_capped(),
                "sensor_names": detector.sensor_names(),
                "scales": detector.scales(),
            })
        }
    }
}

/// The same facts as the JSON, a line each, and then the sensors.
pub fn describe(saved: &mut Saved) -> String {
    let (facts, mut lines, flags) = (facts(saved), Vec::new(), Flags::remembered_by(saved));
    for (key, value) in facts.as_object().into_iter().flatten() {
        let text = match value {
            Value::String(text) => printable(text),
            Value::Bool(flag) => if *flag { "yes" } else { "no" }.to_owned(),
            Value::Number(number) if number.is_f64() => number
                .as_f64()
                .map(match key.as_str() {
                    "false_alarm_rate" => percent,
                    "usual_interval" => duration,
                    _ => brief,
                })
                .unwrap_or_default(),
            Value::Number(number) => number.to_string(),
            _ => continue,
        };
        lines.push(format!("{:22}{text}", key.replace('_', " ")));
    }
    let detector = if let Saved::Detector(detector) = &*saved { Some(detector) } else { None };
    if let Some(detector) = detector.filter(|_| facts["readiness"].is_object()) {
        let state = readiness::why_not(detector).map_or("yes".to_owned(), |why| format!("no: {why}"));
        lines.extend(
            titled("ready", [state].into_iter()).chain(titled("modes", readiness::mode_lines(detector))),
        );
    }
    if let Some(ranges) = detector.map(|detector| detector.set_aside()).filter(|ranges| !ranges.is_empty()) {
        lines.push(format!("{:22}{}", "set aside", findings::rows(ranges)));
    }
    let labels = saved.labels();
    if let Some((detector, now)) = detector.map(|it| (it, it.health())) {
        let unit = TimeUnit::of(detector, flags.time_column.as_deref());
        lines.extend(titled("condition", health::describe(&now, &labels, &unit).into_iter()));
        lines.extend((now.lives > 0).then(|| format!("{:22}{}", "finished lives", now.lives)));
    }
    let service = |sensor: usize| {
        let settling = facts["settling_rows"][sensor].as_u64().filter(|&rows| rows > 0);
        let status =
            facts["sensor_statuses"][sensor].as_str().filter(|&it| it != SensorStatus::InService.name());
        let condition = &facts["condition"]["sensors"][sensor];
        let parts = [
            settling.map(|rows| format!("; settles in {}", counted(rows, "row"))),
            status.map(|it| format!("; {it}")),
            condition["limit"].as_f64().map(|it| format!("; limit {}", brief(it))),
            condition["health"].as_f64().map(|it| format!("; health {it:.0}")),
        ];
        parts.into_iter().flatten().collect::<String>()
    };
    let treatment = |sensor: usize| match (
        facts["scales"][sensor].as_f64(),
        detector.and_then(|it| it.sensor_report(sensor)),
    ) {
        (Some(scale), Some(report)) => {
            format!(" ({}{})", findings::treatment(report, scale), service(sensor))
        }
        (Some(0.0), None) => " (constant)".to_owned(),
        (Some(scale), None) => format!(" (scale {})", brief(scale)),
        (None, _) => String::new(),
    };
    lines.extend(titled("sensors", (0..saved.dim()).map(|it| printable(&labels[it]) + &treatment(it))));
    let is_judged = |(sensor, _): &(usize, _)| {
        detector
            .and_then(|it| it.sensor_report(*sensor))
            .is_none_or(|it| !matches!(it.kind, SensorKind::Condition | SensorKind::Mode))
    };
    let rhythms = detector.into_iter().flat_map(|it| findings::rhythms(it)).enumerate().filter(is_judged);
    let line = |sensor: usize, text: String| format!("{} ({text})", printable(&labels[sensor]));
    lines.extend(titled(
        "rhythms",
        rhythms.map(|(sensor, rhythm)| line(sensor, findings::rhythm_text(rhythm))),
    ));
    let limits =
        detector.into_iter().flat_map(|it| findings::limits(it)).map(findings::limits_text).enumerate();
    lines.extend(titled(
        "limits",
        limits.filter(|it| !it.1.is_empty()).map(|(sensor, text)| line(sensor, text)),
    ));
    if let Some(detector) = detector {
        let line = |incident: &Incident| {
            let entry = Entry::earlier(detector, incident);
            let when = match (incident.opened_row, &*entry.opened.1) {
                (0, _) => "copied from another machine".to_owned(),
                (row, "") => format!("opened at row {row}"),
                (_, time) => format!("opened at {time}"),
            };
            format!("#{}: {}", incident.id, entry.describe(&labels, Some(when), 26))
        };
        lines.extend(titled("open incidents", detector.open_incidents().iter().map(line)));
        lines.extend(titled("history", detector.incident_history().iter().map(line)));
    }
    lines.join("\n")
}
