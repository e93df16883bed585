//! The calls that take records: the readings of one time, which need not be of every sensor.

use super::{
    Detector, Lack, SensorKind, Stage, TagReading, Time, Verdict,
    history::Recording,
    input::{Intake, Logging, Records, Scans, records::is_empty, values::count_missing},
    learning::check_times,
    warmup::Warmup,
};
use crate::base::{
    checks::{check_dim, count_rows},
    error::Result,
    memory,
    progress::{self, Progress},
};
use std::ops::ControlFlow;

fn tags_of(record: &[f64], time: Time) -> impl Iterator<Item = TagReading> + Clone {
    let reported = record.iter().enumerate().filter(|(_, value)| !value.is_nan());
    reported.map(move |(sensor, &value)| TagReading { sensor, value, time })
}

/// What a history of records becomes.
pub(super) enum Prepared {
    Rows(Vec<f64>, Logging),
    Scans(Scans),
}

impl Prepared {
    /// `times` are those of the records.
    pub fn recording<'a>(&'a self, times: &'a [Time]) -> Recording<'a> {
        match self {
            Self::Rows(rows, _) => Recording { rows, times, starts: &[] },
            Self::Scans(scans) => Recording { rows: &scans.rows, times: &scans.times, starts: &[] },
        }
    }

    pub fn scans(&self) -> Option<&Scans> {
        if let Self::Scans(scans) = self { Some(scans) } else { None }
    }
}

impl Detector {
    /// [`train_at`](Self::train_at) from records, as the program trains on a file. It works out whether they are
    /// rows, tags that are polled together but stamped apart, or changes. With changes, every sensor that has no
    /// declared kind becomes [held](SensorKind::Held).
    pub fn train_records(&mut self, records: Records) -> Result<()> {
        self.train_records_with_progress(records, progress::ignore)
    }

    /// [`train_records`](Self::train_records), reporting as [`train_with_progress`](Self::train_with_progress) does.
    pub fn train_records_with_progress(
        &mut self,
        records: Records,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        let ((prepared, intake), mut options) = (self.prepare(records)?, self.options.settled(self.dim())?);
        let (recording, scans) = (prepared.recording(records.times), prepared.scans());
        options.sensor_kinds = self.kinds_for(&prepared)?;
        self.learn(recording, scans, &options, &mut Progress::new(&mut progress))?;
        (self.options, self.intake) = (options, intake);
        Ok(())
    }

    pub(super) fn kinds_for(&self, prepared: &Prepared) -> Result<Vec<Option<SensorKind>>> {
        match prepared {
            Prepared::Rows(_, Logging::Changes) => self.kinds_if_held(),
            _ => memory::duplicate(&self.options.sensor_kinds),
        }
    }

    fn kinds_if_held(&self) -> Result<Vec<Option<SensorKind>>> {
        memory::collect(
            (0..self.dim()).map(|sensor| self.options.given_kind(sensor).or(Some(SensorKind::Held))),
        )
    }

    /// Turns records into a history. It also returns the intake that is to go on from that history.
    pub(super) fn prepare(&self, records: Records) -> Result<(Prepared, Intake)> {
        let (dim, mut intake) = (self.dim(), Intake::new(self.dim(), &self.params)?);
        check_times(count_rows(dim, records.values)?, records.times)?;
        intake.holds = self.intake.holds;
        let logging = match intake.holds {
            Some(_) => intake.logging(intake.manner(), &self.options),
            None => records.logging(dim, !self.options.independent_rows)?,
        };
        let each = records.values.chunks_exact(dim).zip(records.times.iter().copied());
        if logging == Logging::Scans {
            let tags = memory::gather(each.flat_map(|(record, time)| tags_of(record, time)))?;
            return Ok((Prepared::Scans(Scans::of(&tags, dim, &self.options, &self.params)?), intake));
        }
        // A sensor that is declared to be held holds its value here as it will later.
        let holding =
            if logging == Logging::Rows { intake.logging(intake.manner(), &self.options) } else { logging };
        // A first pass finds the slower sensors, so that they hold their values from the start.
        each.clone()
            .filter(|_| holding == Logging::Rows)
            .for_each(|(record, time)| intake.add(record, time, intake.manner()));
        let after = intake.afresh(&self.params)?;
        intake = intake.afresh(&self.params)?;
        let mut rows = memory::filled(records.values.len(), 0.0)?;
        for ((record, time), row) in each.zip(rows.chunks_exact_mut(dim)) {
            intake.write_row(record, holding, &self.options, row);
            intake.add(record, time, intake.manner());
        }
        Ok((Prepared::Rows(rows, logging), after))
    }

