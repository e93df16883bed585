//! One machine that is watched: its detector, and its incidents.

use super::{
    log::Log,
    quiet::Quiet,
    report::Report,
    sensors::Sensors,
    template::{MOST_SENSORS, Template},
};
use crate::{
    buckets::Buckets,
    entry::{Entry, Place, spell},
    findings,
    fleet::display,
    health::TimeUnit,
    messages::{printable, say, warn},
    pace::Pace,
    page::{machine::Subject, trace::Trace},
    reader::{Calendar, Timeline, excerpt, live::Line},
    readiness::NewModes,
    saved::label,
};
use anyhow::{Result, bail};
use fisvdd::{Cause, Detector, Event, Incident, State, Time, Verdict};
use std::{path::PathBuf, time::Instant};

/// The names that are remembered as having no sensor, so as to be warned of once.
const MOST_LEFT_OUT: usize = 64;

const MOST_STRAY_LINES: u64 = 100;

/// More empty rows than any history has taught a detector to wait for.
const MOST_EMPTY_ROWS: usize = 10_000;

/// The rows after which it is said whether their times keep a detector from judging as it was trained to.
const PACE_ROWS: u64 = 100;

/// For the live page: the buckets of a timeline, the close views that are kept, and the rows between readings of the health.
const TIMELINE_BUCKETS: usize = 256;
const CLOSE_VIEWS: usize = 8;
const HEALTH_ROWS: usize = 16;

/// Follows the flags of a saved detector whose queue has incidents that could not be written. Those that any other
/// program left in the queue are no news.
const UNTOLD: &str = "\n";

pub struct Machine {
    pub name: String,
    path: PathBuf,
    pub detector: Detector,
    pub quiet: Quiet,
    /// When its last line came, or else when it was loaded, and its latest verdict.
    pub heard: Instant,
    pub verdict: Verdict,
    /// What the live page draws. There is none unless a page is served.
    pub trace: Option<Trace>,
    /// Whether its file is out of date, and whether it is so in an incident or a training.
    pub has_changed: bool,
    pub has_news: bool,
    /// The changes of incidents whose lines may not have been written yet.
    pub untold: Vec<Incident>,
    /// What a new detector of this machine starts with.
    template: Template,
    new_modes: NewModes,
    sensors: Sensors,
    timeline: Timeline,
    /// The row and the time of its last line, and how many cells that had.
    place: Place,
    cells: usize,
    pace: Pace,
    /// What was said of the last stretch of rows.
    remarks: usize,
    open: Vec<Entry>,
    left_out: Vec<String>,
}

impl Machine {
    pub fn new(name: String, path: PathBuf, mut detector: Detector, template: &Template) -> Self {
        let has_untold =
            detector.reading_flags().ends_with(UNTOLD) && detector.reading_flags().pop().is_some();
        let untold: Vec<_> = std::iter::from_fn(|| detector.poll_event()).filter(|_| has_untold).collect();
        let open = Entry::left_open(&mut detector);
        untold.into_iter().for_each(|incident| detector.requeue_incident(incident));
        detector.set_holding(template.flags.holds());
        Self {
            quiet: Quiet::new(detector.gathered_time().map_or(detector.latest_seconds(), |it| it.seconds)),
            heard: Instant::now(),
            verdict: Verdict::default(),
            trace: None,
            has_changed: false,
            has_news: false,
            untold: Vec::new(),
            template: template.clone(),
            new_modes: NewModes::of(&detector),
            sensors: Sensors::new(&detector),
            timeline: Timeline::new(Calendar::ORDERS[0]),
            place: (0, spell(detector.gathered_time())),
            cells: 0,
            pace: Pace::default(),
            remarks: 0,
            left_out: Vec::new(),
            name,
            path,
            open,
            detector,
        }
    }

    pub fn is_warming_up(&self) -> bool {
        self.detector.warmup_remaining() > 0
    }

    pub fn labels(&self) -> Vec<String> {
        (0..self.detector.dim()).map(|sensor| label(self.detector.sensor_names(), sensor)).collect()
    }

    pub fn subject<'a>(&'a self, labels: &'a [String]) -> Subject<'a> {
        let unit = TimeUnit::of(&self.detector, self.template.flags.time_column.as_deref());
        Subject { name: &self.name, detector: &self.detector, labels, unit }
    }

