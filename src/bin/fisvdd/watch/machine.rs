//! One machine that is watched: its detector, and its incidents.

use super::{log::Log, quiet::Quiet, report::Report, rows::Rows};
use crate::{
    findings,
    fleet::display,
    incidents::{self, Entry},
    messages::{printable, say, warn},
    pace::Pace,
    reader::{Calendar, Timeline, excerpt, live::Line},
};
use anyhow::{Result, bail};
use fisvdd::{Cause, Detector, DetectorOptions, State, Time, Verdict};
use std::{path::PathBuf, time::Instant};

/// For a machine that warms up here, since the push that trains it holds up all the others.
pub const MOST_SENSORS: usize = 500;

/// The names that are remembered as having no sensor, so as to be warned of once.
const MOST_LEFT_OUT: usize = 64;

/// A warm-up that has taken three times its length is waiting for a sensor that is mostly missing.
const STALLED_LINES: u64 = 3000;

/// More empty rows than any history has taught a detector to wait for.
const MOST_EMPTY_ROWS: usize = 10_000;

/// The rows after which it is said whether their times keep a detector from judging as it was trained to.
const PACE_ROWS: u64 = 100;

/// What all new detectors have in common.
pub struct Template {
    pub reading_flags: String,
    pub holds: Option<bool>,
}

pub struct Machine {
    pub name: String,
    pub path: PathBuf,
    pub detector: Detector,
    pub quiet: Quiet,
    /// Whether its file is out of date, and whether it is so in an incident or a training.
    pub has_changed: bool,
    pub has_news: bool,
    rows: Rows,
    timeline: Timeline,
    /// Of the time in its last line.
    time_length: usize,
    pace: Pace,
    /// Whether the last stretch of rows had such times.
    is_off_pace: bool,
    open: Vec<Entry>,
    left_out: Vec<String>,
    sensors: Vec<Option<usize>>,
}

impl Template {
    /// `names` are all empty if the stream has no header.
    fn detector(&self, mut names: Vec<String>) -> Result<Detector> {
        let (dim, mut options) = (names.len(), DetectorOptions::default());
        if dim > MOST_SENSORS {
            bail!(
                "it would have more than the limit of {MOST_SENSORS} sensors for a new machine. Choose some with --columns, or train it first"
            );
        } else if dim == 0 {
            bail!("it has no readings to start a detector with");
        }
        names.retain(|name| !name.is_empty());
        (options.adapt, options.sensor_names) = (true, names);
        if self.holds == Some(true) {
            options.sensor_kinds = vec![Some(fisvdd::SensorKind::Held); dim];
        }
        let mut detector = Detector::with_options(dim, &options)?;
        detector.reading_flags().clone_from(&self.reading_flags);
        Ok(detector)
    }

    pub fn detector_for(&self, line: &Line) -> Result<Detector> {
        let sensors =
            line.readings.iter().filter(|it| if it.name.is_empty() { !it.is_text } else { it.is_number() });
        self.detector(sensors.map(|reading| reading.name.to_string()).collect())
    }
}

impl Machine {
    pub fn new(name: String, path: PathBuf, mut detector: Detector, template: &Template) -> Self {
        Self {
            name,
            path,
            quiet: Quiet::new(detector.latest_seconds()),
            has_changed: false,
            has_news: false,
            rows: Rows::new(&detector, template.holds),
            timeline: Timeline::new(Calendar::ORDERS[0]),
            time_length: 0,
            pace: Pace::default(),
            is_off_pace: false,
            open: Entry::left_open(&mut detector),
            left_out: Vec::new(),
            sensors: Vec::new(),
            detector,
        }
    }

    pub fn is_warming_up(&self) -> bool {
        self.detector.warmup_remaining() > 0
    }

    fn label(&self, sensor: usize) -> String {
        self.detector.sensor_names().get(sensor).cloned().unwrap_or_else(|| format!("sensor {}", sensor + 1))
    }

