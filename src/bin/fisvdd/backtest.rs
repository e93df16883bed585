//! How much warning a detector would have given of the failures in a log.

use crate::{
    cells::cell_of,
    entry::spell,
    fleet::aligned,
    health::TimeUnit,
    messages::{brief, counted},
    reader::{DAY, FailureLog, LoggedFailure},
};
use anyhow::{Context, Result};
use fisvdd::{Cause, Detector, Severity, Time};
use serde_json::{Value, json};

const COLUMNS: [&str; 10] =
    ["asset", "time", "name", "incident", "opened", "sensor", "reason", "severity", "warning", "judged"];
const SEVERITIES: [Severity; 3] = [Severity::Low, Severity::Medium, Severity::High];

/// A failure is judged if it comes within the horizon of the last reading, or within so many intervals.
const LAST_INTERVALS: f64 = 10.0;

#[derive(Clone, Copy, Default, clap::Args)]
pub struct Horizon {
    /// An incident that has closed still warns of a failure if it opened within this time of it: a number in the unit of
    /// the time column, or a length such as 90min, 12h, 7d or 2w [default: only open incidents warn]
    #[arg(long, value_name = "LENGTH", value_parser = parse_length, requires = "failures")]
    horizon: Option<f64>,
}

fn parse_length(text: &str) -> Result<f64> {
    let units = [("seconds", 1.0), ("minutes", 60.0), ("hours", 3600.0), ("days", DAY), ("weeks", 7.0 * DAY)];
    let (digits, word) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let size = units.iter().find(|it| it.0.starts_with(word)).map(|it| it.1);
    let length = digits.trim().parse::<f64>().ok().zip(size).map(|(count, size)| count * size);
    length.filter(|it| (0.0..f64::MAX).contains(it)).context("it must be like 30, 12h or 7d")
}

/// An incident as the backtest needs it. Silences warn of nothing, and are left out.
struct Followed {
    id: u64,
    opened: Time,
    sensor: Option<usize>,
    cause: Cause,
    /// When it reached each severity, or NaN.
    reached: [f64; 3],
    is_open: bool,
    has_warned: bool,
    /// Whether it opened before this run.
    is_earlier: bool,
}

struct Outcome {
    failure: LoggedFailure,
    is_judged: bool,
    /// For each severity, the first incident to warn at it, and how long before the failure that was.
    warnings: [Option<(usize, f64)>; 3],
}

/// One machine's failures and incidents.
pub struct Backtest {
    horizon: f64,
    /// Those still to come, from the last.
    failures: Vec<LoggedFailure>,
    outcomes: Vec<Outcome>,
    incidents: Vec<Followed>,
    /// The place of the first incident that opened since the latest failure.
    first_of_life: usize,
    /// The first and the latest time, and the number of rows.
    times: [f64; 2],
    rows: f64,
}

impl Backtest {
    pub fn new(mut failures: Vec<LoggedFailure>, horizon: Horizon) -> Self {
        failures.reverse();
        let (outcomes, incidents) = Default::default();
        Self {
            horizon: horizon.horizon.unwrap_or(0.0),
            failures,
            outcomes,
            incidents,
            first_of_life: 0,
            times: [f64::NAN; 2],
            rows: 0.0,
        }
    }

    /// Before a row is judged. A failure that has come by then ends the machine's life.
    pub fn pass_to(&mut self, time: Time, detector: &mut Detector) {
        while let Some(failure) = self.failures.pop_if(|it| it.seconds < time.seconds) {
            self.settle(failure, self.rows > 0.0);
            if self.rows > 0.0 {
                // A detector of release 0.3 or earlier has no life to end.
                let _ = detector.mark_serviced();
            }
        }
    }

    /// After a row has been judged. A file without times gives the number of the row.
    pub fn add(&mut self, time: Time, detector: &Detector) {
        (self.times, self.rows) =
            ([self.times[0].min(time.seconds), self.times[1].max(time.seconds)], self.rows + 1.0);
        let (open, now) = (detector.open_incidents(), self.times[1]);
        for own in self.incidents[self.first_of_life..].iter_mut().filter(|it| it.is_open) {
            own.is_open = open.iter().any(|it| it.id == own.id);
        }
        for incident in open.iter().filter(|it| it.cause != Cause::Silent) {
            let place =
                self.incidents.iter().rposition(|it| it.id == incident.id).unwrap_or(self.incidents.len());
            if place == self.incidents.len() {
                let is_earlier = self.rows == 1.0 && incident.opened_row < detector.rows_seen();
                let opened = incident.opened.unwrap_or(Time { seconds: now, ..time });
                let reached = [opened.seconds, f64::NAN, f64::NAN];
                self.incidents.push(Followed {
                    id: incident.id,
                    opened,
                    sensor: None,
                    cause: incident.cause,
                    reached,
                    is_open: true,
                    has_warned: false,
                    is_earlier,
                });
            }
            let own = &mut self.incidents[place];
            own.reached.iter_mut().take(incident.severity as usize).for_each(|it| *it = it.min(now));
            if !own.has_warned {
                (own.sensor, own.cause) = (incident.sensor, incident.cause);
            }
        }
    }

    fn settle(&mut self, failure: LoggedFailure, is_judged: bool) {
        let mut warnings = [None::<(usize, f64)>; 3];
        for (place, own) in
            self.incidents.iter_mut().enumerate().skip(self.first_of_life).filter(|_| is_judged)
        {
            own.has_warned = own.is_open || failure.seconds - own.reached[0] <= self.horizon;
            for (best, reached) in
                warnings.iter_mut().zip(own.reached).filter(|it| own.has_warned && !it.1.is_nan())
            {
                *best = best
                    .filter(|it| it.1 >= failure.seconds - reached)
                    .or(Some((place, failure.seconds - reached)));
            }
        }
        self.first_of_life = self.incidents.len();
        self.outcomes.push(Outcome { failure, is_judged, warnings });
    }