    /// That of its last line, as it was written.
    pub fn last_time(&self) -> Option<String> {
        Some(self.place.1.clone()).filter(|it| !it.is_empty())
    }

    /// Starts recording for the live page, unless it has started.
    pub fn start_trace(&mut self) {
        if self.trace.is_none() {
            self.trace =
                Some(Trace::new(&self.detector, Buckets::new(TIMELINE_BUCKETS), CLOSE_VIEWS, HEALTH_ROWS));
        }
    }

    /// Incidents that have not been written go back into the saved queue, for the next run to announce.
    pub fn save(&mut self) -> Result<()> {
        if self.has_changed && self.untold.is_empty() {
            self.detector.save(&self.path)?;
        } else if self.has_changed {
            let mut copy = self.detector.try_clone()?;
            self.untold.iter().for_each(|&incident| copy.requeue_incident(incident));
            *copy.reading_flags() += UNTOLD;
            copy.save(&self.path)?;
        }
        self.has_changed = false;
        Ok(())
    }

    /// Starts the warm-up again with other sensors. It keeps the rows so far if they have all of those.
    fn restart(&mut self, names: Vec<String>, report: &mut Report) -> Result<()> {
        let (old, (rows, times)) = (self.detector.sensor_names(), self.detector.warmup_rows());
        let kept: Option<Vec<usize>> =
            names.iter().map(|name| old.iter().position(|own| own == name)).collect();
        let mut detector = self.template.detector(names)?;
        for ((row, &time), kept) in rows.chunks(self.detector.dim()).zip(times).zip(kept.iter().cycle()) {
            detector.push_at(&kept.iter().map(|&sensor| row[sensor]).collect::<Vec<_>>(), time)?;
        }
        for mut entry in std::mem::take(&mut self.open) {
            entry.closed = Some(self.place.clone());
            self.announce(&entry, &self.place, report);
        }
        (self.sensors, self.detector, self.trace) = (Sensors::new(&detector), detector, None);
        Ok(())
    }

    /// A warm-up takes in a sensor that it has not seen. After that, there is only a warning.
    fn match_sensors(&mut self, line: &Line, report: &mut Report, log: &mut Log) -> Result<()> {
        let (known, has_names) =
            (self.detector.sensor_names(), line.names.iter().any(|name| !name.is_empty()));
        let found = self.sensors.find(line, known);
        // Stray first lines, such as retained messages, must not decide what the machine is.
        let is_unlike = found.is_err() || known.is_empty() && has_names;
        if is_unlike && self.is_warming_up() && self.detector.rows_seen() < MOST_STRAY_LINES {
            self.restart(self.template.names_of_readings(line), report)?;
            return self.sensors.find(line, self.detector.sensor_names());
        }
        found?;
        let is_new = |&cell: &usize| {
            self.sensors.of_cells[cell].is_none()
                && self.template.has_reading(line, cell)
                && !self.left_out.iter().any(|own| *own == line.names[cell])
        };
        let new: Vec<String> =
            (0..line.names.len()).filter(is_new).map(|cell| line.names[cell].to_string()).collect();
        if new.is_empty() || !has_names {
            return Ok(());
        } else if self.is_warming_up() && !known.is_empty() && known.len() + new.len() <= MOST_SENSORS {
            // The rest of the first scan is not lost with each sensor that is met in it.
            let (mut begun, time) = self.detector.gathered_record();
            self.restart([known, &new].concat(), report)?;
            begun.resize(self.detector.dim(), f64::NAN);
            self.detector.gather(&begun, time)?;
            return self.sensors.find(line, self.detector.sensor_names());
        } else if self.left_out.len() < MOST_LEFT_OUT {
            let why = if self.is_warming_up() {
                format!("is past the limit of {MOST_SENSORS} sensors")
            } else {
                "was not learnt".to_owned()
            };
            let names: Vec<String> = new.iter().take(8).map(|name| excerpt(name)).collect();
            log.warn(format_args!("{}: {names:?} {why}, and is not judged. To learn it, delete the machine's file and start again", display(&self.name)));
            self.left_out.extend(new.into_iter().take(MOST_LEFT_OUT));
        }
        Ok(())
    }