    /// Starts the warm-up again, with other sensors.
    fn restart(&mut self, names: Vec<String>, template: &Template, report: &mut Report) -> Result<()> {
        let detector = template.detector(names)?;
        for mut entry in std::mem::take(&mut self.open) {
            entry.closed = Some((
                report.row,
                incidents::spell(Some(Time::utc(self.quiet.seconds())).filter(|it| it.seconds.is_finite())),
            ));
            report.incident(
                &self.name,
                &entry,
                entry.incident.sensor.map(|sensor| self.label(sensor)).as_deref(),
            );
        }
        (self.rows, self.detector) = (Rows::new(&detector, template.holds), detector);
        Ok(())
    }

    /// A warm-up takes in a sensor that it has not seen. After that, there is only a warning.
    fn match_sensors(
        &mut self,
        line: &Line,
        template: &Template,
        report: &mut Report,
        log: &mut Log,
    ) -> Result<()> {
        Rows::sensors_of(line, &self.detector, &mut self.sensors)?;
        let unknown =
            line.readings.iter().zip(&self.sensors).filter(|(it, sensor)| sensor.is_none() && it.is_number());
        let names = unknown
            .map(|(reading, _)| &reading.name)
            .filter(|name| !self.left_out.iter().any(|own| own == *name));
        let new: Vec<String> = names.map(|name| name.to_string()).collect();
        let known = self.detector.sensor_names();
        if new.is_empty() {
            return Ok(());
        } else if self.is_warming_up() && !known.is_empty() && known.len() + new.len() <= MOST_SENSORS {
            let by_tags = self.rows.by_tags;
            self.restart([known, &new].concat(), template, report)?;
            self.rows.by_tags = by_tags;
            return Rows::sensors_of(line, &self.detector, &mut self.sensors);
        } else if self.left_out.len() < MOST_LEFT_OUT {
            let why = if self.is_warming_up() {
                format!("is past the limit of {MOST_SENSORS} sensors")
            } else {
                "was not learnt".to_owned()
            };
            let names: Vec<String> = new.iter().take(8).map(|name| excerpt(name)).collect();
            log.warn(format_args!("{}: {names:?} {why}, and is not judged", display(&self.name)));
            self.left_out.extend(new.into_iter().take(MOST_LEFT_OUT));
        }
        Ok(())
    }

    pub fn take(
        &mut self,
        line: &Line,
        now: Instant,
        template: &Template,
        report: &mut Report,
        log: &mut Log,
    ) -> Result<()> {
        if std::mem::replace(&mut self.time_length, line.time.len()) > line.time.len() && line.ends_in_time {
            bail!("it is cut short, before the end of its time");
        }
        self.match_sensors(line, template, report, log)?;
        if self.sensors.iter().all(Option::is_none) {
            bail!("it has none of the sensors of {}", display(&self.name));
        }
        let time = if line.time.is_empty() { Time::UNKNOWN } else { self.timeline.read(&line.time) };
        if time.seconds.is_nan() && !line.time.is_empty() {
            log.warn(format_args!(
                "{:?} is not a time, so its row is judged without one",
                excerpt(&line.time)
            ));
        }
        let was_warming_up = self.is_warming_up();
        let verdict = self.rows.push(&mut self.detector, line, &self.sensors, time)?;
        self.quiet.hear(time, now);
        self.has_changed = true;
        if verdict.is_some() && !was_warming_up {
            self.check_pace((time, &line.time), log);
        }
        self.report(verdict, (time, &line.time), was_warming_up, report)?;
        self.end_stall(template, report)
    }

    fn check_pace(&mut self, (time, text): (Time, &str), log: &mut Log) {
        self.pace.add(&self.detector, time, self.rows.holds);
        if self.pace.rows < PACE_ROWS {
            return;
        }
        let remarks =
            std::mem::take(&mut self.pace).remarks(&self.detector, self.timeline.is_ambiguous(text));
        if !std::mem::replace(&mut self.is_off_pace, !remarks.is_empty()) {
            for (_, remark) in remarks.iter().filter_map(|remark| remark.split_once(": ")) {
                log.warn(format_args!("{}: {remark}", display(&self.name)));
            }
        }
    }