    /// After the last row.
    pub fn finish(&mut self) {
        let [first, last] = self.times;
        let (reach, mut has_failed) = (self.horizon.max(LAST_INTERVALS * (last - first) / self.rows), false);
        while let Some(failure) = self.failures.pop() {
            let is_judged = failure.seconds - last <= reach && !has_failed;
            has_failed |= is_judged;
            self.settle(failure, is_judged);
        }
    }

    /// A JSON object for each failure, with the keys of the file's columns and its place on the machine's clock.
    pub fn lines(&self, machine: &str, labels: &[String]) -> Vec<Value> {
        let line = |Outcome { failure, is_judged, warnings }: &Outcome| {
            let first = warnings[0].map(|it| &self.incidents[it.0]);
            json!({
                "asset": machine,
                "time": failure.time,
                "name": failure.name,
                "incident": first.map(|it| it.id),
                "opened": first.map(|it| spell(Some(it.opened))),
                "sensor": first.and_then(|it| it.sensor).map(|sensor| &labels[sensor]),
                "reason": first.map(|it| it.cause.name()),
                "severity": first.map(|_| warnings.iter().flatten().count()),
                "warning": warnings[0].map(|it| it.1),
                "judged": u8::from(*is_judged),
                "seconds": failure.seconds,
            })
        };
        self.outcomes.iter().map(line).collect()
    }
}

/// The backtests of some machines, and the failures of the others.
#[derive(Default)]
pub struct Tally {
    pub lines: Vec<Value>,
    /// For each severity: the warnings that were given at it, and the false incidents that reached it.
    warnings: [Vec<f64>; 3],
    false_incidents: [usize; 3],
    /// The total of the machines' times.
    time: f64,
    unit: TimeUnit,
}

impl Tally {
    pub fn add(&mut self, machine: &str, labels: &[String], own: &Backtest, unit: TimeUnit) {
        for mut line in own.lines(machine, labels) {
            line["warning_text"] = line["warning"].as_f64().map(|it| unit.length(it)).into();
            self.lines.push(line);
        }
        for step in 0..SEVERITIES.len() {
            self.warnings[step].extend(own.outcomes.iter().filter_map(|it| it.warnings[step]).map(|it| it.1));
            let is_false = |it: &&Followed| !it.has_warned && !it.is_earlier && !it.reached[step].is_nan();
            self.false_incidents[step] += own.incidents.iter().filter(is_false).count();
        }
        (self.time, self.unit) = (self.time + (own.times[1] - own.times[0]).max(0.0), unit);
    }

    /// Lists the failures of machines that were not judged. `is_judged` takes a machine's name.
    pub fn add_others(&mut self, log: &FailureLog, is_judged: impl Fn(&str) -> bool) {
        let others = log.each().filter(|it| !is_judged(it.0));
        self.lines.extend(
            others.map(|(name, it)| json!({ "asset": name, "time": it.time, "name": it.name, "judged": 0 })),
        );
    }

    fn judged(&self) -> usize {
        self.lines.iter().filter(|it| it["judged"] == 1).count()
    }

    pub fn headline(&self) -> String {
        let others = Some(self.lines.len() - self.judged()).filter(|&count| count > 0);
        let others = others.map_or(String::new(), |count| {
            format!(" The readings do not reach {} of the log.", counted(count, "other failure"))
        });
        format!(
            "Incidents warned of {} of {}.{others}",
            self.warnings[0].len(),
            counted(self.judged(), "failure")
        )
    }

    /// A header, and a row for each severity.
    pub fn table(&self) -> Vec<Vec<String>> {
        let (size, name) = match &self.unit {
            TimeUnit::Seconds => (365.25 / 12.0 * DAY, "month".to_owned()),
            unit => (1000.0, unit.length(1000.0)),
        };
        let row = |(step, severity): (usize, &Severity)| {
            let mut warnings = self.warnings[step].clone();
            warnings.sort_by(f64::total_cmp);
            let median = warnings
                .get(warnings.len() / 2)
                .map(|upper| upper.midpoint(warnings[(warnings.len() - 1) / 2]));
            vec![
                format!("{}{}", severity.name(), if *severity == Severity::High { "" } else { " or worse" }),
                format!("{} of {}", warnings.len(), self.judged()),
                median.map_or("none".to_owned(), |it| self.unit.length(it)),
                self.false_incidents[step].to_string(),
                brief(
                    (100.0 * self.false_incidents[step] as f64 * size / self.time.max(f64::MIN_POSITIVE))
                        .round()
                        / 100.0,
                ),
            ]
        };
        let header = [
            "severity",
            "failures warned of",
            "median warning",
            "false incidents",
            &format!("for each machine and {name}"),
        ];
        [header.map(String::from).to_vec()]
            .into_iter()
            .chain(SEVERITIES.iter().enumerate().map(row))
            .collect()
    }

    pub fn summary(&self) -> String {
        format!("{}\n{}", self.headline(), aligned(&self.table()))
    }

    pub fn to_csv(&self) -> String {
        let lines = self.lines.iter().map(|line| COLUMNS.map(|key| cell_of(&line[key])).join(",") + "\n");
        COLUMNS.join(",") + "\n" + &lines.collect::<String>()
    }
}