    pub fn take(&mut self, mut line: Line, now: Instant, report: &mut Report, log: &mut Log) -> Result<()> {
        // A line may have no time, but one that has also lost cells was torn.
        let has_fewer_cells = std::mem::replace(&mut self.cells, line.names.len()) > line.names.len();
        if line.ends_in_time
            && line.time.len() < self.place.1.len()
            && self.place.0 > 0
            && (has_fewer_cells || !line.time.is_empty())
        {
            self.place.1.truncate(line.time.len());
            bail!("it is cut short, before the end of its time");
        }
        self.match_sensors(&line, report, log)?;
        if self.sensors.of_cells.iter().all(Option::is_none) {
            bail!("it has none of the sensors of {}", display(&self.name));
        }
        let time = if line.time.is_empty() { Time::UNKNOWN } else { self.timeline.read(&line.time) };
        if time.seconds.is_nan() && !line.time.is_empty() {
            log.warn(format_args!(
                "{:?} is not a time, so its row is judged without one. Name the times with --time-column",
                excerpt(&line.time)
            ));
        }
        let is_whole =
            self.sensors.read(&mut line, |why| log.warn(format_args!("{}: {why}", display(&self.name))));
        self.quiet.hear(time, now, self.detector.timing().recent_interval);
        (self.has_changed, self.heard) = (true, now);
        let is_gathered = !is_whole && self.detector.gather(&self.sensors.record, time)?;
        if !is_gathered {
            self.end_record(report, log)?;
        }
        self.place = (report.row, std::mem::take(&mut line.time));
        if is_whole {
            self.judge(time, |it| it.detector.push_record(&it.sensors.record, time), report, log)?;
        } else if (is_gathered || self.detector.gather(&self.sensors.record, time)?)
            && self.detector.is_record_due(time)
        {
            self.end_record(report, log)?;
        }
        self.leave_out_rare_sensors(report)
    }

    fn end_record(&mut self, report: &mut Report, log: &mut Log) -> Result<()> {
        self.detector
            .gathered_time()
            .map_or(Ok(()), |time| self.judge(time, |it| it.detector.end_record(), report, log))
    }

    fn leave_out_rare_sensors(&mut self, report: &mut Report) -> Result<()> {
        let (rare, names) = (self.sensors.take_rare(&self.detector), self.detector.sensor_names());
        if rare.is_empty() || rare.len() >= names.len() {
            return Ok(());
        }
        let rare: Vec<String> = rare.into_iter().map(|sensor| names[sensor].clone()).collect();
        warn(format_args!(
            "{}: its warm-up goes on without {rare:?}, which are mostly missing. If they report only on change, start afresh with --empty hold",
            display(&self.name)
        ));
        let kept = names.iter().filter(|name| !rare.contains(name)).cloned().collect();
        self.left_out.extend(rare);
        self.restart(kept, report)
    }

    /// Takes the time on its own clock, when nothing has come.
    pub fn tick(&mut self, now: Time, report: &mut Report, log: &mut Log) -> Result<()> {
        if self.detector.is_record_due(now) {
            self.end_record(report, log)?;
        }
        let last = std::mem::replace(&mut self.place, (report.row, spell(Some(now))));
        let judged = self.judge(now, |it| it.detector.tick(now), report, log);
        self.place = last;
        judged
    }

    /// A detector that knows no interval can only count rows, so it is given empty ones.
    pub fn wait(&mut self, now: Instant, report: &mut Report, log: &mut Log) -> Result<()> {
        let timing = self.detector.timing();
        if timing.usual_interval.or(timing.recent_interval).is_some() {
            self.quiet.time_by_host(now).map_or(Ok(()), |time| self.tick(time, report, log))?;
        // One line alone may have been a torn one, with the end of a name.
        } else if self.quiet.is_overdue(now)
            && !self.detector.is_suspended()
            && !(self.is_warming_up() && self.detector.rows_seen() < 2)
        {
            self.end_record(report, log)?;
            let (dim, mut left) = (self.detector.dim(), MOST_EMPTY_ROWS);
            let is_silent = |it: &Incident| it.cause == Cause::Silent && (it.sensor.is_none() || dim == 1);
            while left > 0 && !self.detector.open_incidents().iter().any(is_silent) {
                left -= self.detector.push(&vec![f64::NAN; dim]).map(|_| 1)?;
            }
        }
        self.tell_incidents(&(report.row, String::new()), report);
        Ok(())
    }