    /// Takes a record, which has the readings of one time. NaN stands for a sensor that did not report, and infinity
    /// for a reading of bad quality. The program and Python's fleets are judged through this call.
    ///
    /// A record is usually a row. A sensor that reports less often than the others holds its value until its next
    /// report is overdue, and if any sensor is [held](SensorKind::Held), all of them hold their values. Tags that are
    /// stamped apart are gathered as by [`push_tag`](Self::push_tag), and only a record that ends a scan has a verdict.
    ///
    /// ```
    /// use fisvdd::{Detector, Records, Time};
    ///
    /// // The second sensor reports every fifth minute.
    /// let record = |row: i32| [f64::from(row).sin(), if row % 5 == 0 { f64::from(row % 7) } else { f64::NAN }];
    /// let time = |row: i32| Time::utc(60.0 * f64::from(row));
    /// let (values, times): (Vec<_>, Vec<_>) = ((0..1000).flat_map(record).collect(), (0..1000).map(time).collect());
    /// let mut detector = Detector::new(2)?;
    /// detector.train_records(Records { values: &values, times: &times, is_long: false })?;
    /// detector.push_record(&record(1000), time(1000))?;
    /// assert_eq!(detector.push_record(&record(1001), time(1001))?.unwrap().missing_sensors, 0);
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn push_record(&mut self, record: &[f64], time: Time) -> Result<Option<Verdict>> {
        check_dim(self.dim(), record.len())?;
        time.check()?;
        self.end_record()?;
        self.take_record(record, time)
    }

    /// The times have been checked. Tells `tell` nothing until nothing more can fail.
    pub(crate) fn push_each_record(
        &mut self,
        values: &[f64],
        time: impl Fn(usize) -> Time,
        mut tell: impl FnMut(usize, Option<Verdict>),
    ) -> Result<()> {
        let records = values.chunks_exact(self.dim()).enumerate();
        // A record can end a gathered one and two scans, and the training at the end of a warm-up can fail.
        let may_train = |it: &Warmup| it.soonest((&self.options, &self.params)) <= 2 * records.len() + 2;
        if matches!(&self.stage, Stage::WarmingUp(it) if may_train(it) && !self.options.defer_training) {
            let mut copy = self.try_clone()?;
            let verdicts =
                memory::try_collect(records.map(|(index, record)| copy.push_record(record, time(index))))?;
            *self = copy;
            verdicts.into_iter().enumerate().for_each(|(index, verdict)| tell(index, verdict));
            return Ok(());
        } else if let Stage::WarmingUp(warmup) = &mut self.stage {
            warmup.make_room()?;
        }
        for (index, record) in records {
            tell(index, self.push_record(record, time(index))?);
        }
        Ok(())
    }

    fn take_record(&mut self, record: &[f64], time: Time) -> Result<Option<Verdict>> {
        let mut manner = self.intake.manner_with(record, time, self.clock.usual(), &self.params);
        let logging =
            if self.scan.is_learnt() { Logging::Scans } else { self.intake.logging(manner, &self.options) };
        manner.is_undecided &=
            logging == Logging::Rows && self.intake.holds.is_none() && !self.options.independent_rows;
        let verdict = match logging {
            _ if manner.is_undecided => None,
            Logging::Scans if is_empty(record) => self.tick(time)?,
            Logging::Scans => self.take_tags(record, time)?,
            _ => {
                let mut row = std::mem::take(&mut self.scanned.0);
                let verdict = self.take_as_row(record, time, logging, &mut row);
                self.scanned.0 = row;
                Some(verdict?)
            }
        };
        self.intake.add(record, time, manner);
        Ok(verdict)
    }

    fn take_as_row(
        &mut self,
        record: &[f64],
        time: Time,
        logging: Logging,
        row: &mut [f64],
    ) -> Result<Verdict> {
        if let Some(first) = self.intake.take_undecided(row) {
            self.take_row(row, [first; 2], &[])?;
        }
        // A warm-up that ends on changes learns the sensors as held, as a history of changes does.
        let is_last = logging == Logging::Changes
            && self.warmup_remaining() == 1
            && self.readiness().lack != Some(Lack::Training);
        let held = is_last.then(|| self.kinds_if_held()).transpose()?;
        let given = held.map(|kinds| std::mem::replace(&mut self.options.sensor_kinds, kinds));
        self.intake.write_row(record, logging, &self.options, row);
        let verdict = self.take_row(row, [time; 2], &[]);
        if let Some(kinds) = given.filter(|_| self.warmup_remaining() > 0 && !self.options.defer_training) {
            self.options.sensor_kinds = kinds;
        }
        verdict.inspect(|_| self.scan.abandon())
    }

    fn take_tags(&mut self, record: &[f64], time: Time) -> Result<Option<Verdict>> {
        if self.logging() != Logging::Scans {
            // The record before was really the start of this scan.
            for (sensor, value, time) in self.intake.latest() {
                self.scan.add(&TagReading { sensor, value, time });
            }
        }
        let (is_new, mut latest) = (!self.intake.is_duplicate(record, time), None);
        for tag in tags_of(record, time) {
            if is_new {
                self.scan.allow_same_time(&tag);
            }
            latest = self.push_tag(tag)?.or(latest);
        }
        Ok(latest)
    }
}

