//! The calls that train a detector from a history: of rows, of rows with times, or of tags.

use super::{
    Detector, DetectorOptions, SensorKind, Stage, TagReading, Time,
    history::{History, Recording},
    incidents::Silence,
    input::{Clock, Intake, Scan, Scans},
    judge::Judge,
    options::Settings,
    params::Params,
    trained::Trained,
};
use crate::base::{
    checks::count_rows,
    error::{Error, ErrorKind, Result},
    memory,
    progress::{self, Progress},
};
use std::ops::ControlFlow;

pub struct Lesson {
    pub trained: Box<dyn Judge>,
    pub clock: Clock,
    pub silence: Silence,
}

impl Lesson {
    /// With the `scans` that the recording is of, if it came as tags. Silence is learnt from the rows as they came, and all
    /// else from those that are `admitted`, if that is not all of them.
    pub fn new(
        (given, admitted): (Recording, Option<&[f64]>),
        scans: Option<&Scans>,
        (dim, settings): (usize, Settings),
        progress: &mut Progress,
    ) -> Result<Self> {
        let recording = Recording { rows: admitted.unwrap_or(given.rows), ..given };
        let align = || History::new(recording, dim, settings, &mut progress.part(0.0, 0.0))?.aligned_rows();
        let aligned = (!recording.starts.is_empty()).then(align).transpose()?;
        let rows = aligned.as_deref().unwrap_or(recording.rows);
        let history =
            History::new(Recording { rows, ..recording }, dim, settings, &mut progress.part(0.0, 0.1))?;
        let trained = Trained::new(&history, &mut progress.part(0.1, 1.0))?;
        let has_reported = |row: usize, sensor: usize| {
            let place = row * dim + sensor;
            let own = &history.sensors.0[sensor];
            // A spare channel is not to learn that it may be silent for as long as the history.
            own.is_left_out || !own.is_missing(given.rows[place]) && scans.is_none_or(|it| it.reports[place])
        };
        let is_held = |sensor: usize| scans.is_some_and(|it| it.are_held[sensor]);
        let silence = Silence::learn([recording.rows.len() / dim, dim], has_reported, is_held, settings.1)?;
        progress.report(1.0)?;
        Ok(Self { trained, clock: history.clock, silence })
    }
}

pub fn check_times(rows: usize, times: &[Time]) -> Result<()> {
    if times.len() != rows {
        return Err(Error::count(ErrorKind::DimensionMismatch, "number of times", rows, times.len()));
    }
    times.iter().try_for_each(|time| time.check())
}

impl Detector {
    /// Learns from a row-major history of normal running, in place of anything learnt before.
    /// Gaps (NaN), markers such as −9999 and a few faults are tolerated. It closes every incident.
    pub fn train(&mut self, rows: &[f64]) -> Result<()> {
        self.train_with_progress(rows, progress::ignore)
    }

    /// [`train`](Self::train), often calling `progress` with an estimate of the share done, from
    /// 0 to 1. Returning `Break` cancels the call.
    pub fn train_with_progress(
        &mut self,
        rows: &[f64],
        progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        count_rows(self.dim(), rows)?;
        self.learn_afresh(Recording::of(rows), None, progress)
    }

    /// [`train`](Self::train) with a time for each row. It also learns the usual interval, and the day and
    /// the week where the history shows them.
    pub fn train_at(&mut self, rows: &[f64], times: &[Time]) -> Result<()> {
        self.train_at_with_progress(rows, times, progress::ignore)
    }

    /// [`train_at`](Self::train_at), reporting as [`train_with_progress`](Self::train_with_progress) does.
    pub fn train_at_with_progress(
        &mut self,
        rows: &[f64],
        times: &[Time],
        progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        check_times(count_rows(self.dim(), rows)?, times)?;
        self.learn_afresh(Recording { rows, times, starts: &[] }, None, progress)
    }

    /// [`train_at`](Self::train_at) from tags in order of time, which are gathered into rows as by
    /// [`push_tag`](Self::push_tag). One that keeps to no interval is taken to be [held](SensorKind::Held).
    pub fn train_tags(&mut self, tags: &[TagReading]) -> Result<()> {
        self.train_tags_with_progress(tags, progress::ignore)
    }

    /// [`train_tags`](Self::train_tags), reporting as [`train_with_progress`](Self::train_with_progress) does.
    pub fn train_tags_with_progress(
        &mut self,
        tags: &[TagReading],
        progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        tags.iter().try_for_each(|tag| tag.check(self.dim()))?;
        let scans = Scans::of(tags, self.dim(), &self.options, &self.params)?;
        self.learn_afresh(
            Recording { rows: &scans.rows, times: &scans.times, starts: &[] },
            Some(&scans),
            progress,
        )
    }

    fn learn_afresh(
        &mut self,
        recording: Recording,
        scans: Option<&Scans>,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        let (options, intake) = (self.options.settled(self.dim())?, Intake::new(self.dim(), &self.params)?);
        self.learn(recording, scans, &options, &mut Progress::new(&mut progress))?;
        self.intake = intake;
        Ok(())
    }

    /// Replaces all that has been learnt, except by the intake.
    pub(super) fn learn(
        &mut self,
        recording: Recording,
        scans: Option<&Scans>,
        given: &DetectorOptions,
        progress: &mut Progress,
    ) -> Result<()> {
        let (dim, mut options) = (self.dim(), given.settled(self.dim())?);
        if let Some(Scans { are_held, .. }) = scans {
            let kind =
                |sensor: usize| given.given_kind(sensor).or(are_held[sensor].then_some(SensorKind::Held));
            options.sensor_kinds = memory::collect((0..dim).map(kind))?;
        }
        let scan = scans.map_or_else(|| Scan::new(dim, &options), |it| Scan::learnt(&it.are_held))?;
        // A detector that was loaded judges by the parameters that were saved with it, until it is trained again.
        let params = if self.warmup_remaining() > 0 { self.params } else { Params::DEFAULT };
        let Lesson { trained, clock, silence } = Lesson::new(
            (recording, self.admitted(recording)?.as_deref()),
            scans,
            (dim, (&options, &params)),
            progress,
        )?;
        (self.stage, self.clock, self.scan) = (Stage::Trained(trained), clock, scan);
        (self.params, self.silence) = (params, silence);
        self.alarm.clear();
        self.log.close_all();
        Ok(())
    }
}