    /// Reports what the detector makes of a `push`, which is of the line at `self.place`.
    fn judge(
        &mut self,
        time: Time,
        push: impl FnOnce(&mut Self) -> fisvdd::Result<Option<Verdict>>,
        report: &mut Report,
        log: &mut Log,
    ) -> Result<()> {
        let (was_warming_up, verdict) = (self.is_warming_up(), push(self)?);
        if report.has_page {
            self.start_trace();
        }
        let (name, detector) = (&self.name, &mut self.detector);
        if let Some(latest @ Verdict { state, score, .. }) = verdict {
            self.verdict = latest;
            self.trace.iter_mut().for_each(|trace| trace.add(detector, score, time));
            if report.writes_scores {
                let top_sensor = (state == State::Alarm).then(|| detector.explain()).transpose()?;
                let top_sensor = top_sensor.map(|found| label(detector.sensor_names(), found.sensor));
                report.score(
                    (name, self.timeline.has_zone()),
                    &self.place,
                    time,
                    (score, detector.health()),
                    top_sensor,
                );
            }
            self.has_changed = true;
            if state == State::WarmingUp && !was_warming_up {
                self.sensors.name_modes(detector);
                let notes = self.new_modes.take_notes(detector);
                notes.iter().for_each(|note| say(format_args!("note: {}: {note}", display(name))));
            }
            self.sensors.count_row(detector);
            self.pace.add(detector, time);
        }
        if self.pace.rows >= PACE_ROWS {
            let remarks = self.pace.take_remarks(detector, self.timeline.is_ambiguous(&self.place.1));
            if std::mem::replace(&mut self.remarks, remarks.len()) < remarks.len() {
                remarks.iter().for_each(|(_, remark)| log.warn(format_args!("{}: {remark}", display(name))));
            }
        }
        if was_warming_up && detector.warmup_remaining() == 0 {
            self.sensors.name_modes(detector);
            let (labels, detector) = (self.labels(), &self.detector);
            say(format_args!(
                "note: {} has warmed up, and is judged by {}",
                display(name),
                printable(&labels.join(", "))
            ));
            findings::warnings(detector, &labels)
                .into_iter()
                .chain(findings::warning_of_faults(&findings::rows(detector.set_aside())))
                .for_each(|it| warn(format_args!("{}: {it}", display(name))));
            self.sensors.follow(detector);
            self.has_news = true;
        }
        self.tell_incidents(&self.place.clone(), report);
        Ok(())
    }

    fn announce(&self, entry: &Entry, now: &Place, report: &mut Report) {
        let time =
            entry.incident.opened.map(|opened| Time { seconds: self.detector.latest_seconds(), ..opened });
        report.incident(
            (&self.name, self.timeline.has_zone()),
            entry,
            (now, time),
            self.detector.sensor_names(),
        );
    }

    /// Reports the changes in the queue. Any from before `now` were left by an earlier run.
    pub fn tell_incidents(&mut self, now: &Place, report: &mut Report) {
        while let Some(incident) = self.detector.poll_event() {
            let seen = self.detector.rows_seen();
            let place = |row: u64, time| {
                if now.0 > 0 { now.clone() } else { (row as i64 - seen as i64, spell(time)) }
            };
            let known = self
                .open
                .iter()
                .position(|entry| entry.incident.id == incident.id)
                .map(|at| self.open.remove(at));
            // A sensor that a warm-up has hardly heard may have been a stray message, or may be a slow one.
            let is_doubtful = |sensor| incident.closed_row.is_some() || self.sensors.is_unproven(sensor);
            let is_unannounced = known.is_none() && self.is_warming_up() && now.0 > 0;
            if is_unannounced && self.detector.dim() > 1 && incident.sensor.is_some_and(is_doubtful) {
                continue;
            }
            let opened =
                known.map_or_else(|| place(incident.opened_row, incident.opened), |entry| entry.opened);
            let closed = incident.closed_row.map(|row| place(row, incident.closed));
            let entry = Entry::new(&self.detector, incident, opened, closed);
            if incident.event == Event::Absorbed {
                let (name, id) = (display(&self.name), incident.id);
                say(format_args!(
                    "note: {name}: incident {id} is absorbed: still there, but no longer alarming"
                ));
            } else {
                self.announce(&entry, now, report);
                self.untold.push(incident);
            }
            self.trace.iter_mut().for_each(|trace| trace.forget_old_incidents(&self.detector));
            self.open.extend(entry.closed.is_none().then_some(entry));
            self.has_changed = true;
        }
    }
}