/// These calls are for the `fisvdd` program alone.
#[doc(hidden)]
impl Detector {
    /// Says whether a sensor that has not reported holds its value, or leaves that to the detector.
    pub fn set_holding(&mut self, holds: Option<bool>) {
        self.intake.holds = holds;
    }

    /// How the latest record was taken.
    pub fn logging(&self) -> Logging {
        let own = self.intake.logging(self.intake.manner(), &self.options);
        if self.scan.is_learnt() { Logging::Scans } else { own }
    }

    /// Whether it is usual for records to lack this sensor.
    pub fn is_sparse(&self, sensor: usize) -> bool {
        self.logging() != Logging::Rows || self.intake.is_slower(sensor, &self.options)
    }

    /// Returns how many rows of a history of records are admitted, and how many of those can be learnt from.
    pub fn count_rows_of(&self, records: Records) -> Result<[usize; 2]> {
        let (dim, prepared) = (self.dim(), self.prepare(records)?.0);
        let given = prepared.recording(records.times);
        let admitted = self.admitted(given)?;
        let rows = admitted.as_deref().unwrap_or(given.rows);
        let pairs = rows.chunks_exact(dim).zip(given.rows.chunks_exact(dim));
        let hidden = pairs.filter(|(own, given)| count_missing(own) > count_missing(given)).count();
        let is_read = |sensor: usize| rows.iter().skip(sensor).step_by(dim).any(|value| !value.is_nan());
        let spares = (0..dim).filter(|&sensor| !is_read(sensor)).count().min(dim - 1);
        let is_usable = |row: &&[f64]| 2 * count_missing(row).saturating_sub(spares) <= dim - spares;
        Ok([rows.len() / dim - hidden, rows.chunks_exact(dim).filter(is_usable).count()])
    }

    /// The row that the latest verdict on a record was of.
    pub fn latest_row(&self) -> &[f64] {
        &self.scanned.0
    }

    /// The rows that the warm-up has kept so far, and their times.
    pub fn warmup_rows(&self) -> (&[f64], &[Time]) {
        if let Stage::WarmingUp(warmup) = &self.stage { warmup.kept() } else { (&[], &[]) }
    }

    /// The time of the record that is being gathered, if there is one.
    pub fn gathered_time(&self) -> Option<Time> {
        (!is_empty(&self.intake.gathered)).then_some(self.intake.gathered_time)
    }

    /// The record that is being gathered, and its time.
    pub fn gathered_record(&self) -> (Vec<f64>, Time) {
        (self.intake.gathered.clone(), self.intake.gathered_time)
    }

    /// Adds some of a record's readings, as a line of a feed gives them. Returns false, and takes nothing, if they
    /// belong to the next record: they have another time, or another reading of a sensor that has reported.
    pub fn gather(&mut self, part: &[f64], time: Time) -> Result<bool> {
        check_dim(self.dim(), part.len())?;
        time.check()?;
        if self.intake.is_duplicate(part, time) {
            return Ok(true);
        }
        let is_same_time =
            self.gathered_time().is_none_or(|own| own.seconds.total_cmp(&time.seconds).is_eq());
        let Intake { gathered, gathered_time, .. } = &mut self.intake;
        let fits = is_same_time && Records::are_parts_of_one(gathered, part);
        if fits {
            tags_of(part, time).for_each(|tag| gathered[tag.sensor] = tag.value);
            *gathered_time = time;
        }
        Ok(fits)
    }

    /// Whether the record that is being gathered can get no more readings, now that the time is this.
    pub fn is_record_due(&self, now: Time) -> bool {
        let pause = self.params.scan_pause * self.clock.usual().max(self.clock.recent());
        let has_lapsed = self.gathered_time().is_some_and(|own| now.seconds - own.seconds > pause);
        let is_in_scan = self.logging() == Logging::Scans
            && self.intake.gathered_time.seconds - self.scan.time().seconds < pause;
        let completes =
            |(sensor, value): (usize, &f64)| value.is_nan() == (is_in_scan && self.scan.has_come(sensor));
        let mut gathered = self.intake.gathered.iter();
        has_lapsed || gathered.clone().enumerate().all(completes) || !gathered.any(|value| value.is_nan())
    }

    /// Takes the record that is being gathered, if there is one.
    pub fn end_record(&mut self) -> Result<Option<Verdict>> {
        let Some(time) = self.gathered_time() else { return Ok(None) };
        let mut record = std::mem::take(&mut self.spare_record);
        std::mem::swap(&mut record, &mut self.intake.gathered);
        self.intake.gathered_time = Time::UNKNOWN;
        let verdict = self.take_record(&record, time);
        record.fill(f64::NAN);
        self.spare_record = record;
        verdict
    }
}
