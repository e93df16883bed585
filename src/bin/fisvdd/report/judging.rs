//! Judges one machine's rows for a report, within its share of the page's size.

use super::detectors::Chosen;
use crate::{
    backtest::{Backtest, Horizon},
    buckets::Buckets,
    entry::Entry,
    health::TimeUnit,
    history::History,
    incidents::Incidents,
    input::Input,
    messages::{percent, warn},
    page::{
        machine::Subject,
        trace::{CLOSE_BYTES, Trace, place_of},
    },
    reader::FailureLog,
};
use anyhow::Result;
use fisvdd::Time;
use serde_json::Value;

/// The bytes of a page for its timelines, for its close views, and for the text of its incidents.
const TIMELINE_BYTES: usize = 2_400_000;
const CLOSE_VIEW_BYTES: usize = 1_500_000;
const INCIDENT_BYTES: usize = 800_000;

/// About so many bytes go to a sensor in a bucket, and to the text of an incident.
const SENSOR_BYTES: usize = 8;
const TEXT_BYTES: usize = 1000;

/// A larger share of rows with no score is worth a warning.
const UNJUDGED_SHARE: f64 = 0.05;

/// What each machine may have. A very large fleet makes a larger page, rather than one that shows nothing.
pub struct Budget {
    buckets: usize,
    close_views: usize,
    incidents: usize,
}

impl Budget {
    pub fn of(machines: &[History]) -> Self {
        let (count, lines) = (machines.len().max(1), machines.iter().map(|it| it.dim() + 2).sum::<usize>());
        Self {
            buckets: (TIMELINE_BYTES / (SENSOR_BYTES * lines.max(1))).clamp(100, 20_000),
            close_views: (CLOSE_VIEW_BYTES / CLOSE_BYTES / count).max(2),
            incidents: (INCIDENT_BYTES / TEXT_BYTES / count).max(10),
        }
    }
}

pub struct Judged {
    pub facts: Value,
    pub labels: Vec<String>,
    pub unit: TimeUnit,
    pub backtest: Option<Backtest>,
}

pub fn judge(
    name: &str,
    history: &History,
    Chosen { mut detector, trained_on, origin }: Chosen,
    (input, log, horizon): (&Input, Option<&FailureLog>, Horizon),
    budget: &Budget,
) -> Result<Judged> {
    detector.set_holding(input.holds());
    let (rows, first) = (history.times.len(), history.times.first().copied().unwrap_or(Time::UNKNOWN));
    let mut trace = Trace::new(&detector, Buckets::for_rows(budget.buckets, rows), budget.close_views, 1);
    let failures = log.map(|log| log.of(history.machine.as_deref(), &history.style, first)).transpose()?;
    let mut backtest = failures.map(|own| Backtest::new(own, horizon));
    let (mut incidents, mut unjudged, mut trained) = (Incidents::new(&mut detector, true), 0, [f64::NAN; 2]);
    // The charts of a file without times count the detector's rows, and a log counts the file's.
    let rows_before = detector.rows_seen() as f64 - history.skipped as f64;
    for (index, (record, &time)) in history.rows.chunks_exact(history.dim()).zip(&history.times).enumerate() {
        let row = (history.skipped + index + 1) as u64;
        let clock = if history.style.has_times() { time } else { Time::utc(row as f64) };
        backtest.iter_mut().for_each(|it| it.pass_to(clock, &mut detector));
        if let Some(verdict) = detector.push_record(record, time)? {
            trace.add(&mut detector, verdict.score, time);
            unjudged += usize::from(
                verdict.score.is_nan() && verdict.missing_sensors > 0 && !detector.is_outside_rule(),
            );
        }
        incidents.add(&mut detector, (row, ""));
        backtest.iter_mut().for_each(|it| it.add(clock, &detector));
        if trained_on.as_ref().is_some_and(|it| it.contains(&index)) {
            trained = [trained[0].min(trace.place), trace.place];
        }
    }
    incidents.finish(&detector);
    backtest.iter_mut().for_each(Backtest::finish);
    if unjudged as f64 > UNJUDGED_SHARE * rows as f64 {
        let share = percent((100.0 * unjudged as f64 / rows as f64).round() / 100.0);
        warn(format_args!(
            "{share} of the rows lack too many readings to be judged. Leave out the sensors that are often missing with --ignore"
        ));
    }

    let mut entries: Vec<&Entry> = incidents.entries.iter().collect();
    entries.sort_by_key(|it| std::cmp::Reverse((it.closed.is_none(), it.incident.severity, it.incident.id)));
    entries.truncate(budget.incidents);
    let unit = TimeUnit::of(&detector, history.time_name.as_deref());
    let mut facts = Subject { name, detector: &detector, labels: &history.labels, unit: unit.clone() }
        .details(&trace, &entries);
    (facts["origin"], facts["incident_count"]) = (origin.into(), incidents.entries.len().into());
    facts["last_time"] = history.describe_row(rows.saturating_sub(1)).into();
    facts["trained"] = Some(trained.to_vec()).filter(|it| !it[0].is_nan()).into();
    let place = |seconds: f64| {
        if trace.has_times { place_of(Time { seconds, ..first }) } else { seconds + rows_before }
    };
    let lines = backtest.iter().flat_map(|it| it.lines(name, &history.labels));
    facts["failures"] =
        lines.filter(|it| it["judged"] == 1).filter_map(|it| it["seconds"].as_f64()).map(place).collect();
    Ok(Judged { facts, labels: history.labels.clone(), unit, backtest })
}
