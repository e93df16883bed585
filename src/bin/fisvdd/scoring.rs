//! Judges the rows of one machine, and keeps what is to be said of them.

use crate::{
    backtest::{Backtest, Horizon},
    cells::{cell, number},
    drift::Drift,
    episodes::Episodes,
    expected::{self, Expectations},
    findings::reason_name,
    health::{self, TimeUnit},
    incidents::Incidents,
    input::Input,
    judgement::Judgement,
    labels::Comparison,
    messages::{say, warn},
    pace::Pace,
    period::{Period, Sieve},
    plot::Plot,
    reader::{FailureLog, update_row},
    readiness::NewModes,
    saved::Saved,
    stream::{Stream, Wanted},
};
use anyhow::{Result, bail};
use fisvdd::{Detector, Health, Time};
use std::{
    io::Write,
    path::{Path, PathBuf},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A saved detector or model, a fleet's folder, or a pooled detector to start each machine from
    pub file: PathBuf,
    /// Also write the incidents, as CSV; with - they take the place of the rows
    #[arg(long, value_name = "FILE")]
    pub incidents: Option<PathBuf>,
    /// Also draw the sensors with their bands, the score and the incidents; with - the plot takes the place of the CSV. For a fleet, a folder
    #[arg(long, value_name = "SVG")]
    pub plot: Option<PathBuf>,
    /// Add the columns reason and drift
    #[arg(long)]
    pub explain: bool,
    /// Add the column cause, which is finer than the reason
    #[arg(long)]
    pub cause: bool,
    /// Add a column NAME_expected for each sensor: what it should read, given the others
    #[arg(long)]
    pub expected: bool,
    /// Add the columns health, remaining, remaining_low and remaining_high, in the unit of the time column
    #[arg(long)]
    pub health: bool,
    /// Write the detector as it stands at the end, for the next file to carry on from. For a fleet, a folder
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// Compare the incidents and alarms with this column, which is not 0 or empty during an event
    #[arg(long, value_name = "COL")]
    pub labels: Option<String>,
    /// Say how much warning the incidents gave of the failures in this CSV file, which has the machine and the time of each. Each failure starts a new life
    #[arg(long, value_name = "LOG")]
    pub failures: Option<PathBuf>,
    /// Also write a line for each failure, as CSV; with - they take the place of the rows
    #[arg(long, value_name = "FILE", requires = "failures")]
    pub backtest: Option<PathBuf>,
    #[command(flatten)]
    horizon: Horizon,
    #[command(flatten)]
    period: Period,
    #[command(flatten)]
    pub input: Input,
}

pub struct Scoring<'a> {
    arguments: &'a Arguments,
    pub saved: Saved,
    pub labels: Vec<String>,
    pub stream: Stream<'a>,
    pub incidents: Option<Incidents>,
    pub episodes: Episodes,
    pub expectations: Expectations,
    pub drift: Drift,
    pub comparison: Option<Comparison>,
    /// It is made at the first row, if there is a log.
    pub backtest: Option<Backtest>,
    log: Option<&'a FailureLog>,
    input: &'a Input,
    sieve: Option<Sieve>,
    /// The rows that have been read, and those of them that were outside the rule.
    rows_read: u64,
    outside_rule: u64,
    /// Of the row last judged, as it was written.
    pub time: String,
    judgement: Judgement,
    /// The record last read, and the row that a bare model and the plot make of the records so far.
    record: Vec<f64>,
    row: Vec<f64>,
    pace: Pace,
    new_modes: Option<NewModes>,
    plot: Option<Plot>,
    has_expected: bool,
}

/// The header of the columns that [`Scoring::write_verdict`] fills.
pub fn verdict_columns(arguments: &Arguments) -> String {
    let of_health = format!(",{}", health::COLUMNS.join(","));
    let optional =
        [(arguments.explain, ",reason,drift"), (arguments.cause, ",cause"), (arguments.health, &of_health)];
    "score,alarm,top_sensor".to_owned()
        + &optional.iter().filter(|it| it.0).map(|it| it.1).collect::<String>()
}

/// Each has a comma before it.
pub fn expected_columns(labels: &[String], has_conditions: bool) -> String {
    let names = labels.iter().map(|label| format!(",{}", cell(&format!("{label}_expected"))));
    names.chain(has_conditions.then(|| ",extrapolated".to_owned())).collect()
}

