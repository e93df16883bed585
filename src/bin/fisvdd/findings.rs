//! Puts into words what training found, for `train` and `info`.

use crate::{
    health,
    messages::{brief, counted, listed, printable},
    readiness,
};
use fisvdd::{Detector, Direction, Reason, Rhythm, SensorKind, SensorLimits, SensorReport, SensorStatus};
use serde_json::{Value, json};
use std::ops::Range;

pub const KINDS: [(SensorKind, &str); 7] = [
    (SensorKind::Level, "level"),
    (SensorKind::Counter, "counter"),
    (SensorKind::Angle, "angle"),
    (SensorKind::State, "state"),
    (SensorKind::Held, "held"),
    (SensorKind::Condition, "condition"),
    (SensorKind::Mode, "mode"),
];

pub const DIRECTIONS: [(Direction, &str); 3] =
    [(Direction::Both, "both"), (Direction::High, "high"), (Direction::Low, "low")];

/// Limits wander by less than this factor on a machine that has not changed.
const NOTED_RISE: f64 = 1.5;

fn kind_name(kind: SensorKind) -> &'static str {
    KINDS.iter().find(|(known, _)| *known == kind).map_or("unknown", |(_, name)| name)
}

pub fn reason_name(reason: Reason) -> &'static str {
    match reason {
        Reason::Level => "level",
        Reason::Relation => "relation",
        Reason::Movement => "movement",
        Reason::Frozen => "frozen",
        _ => "other",
    }
}

/// Counting data rows from 1, as `score` does.
pub fn rows(ranges: &[Range<usize>]) -> String {
    listed(ranges.iter().map(|rows| format!("rows {} to {}", rows.start + 1, rows.end)))
}

pub fn sensor_facts(report: SensorReport) -> Value {
    let SensorReport { kind, smallest_step, range, blind, marker, .. } = report;
    json!({ "kind": kind_name(kind), "smallest_step": smallest_step, "range": range, "blind": blind, "marker": marker })
}

/// Each sensor's, or none if nothing is judged of any sensor's course.
pub fn rhythms(detector: &Detector) -> Vec<Rhythm> {
    let all: Vec<Rhythm> = (0..detector.dim()).map_while(|sensor| detector.rhythm(sensor)).collect();
    if all.iter().all(|it| *it == Rhythm::default()) { Vec::new() } else { all }
}

pub fn rhythm_facts(
    Rhythm { period, shape_rows, scale_rows, durations, spectrum, schedule_days, .. }: Rhythm,
) -> Value {
    json!({ "period": period, "shape_rows": shape_rows, "scale_rows": scale_rows, "durations": durations, "spectrum": spectrum, "schedule_days": schedule_days })
}

pub fn rhythm_text(rhythm: Rhythm) -> String {
    let views = [
        (rhythm.shape_rows > 0).then(|| format!("shape over {} rows", rhythm.shape_rows)),
        (rhythm.scale_rows > 0).then(|| format!("time scales to {} rows", rhythm.scale_rows)),
        rhythm.durations.then(|| "durations".to_owned()),
        rhythm.spectrum.then(|| "spectrum".to_owned()),
        (rhythm.schedule_days > 0)
            .then(|| format!("the time of {}", if rhythm.schedule_days > 1 { "the week" } else { "day" })),
    ];
    let views = listed(views.into_iter().flatten().collect::<Vec<_>>().into_iter());
    let cycle = rhythm.period.map_or("no cycle".to_owned(), |rows| format!("a cycle of about {rows} rows"));
    format!("{cycle}; judged by {}", if views.is_empty() { "its last few rows alone" } else { &views })
}

pub fn treatment(report: SensorReport, scale: f64) -> String {
    let step = brief(report.smallest_step);
    let mut text = match report.kind {
        // Only a detector from release 0.3 or earlier leaves its counters out.
        SensorKind::Counter if report.smallest_step.is_infinite() => "counter, left out".to_owned(),
        SensorKind::Counter if scale == 0.0 => "counter, alarms on any change in its rate".to_owned(),
        SensorKind::Counter => format!("counter, alarms on a step of {step} in its rise from row to row"),
        SensorKind::Condition => "condition, which explains the others".to_owned(),
        SensorKind::Mode => "mode, which chooses the baseline".to_owned(),
        _ if report.smallest_step.is_infinite() && scale == 0.0 => "no readings in the history".to_owned(),
        _ if scale == 0.0 => "constant".to_owned(),
        kind => format!("scale {}, {}, alarms on a step of {step}", brief(scale), kind_name(kind)),
    };
    if report.blind {
        text += &format!(": blind within its range of {}", brief(report.range));
    }
    text + &report.marker.map_or(String::new(), |marker| format!("; {marker} marks a missing reading"))
}

/// Each sensor's, or none if nothing is set and no limit is raised.
pub fn limits(detector: &Detector) -> Vec<SensorLimits> {
    let all: Vec<SensorLimits> =
        (0..detector.dim()).map_while(|sensor| detector.sensor_limits(sensor)).collect();
    if all.iter().all(|&it| limits_text(it).is_empty()) { Vec::new() } else { all }
}

pub fn direction_name(direction: Direction) -> &'static str {
    DIRECTIONS.iter().find(|(known, _)| *known == direction).map_or("unknown", |(_, name)| name)
}

pub fn limits_facts(SensorLimits { direction, tolerance, raised, .. }: SensorLimits) -> Value {
    json!({ "direction": direction_name(direction), "tolerance": tolerance, "raised": raised })
}