    fn end_stall(&mut self, template: &Template, report: &mut Report) -> Result<()> {
        let Some(rare) = self.is_warming_up().then(|| self.rows.rare_sensors(STALLED_LINES)).flatten() else {
            return Ok(());
        };
        let names = self.detector.sensor_names().iter().cloned().enumerate();
        let (rare, kept): (Vec<_>, Vec<_>) = names.partition(|(sensor, _)| rare.contains(sensor));
        let [rare, kept] =
            [rare, kept].map(|names| names.into_iter().map(|(_, name)| name).collect::<Vec<_>>());
        if rare.is_empty() || kept.is_empty() {
            // Taken as tags, each holds its value until the warm-up is over.
            self.rows.by_tags = true;
            return Ok(());
        }
        warn(format_args!(
            "{}: its warm-up starts again without {rare:?}, which are mostly missing",
            display(&self.name)
        ));
        self.left_out.extend(rare);
        self.restart(kept, template, report)
    }

    /// Takes the time on its own clock, when nothing has come.
    pub fn tick(&mut self, now: Time, report: &mut Report) -> Result<()> {
        let was_warming_up = self.is_warming_up();
        let verdict = self.detector.tick(now)?;
        self.has_changed |= verdict.is_some();
        self.report(verdict, (now, &incidents::spell(Some(now))), was_warming_up, report)
    }

    /// A detector that knows no interval can only count rows, so it is given empty ones.
    pub fn wait(&mut self, now: Instant, report: &mut Report) -> Result<()> {
        let timing = self.detector.timing();
        if timing.usual_interval.or(timing.recent_interval).is_some() {
            return self.quiet.time_by_host(now).map_or(Ok(()), |time| self.tick(time, report));
        }
        let is_silent = |detector: &Detector| {
            detector
                .open_incidents()
                .iter()
                .any(|it| it.cause == Cause::Silent && (it.sensor.is_none() || detector.dim() == 1))
        };
        // One line alone may have been a torn one, with the end of a name.
        let is_doubtful = self.is_warming_up() && self.detector.rows_seen() < 2;
        if self.quiet.is_overdue(now) && !is_doubtful {
            let empty = vec![f64::NAN; self.detector.dim()];
            for _ in 0..MOST_EMPTY_ROWS {
                if is_silent(&self.detector) {
                    break;
                }
                self.detector.push(&empty)?;
            }
        }
        self.report(None, (Time::UNKNOWN, ""), false, report)
    }

    fn report(
        &mut self,
        verdict: Option<Verdict>,
        time: (Time, &str),
        was_warming_up: bool,
        report: &mut Report,
    ) -> Result<()> {
        if let Some(Verdict { state, score, .. }) = verdict.filter(|_| report.writes_scores) {
            let top_sensor = (state == State::Alarm).then(|| self.detector.explain()).transpose()?;
            report.score(
                &self.name,
                time,
                score,
                top_sensor.map(|found| self.label(found.sensor)).as_deref(),
            );
        }
        if was_warming_up && !self.is_warming_up() {
            let labels: Vec<String> = (0..self.detector.dim()).map(|sensor| self.label(sensor)).collect();
            say(format_args!(
                "note: {} has warmed up, and is judged by {}",
                display(&self.name),
                printable(&labels.join(", "))
            ));
            findings::warnings(&self.detector, &labels)
                .iter()
                .for_each(|it| warn(format_args!("{}: {it}", display(&self.name))));
            self.has_news = true;
        }
        while let Some(incident) = self.detector.poll_incident() {
            let (now, sensor) =
                ((report.row, time.1.to_owned()), incident.sensor.map(|sensor| self.label(sensor)));
            match self.open.iter().position(|entry| entry.incident.id == incident.id) {
                Some(place) if incident.closed_row.is_some() => {
                    let entry = Entry { incident, closed: Some(now), ..self.open.remove(place) };
                    report.incident(&self.name, &entry, sensor.as_deref());
                }
                Some(_) => say(format_args!(
                    "note: {}: incident {} is absorbed: still there, but no longer alarming",
                    display(&self.name),
                    incident.id
                )),
                None => {
                    let entry = Entry { incident, opened: now, closed: None };
                    report.incident(&self.name, &entry, sensor.as_deref());
                    self.open.push(entry);
                }
            }
            (self.has_changed, self.has_news) = (true, true);
        }
        Ok(())
    }
}