pub fn check_trained(saved: &Saved, path: &Path) -> Result<()> {
    match saved {
        Saved::Detector(detector) if detector.warmup_remaining() == 0 => Ok(()),
        Saved::Model(model) if model.support_count() > 0 => Ok(()),
        _ => bail!("{} has not been trained yet", path.display()),
    }
}

impl<'a> Scoring<'a> {
    /// Unless it `lists_incidents`, it keeps only those that a summary needs.
    pub fn new(
        mut saved: Saved,
        path: &Path,
        (input, log): (&'a Input, Option<&'a FailureLog>),
        arguments: &'a Arguments,
        lists_incidents: bool,
    ) -> Result<Self> {
        saved.detector().into_iter().for_each(|detector| detector.set_holding(input.holds()));
        let has_expected = saved.detector().is_some_and(|it| !it.is_legacy() || expected::are_known(it));
        // Separate samples have only alarms, and a detector from an earlier release is summed up as it was.
        let are_wanted =
            |it: &&mut Detector| lists_incidents || has_expected && !it.options().independent_rows;
        let keeps_all = lists_incidents || arguments.plot.is_some();
        let incidents =
            saved.detector().filter(are_wanted).map(|detector| Incidents::new(detector, keeps_all));
        if incidents.is_none() && lists_incidents || log.is_some() && saved.detector().is_none() {
            bail!("{} is a bare model, and only a detector has incidents", path.display());
        }
        Ok(Self {
            arguments,
            stream: Stream::open(
                input,
                Wanted { labels: arguments.labels.clone(), ..Wanted::by(&saved) },
                true,
            )?,
            labels: saved.labels(),
            incidents,
            episodes: Episodes::new(saved.dim()),
            expectations: Expectations::new(&saved, arguments.expected || arguments.plot.is_some()),
            drift: Drift::new(&mut saved),
            comparison: arguments.labels.as_ref().map(|_| Comparison::default()),
            backtest: None,
            log,
            input,
            sieve: None,
            rows_read: 0,
            outside_rule: 0,
            time: String::new(),
            judgement: Judgement::PENDING,
            record: Vec::new(),
            row: vec![f64::NAN; saved.dim() + 1],
            pace: Pace::default(),
            new_modes: saved.detector().map(|it| NewModes::of(it)),
            plot: arguments.plot.as_ref().map(|_| Plot::new(saved.dim())),
            has_expected,
            saved,
        })
    }

    /// Reads up to the next row within the period. Returns false at the end.
    fn read(&mut self) -> Result<bool> {
        loop {
            self.record.clear();
            if !self.stream.read(&mut self.record)? {
                return Ok(false);
            }
            let (reader, period) = (&self.stream.reader, &self.arguments.period);
            if self.rows_read == 0 {
                self.sieve =
                    period.is_given().then(|| Sieve::new(period, &reader.time_style())).transpose()?;
                let failures = self
                    .log
                    .map(|log| log.of(self.input.machine_in_fleet(), &reader.time_style(), reader.moment));
                self.backtest = failures.transpose()?.map(|own| Backtest::new(own, self.arguments.horizon));
            }
            self.rows_read += 1;
            if self.sieve.as_mut().is_none_or(|sieve| sieve.admits(self.rows_read, reader.moment)) {
                return Ok(true);
            }
        }
    }