pub fn limits_text(SensorLimits { direction, tolerance, raised, .. }: SensorLimits) -> String {
    let parts = [
        (direction != Direction::Both).then(|| format!("only {}", direction_name(direction))),
        (tolerance > 0.0).then(|| format!("tolerance {}", brief(tolerance))),
        (raised >= NOTED_RISE).then(|| format!("raised {raised:.1} times by adapting")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// What training has concluded about some sensors, which only the user can confirm.
fn conclusions(detector: &Detector, labels: &[String]) -> Vec<String> {
    let of_sensor = |(sensor, label): (usize, &String)| {
        let (name, report) = (printable(label), detector.sensor_report(sensor));
        let period = detector.rhythm(sensor).and_then(|it| it.period);
        [
            report.filter(|it| it.kind == SensorKind::Counter).map(|_| format!("{name} is a counter")),
            report
                .and_then(|it| it.marker)
                .map(|marker| format!("{marker} marks a missing reading of {name}")),
            period.map(|rows| format!("{name} has a cycle of about {rows} rows")),
        ]
    };
    let modes = readiness::mode_lines(detector).map(|line| format!("there is the mode {line}"));
    modes.chain(labels.iter().enumerate().flat_map(of_sensor).flatten()).collect()
}

/// What a newly trained detector is, and what to do next.
pub fn outline(detector: &Detector, labels: &[String]) -> String {
    let lives = detector.health().lives;
    let parts = [
        Some(format!("It judges {}", counted(detector.dim(), "sensor"))),
        detector.rule().map(|rule| format!(" while {}", printable(rule))),
        (lives > 0).then(|| format!(", and estimates the remaining life from {}", health::lives(lives))),
        Some(
            if detector.options().adapt {
                ". It adapts"
            } else {
                ". It stays as trained: for long running, train with --adapt"
            }
            .to_owned(),
        ),
    ];
    let found = conclusions(detector, labels);
    let found = if found.is_empty() {
        String::new()
    } else {
        format!("Training found that {}. ", listed(found.into_iter()))
    };
    parts.into_iter().flatten().collect::<String>()
        + ".\n"
        + &found
        + "fisvdd info says how it treats each sensor."
}

/// `places` says where the rows that were set aside are.
pub fn warning_of_faults(places: &str) -> Option<String> {
    (!places.is_empty()).then(|| format!("{places} look like a fault, and were set aside. If they were normal, teach that with fisvdd accept"))
}

/// What the detector cannot see, each with its remedy. What matters most comes first.
pub fn warnings(detector: &Detector, labels: &[String]) -> Vec<String> {
    let [mut counters, mut spares, mut constants, mut blind] = [const { Vec::new() }; 4];
    for (sensor, (label, &scale)) in labels.iter().zip(detector.scales().unwrap_or_default()).enumerate() {
        let name = format!("{label:?}");
        match detector.sensor_report(sensor) {
            Some(report) if report.kind == SensorKind::Counter && report.smallest_step.is_infinite() => {
                counters.push(name)
            }
            Some(report)
                if matches!(report.kind, SensorKind::Counter | SensorKind::Condition | SensorKind::Mode) => {}
            _ if detector.sensor_status(sensor) == Some(SensorStatus::Spare) => spares.push(name),
            Some(it) if it.blind => blind.push(format!(
                "{name} must move by {}, and moved by only {}",
                brief(it.smallest_step),
                brief(it.range)
            )),
            _ if scale == 0.0 => constants.push(name),
            _ => {}
        }
    }
    let about = |names: Vec<String>, [one, several]: [&str; 2], rest: &str| {
        let verb = if names.len() == 1 { one } else { several };
        (!names.is_empty()).then(|| format!("{} {verb}{rest}", listed(names.into_iter())))
    };
    let has_no_shapes =
        !detector.options().independent_rows && rhythms(detector).iter().all(|it| it.shape_rows == 0);
    let glitches =
        detector.training_summary().map(|summary| summary.glitch_values).filter(|&count| count > 0);
    let more_blind = Some(blind.len().saturating_sub(3))
        .filter(|&it| it > 0)
        .map_or(String::new(), |it| format!("; and {it} more"));
    let warnings = [
        readiness::why_not(detector).map(|why| format!("the detector is not ready: {why}")),
        (!blind.is_empty()).then(|| {
            format!(
                "the detector is nearly blind to the level of {}. To raise an alarm, {}{more_blind}. Train on a longer and healthy period, or declare with --kind what drives the machine",
                counted(blind.len(), "sensor"),
                blind[..blind.len().min(3)].join("; ")
            )
        }),
        has_no_shapes.then(|| {
            "the history is too short, or too unsteady, to learn any sensor's shape from, so a fault that keeps the values in range may be missed. Train on a longer unbroken period".to_owned()
        }),
        about(constants, ["is constant, so any change in it", "are constant, so any change in them"], " will raise an alarm. If a change would be normal, pass --ignore"),
        about(counters, ["is a counter, and is", "are counters, and are"], " left out. Train again to judge their rate"),
        about(spares, ["has no readings, and is kept as a spare channel", "have no readings, and are kept as spare channels"], ". A spare is learnt if it starts to read: to leave it out, pass --ignore"),
        glitches.map(|count| format!("{count} values lie far from all the others, and were set aside as glitches or markers. If they were real, train on a period with more of them")),
    ];
    warnings.into_iter().flatten().collect()
}
