//! The calls that give a detector its next reading: a row, a row with its time, a tag, or only the time.

use super::{
    Detector, SensorStatus, Stage, State, TagReading, Time, Timing, Verdict,
    history::Recording,
    input::values::count_missing,
    judge::Outlets,
    learning::{Lesson, check_times},
};
use crate::base::{
    checks::{check_dim, check_output, count_rows},
    error::Result,
    progress::{self, Progress},
};

impl Detector {
    /// Takes the next reading. NaN or infinity marks a dropped sensor.
    ///
    /// Judging and adapting make no allocation, lock or system call. The one push that ends a warm-up trains
    /// the detector, and takes as long as [`train`](Self::train), unless the host [does that
    /// itself](crate::DetectorOptions::defer_training).
    pub fn push(&mut self, reading: &[f64]) -> Result<Verdict> {
        self.push_at(reading, Time::UNKNOWN)
    }

    /// [`push`](Self::push) with the reading's time. If the history had times too, readings may come faster or
    /// slower than they did, or after a gap, and they are compared with what is usual at that time of the day
    /// and the week.
    pub fn push_at(&mut self, reading: &[f64], time: Time) -> Result<Verdict> {
        check_dim(self.dim(), reading.len())?;
        time.check()?;
        self.take_row(reading, [time; 2], &[])
    }

    /// [`push`](Self::push) for each of some consecutive readings, with the same verdicts.
    pub fn push_batch(&mut self, rows: &[f64], verdicts: &mut [Verdict]) -> Result<()> {
        check_output("length of verdicts", count_rows(self.dim(), rows)?, verdicts.len())?;
        self.push_each(rows, |_| Time::UNKNOWN, |index, verdict| verdicts[index] = verdict)
    }

    /// [`push_batch`](Self::push_batch) with a time for each row.
    pub fn push_batch_at(&mut self, rows: &[f64], times: &[Time], verdicts: &mut [Verdict]) -> Result<()> {
        check_output("length of verdicts", count_rows(self.dim(), rows)?, verdicts.len())?;
        check_times(verdicts.len(), times)?;
        self.push_each(rows, |index| times[index], |index, verdict| verdicts[index] = verdict)
    }

    /// Takes one sensor's value. Tags are gathered into a row for each scan of the collector, and the
    /// call that ends one returns its verdict. A tag that is slower than the others holds its value.
    pub fn push_tag(&mut self, tag: TagReading) -> Result<Option<Verdict>> {
        tag.check(self.dim())?;
        let before =
            self.scan.ends_before(&tag, &self.params).then(|| self.end_scan(tag.time)).transpose()?;
        if self.scan.add(&tag) { self.end_scan(tag.time).map(Some) } else { Ok(before) }
    }

    /// Takes the time alone, on the readings' own clock. It opens an incident if none has come for too
    /// long, and returns the verdict on a scan that has waited long enough for its last tags.
    pub fn tick(&mut self, now: Time) -> Result<Option<Verdict>> {
        now.check()?;
        let verdict = self.scan.has_lapsed(now, &self.params).then(|| self.end_scan(now)).transpose()?;
        if now.known().is_some() && !self.is_suspended {
            self.log.time = now;
            self.silence.wait(&mut self.log, self.clock.silence(now, (&self.options, &self.params)));
        }
        Ok(verdict)
    }

    /// How often readings came in training, and how often they do now.
    pub fn timing(&self) -> Timing {
        let [usual_interval, recent_interval] =
            [self.clock.usual(), self.clock.recent()].map(|it| (!it.is_nan()).then_some(it));
        Timing { usual_interval, recent_interval, by_tags: self.scan.is_learnt() }
    }

    /// The times have been checked. Tells `record` nothing until nothing more can fail.
    pub(crate) fn push_each(
        &mut self,
        rows: &[f64],
        time: impl Fn(usize) -> Time + Copy,
        mut record: impl FnMut(usize, Verdict),
    ) -> Result<()> {
        let warming = self.warm_up_with_batch(rows, time)?;
        for (index, reading) in rows.chunks_exact(self.dim()).enumerate() {
            let warming_up = || Verdict::unscored(State::WarmingUp, count_missing(reading));
            record(
                index,
                if index < warming { warming_up() } else { self.take_row(reading, [time(index); 2], &[])? },
            );
        }
        Ok(())
    }

    /// Ends the warm-up if the rows might, on a copy since training can fail. Returns the rows used.
    fn warm_up_with_batch(&mut self, rows: &[f64], time: impl Fn(usize) -> Time) -> Result<usize> {
        let (mut readings, mut used) = (rows.chunks_exact(self.dim()), 0);
        let Stage::WarmingUp(warmup) = &mut self.stage else { return Ok(0) };
        if readings.len() < warmup.soonest((&self.options, &self.params)) || self.options.defer_training {
            return warmup.make_room().map(|()| 0);
        }
        let mut copy = self.try_clone()?;
        while copy.warmup_remaining() > 0
            && let Some(reading) = readings.next()
        {
            copy.take_row(reading, [time(used); 2], &[])?;
            used += 1;
        }
        *self = copy;
        Ok(used)
    }