    /// Judges the next row. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        if !self.read()? {
            return Ok(false);
        }
        let Self { saved, stream, record, row, judgement, time, .. } = self;
        let clock = if stream.reader.time_name.is_some() {
            stream.reader.moment
        } else {
            Time::utc(self.rows_read as f64)
        };
        if let Some((backtest, detector)) = self.backtest.as_mut().zip(saved.detector()) {
            backtest.pass_to(clock, detector);
        }
        update_row(row, record, stream.reader.holds);
        let (dim, moment) = (saved.dim(), stream.reader.moment);
        let (row, is_labelled) = (&row[..dim], row[dim] > 0.0);
        (*judgement, *time) =
            (judgement.next(saved, [&record[..dim], row], moment)?, stream.reader.time().to_owned());
        let (mut opened, mut open) = (0, &[][..]);
        if let Some(detector) = saved.detector() {
            self.pace.add(detector, moment);
            opened = self
                .incidents
                .as_mut()
                .map_or(0, |incidents| incidents.add(detector, (self.rows_read, time)));
            self.backtest.iter_mut().for_each(|backtest| backtest.add(clock, detector));
            self.outside_rule += u64::from(judgement.score.is_nan() && detector.is_outside_rule());
            // Whatever is left would reach a host that loads the saved detector as news.
            while detector.poll_event().is_some() {}
            open = detector.open_incidents();
        }
        self.comparison
            .iter_mut()
            .for_each(|comparison| comparison.add(is_labelled, judgement.alarm, opened, open));
        self.expectations.add(saved, self.rows_read)?;
        self.episodes.add(judgement, (self.rows_read, time));
        self.drift.add(judgement, self.rows_read);
        if let Some(plot) = &mut self.plot {
            let health = saved.detector().map_or(f64::NAN, |it| it.health().health);
            plot.add(row, &self.expectations.latest, (judgement, health), time);
        }
        Ok(true)
    }

    pub fn health(&self) -> Health {
        if let Saved::Detector(detector) = &self.saved { detector.health() } else { Health::default() }
    }

    pub fn time_unit(&self) -> TimeUnit {
        let Saved::Detector(detector) = &self.saved else { return TimeUnit::Rows };
        TimeUnit::of(detector, self.stream.reader.time_name.as_deref())
    }

    pub fn write_verdict(&mut self, output: &mut impl Write) -> Result<()> {
        let judgement = &self.judgement;
        let top_sensor = judgement.top_sensor.map_or("", |sensor| &self.labels[sensor]);
        write!(output, "{},{},{}", number(judgement.score), u8::from(judgement.alarm), cell(top_sensor))?;
        if self.arguments.explain {
            let drift = judgement.adaptation.map_or(0.0, |state| state.drift);
            write!(output, ",{},{drift:?}", judgement.reason.map_or("", reason_name))?;
        }
        if self.arguments.cause {
            let cause = match &mut self.saved {
                Saved::Detector(detector) if judgement.alarm => detector.cause()?.name(),
                _ => "",
            };
            write!(output, ",{cause}")?;
        }
        if self.arguments.health {
            output.write_all(health::cells(&self.health()).as_bytes())?;
        }
        Ok(())
    }

    /// At the end of the rows, says what kept them from being judged as they should be.
    pub fn finish(&mut self) {
        if let Some(detector) = self.saved.detector() {
            let remarks = self.pace.take_remarks(detector, self.stream.reader.is_date_ambiguous());
            remarks.into_iter().for_each(|(level, remark)| say(format_args!("{level}: {remark}")));
            self.incidents.iter_mut().for_each(|incidents| incidents.finish(detector));
        }
        self.stream.finish(&self.labels, self.saved.detector());
        self.backtest.iter_mut().for_each(|backtest| backtest.finish());
        let Episodes { unjudged, excused, rows, .. } = self.episodes;
        if rows == 0 && self.rows_read > 0 {
            warn(
                "no row is between --from and --to, so nothing was judged. Check them against the file's times",
            );
        }
        if unjudged > excused {
            let remedy = crate::input::remedy(
                self.saved.detector().as_deref(),
                "Take a dead sensor out of service with fisvdd set --disable",
            );
            warn(format_args!(
                "{} rows lack too many readings to be judged, and have no score{remedy}",
                unjudged - excused
            ));
        }
        if let Some((detector, new_modes)) = self.saved.detector().zip(self.new_modes.as_mut()) {
            new_modes.take_notes(detector).iter().for_each(|note| say(format_args!("note: {note}")));
            if detector.is_suspended() {
                warn("the detector is suspended, so no row was judged. End that with fisvdd set --resume");
            } else if excused > self.outside_rule {
                say(format_args!(
                    "note: {} rows have no score, because the sensors were settling or being learnt",
                    excused - self.outside_rule
                ));
            }
            match detector.rule().filter(|_| self.outside_rule > 0) {
                Some(rule) if self.outside_rule == rows => {
                    warn(format_args!(
                        "no row meets the rule {rule:?}, so nothing was judged. Change it with fisvdd set --when"
                    ));
                }
                Some(rule) => say(format_args!(
                    "note: {} rows do not meet the rule {rule:?}, and have no score",
                    self.outside_rule
                )),
                None => {}
            }
        }
        if self.arguments.health && self.episodes.rows > 0 && self.health().age.is_nan() {
            warn(
                "there is no health. Train the detector with this release, and without --raw or --independent",
            );
        }
        if self.arguments.expected && !self.has_expected {
            warn(
                "there are no expected values: they need a detector that was trained by this release, and not with --raw",
            );
        }
    }

    pub fn take_plot(&mut self, title: &str) -> Option<String> {
        let limit = if self.saved.detector().is_some() { 1.0 } else { 0.0 };
        Some(self.plot.take()?.to_svg(title, &self.labels, limit, &self.episodes, self.incidents.as_ref()))
    }
}