    /// `now` is when that is known, which may be after its last tag.
    fn end_scan(&mut self, now: Time) -> Result<Verdict> {
        let (mut row, mut reports) = std::mem::take(&mut self.scanned);
        self.scan.write_row(self.warmup_remaining() > 0, &mut row, &mut reports);
        let verdict = self.take_row(&row, [self.scan.time(), now], &reports);
        self.scanned = (row, reports);
        verdict.inspect(|_| self.scan.start_next())
    }

    /// `reports` is empty unless some values may be held ones.
    pub(super) fn take_row(
        &mut self,
        reading: &[f64],
        [time, now]: [Time; 2],
        reports: &[bool],
    ) -> Result<Verdict> {
        if self.is_suspended {
            (self.log.rows, self.log.time) = (self.log.rows + 1, now);
            return Ok(Verdict::unscored(State::NotJudged, count_missing(reading)));
        }
        let mut clock = self.clock;
        let step = clock.advance(time, self.options.smoothing_rows, &self.params);
        let is_admitted = self.reporting.rule.admits(reading);
        let lesson = if is_admitted { self.warm_up(reading, time)? } else { None };
        let Self { stage, alarm, log, silence, reporting, options, params, shares, .. } = self;
        (self.clock, log.time) = (clock, now);
        log.rows += 1;
        log.apply_new_answers();
        let sensors = if let Stage::Trained(trained) = &*stage { &trained.sensors().0[..] } else { &[] };
        // A sensor that has never read is silent until the warm-up ends, and is then known to be spare.
        let is_spare = |sensor: usize| {
            stage.current().is_some_and(|it| it.reader.modes.status(sensor) == SensorStatus::Spare)
        };
        let has_reported = |sensor: usize| {
            let is_missing =
                sensors.get(sensor).map_or(!reading[sensor].is_finite(), |it| it.is_missing(reading[sensor]));
            let has_reported = !is_missing && reports.get(sensor) != Some(&false);
            (!reporting.disabled[sensor] && (has_reported || !is_spare(sensor))).then_some(has_reported)
        };
        let interval = if clock.usual().is_nan() { clock.recent() } else { clock.usual() };
        silence.push(log, has_reported, [step.share, interval], (options, params));
        stage.current_mut().into_iter().for_each(|trained| trained.wear.grow_older(&clock, params));
        if let Stage::Trained(trained) = stage {
            let outlets = Outlets { reporting, alarm, log };
            if is_admitted {
                return Ok(trained.push(reading, step, outlets, (options, params)));
            }
            // The views are given a reading with no values, as they were in training.
            shares.fill(f64::NAN);
            trained.push(shares, step, outlets, (options, params));
            return Ok(Verdict::unscored(State::NotJudged, count_missing(reading)));
        }
        lesson.into_iter().for_each(|lesson| self.end_warmup(lesson));
        Ok(Verdict::unscored(State::WarmingUp, count_missing(reading)))
    }

    pub(super) fn end_warmup(&mut self, lesson: Lesson) {
        (self.stage, self.clock) = (Stage::Trained(lesson.trained), lesson.clock.going_on_from(&self.clock));
        self.silence.adopt_limits(&lesson.silence);
    }

    /// Keeps a reading, if there is a warm-up that wants it. Returns what is learnt if that was its last.
    fn warm_up(&mut self, reading: &[f64], time: Time) -> Result<Option<Lesson>> {
        let Stage::WarmingUp(warmup) = &mut self.stage else { return Ok(None) };
        let settings = (&self.options, &self.params);
        if warmup.times.is_empty() {
            self.options.check_timed(time.known().is_some())?;
        }
        let disabled = &self.reporting.disabled;
        // A warm-up takes a disabled sensor for a spare one.
        self.shares
            .iter_mut()
            .zip(reading)
            .zip(disabled)
            .for_each(|((own, &value), &is)| *own = if is { f64::NAN } else { value });
        let reading = &self.shares[..];
        if warmup.is_due || !warmup.wants(reading, settings) {
            return Ok(None);
        }
        warmup.make_room()?;
        warmup.pace(settings)?;
        if warmup.remaining() > 1 {
            warmup.push(reading, time, settings);
            return Ok(None);
        } else if self.options.defer_training {
            warmup.is_due = true;
            return Ok(None);
        }
        let settings = (reading.len(), settings);
        let train = |it: Recording| {
            Lesson::new((it, None), None, settings, &mut Progress::new(&mut progress::ignore))
        };
        warmup.with_last(reading, time, train).map(Some)
    }
}
