//! Trains a detector on machines that ran until they failed.

use super::{
    Detector, Records,
    condition::{LEAST_PATH_POINTS, failure_name},
    health::{
        Source,
        lives::{Finished, MAX_LIVES},
        wear::MEMORY_ROWS,
    },
    learning::check_times,
    not_trained,
    params::Params,
    statistics::{quantile_of, spread_out},
    trained::{Trained, health::noise_of},
};
use crate::base::{
    checks::{check_size, count_rows},
    error::{Error, ErrorKind, Result},
    memory,
    progress::{self, Progress},
    sorting,
};
use std::ops::{ControlFlow, Range};

/// The records that a life needs. A failure that comes sooner after another is taken for the same one.
const LEAST_RECORDS: usize = 32;

/// The departures of a long life remember one part in so many of it.
const MEMORIES_IN_LIFE: f64 = 40.0;

/// Machines that are known to wear out are believed to be doing so even when that goes twice as fast.
const SLOWNESS_WITH_LIVES: f64 = 0.5;

/// One line of a log of failures.
#[derive(Clone, Copy, Debug)]
pub struct Failure<'a> {
    /// The machine's place in the list of histories, counting from 0.
    pub machine: usize,
    /// When it failed, as the records' [`seconds`](crate::Time::seconds). If those have no times, it is the number of the
    /// machine's last record before the failure, counting from 1.
    pub time: f64,
    /// What failed, in up to [`MAX_LABEL_BYTES`](crate::MAX_LABEL_BYTES) bytes. It may be empty.
    pub name: &'a str,
}

/// One machine's records from a failure, or from their start, until the next failure or their end.
struct Span {
    machine: usize,
    records: Range<usize>,
    /// The place of the failure that ends it, and the time from its last record to that.
    failure: Option<(usize, f64)>,
}

/// The lives in some machines' records.
struct Spans<'a> {
    machines: &'a [Records<'a>],
    dim: usize,
    all: Vec<Span>,
    /// The median number of records in the finished ones.
    usual_records: f64,
}

impl<'a> Spans<'a> {
    fn new(machines: &'a [Records<'a>], failures: &[Failure], dim: usize, params: &Params) -> Result<Self> {
        for failure in failures {
            check_size(
                "the number of a failure's machine, counting from 1,",
                failure.machine.saturating_add(1),
                1,
                machines.len(),
            )?;
            failure_name(failure.name)?;
            if !failure.time.is_finite() {
                return Err(Error::fixed(
                    ErrorKind::InvalidArgument,
                    "the time of a failure must be a finite number",
                ));
            }
        }
        let mut order = memory::collect(0..failures.len())?;
        sorting::sort_by(&mut order, &|&a, &b| {
            failures[a]
                .machine
                .cmp(&failures[b].machine)
                .then(failures[a].time.total_cmp(&failures[b].time))
                .then(a.cmp(&b))
        });
        let (mut order, mut all) = (order.into_iter().peekable(), Vec::new());
        for (machine, Records { values, times, .. }) in machines.iter().enumerate() {
            check_times(count_rows(dim, values)?, times)?;
            let (has_times, mut first) = (times.iter().any(|it| it.known().is_some()), 0);
            let time_of = |index: usize| if has_times { times[index].seconds } else { (index + 1) as f64 };
            while let Some(place) = order.next_if(|&place| failures[place].machine == machine) {
                let time = failures[place].time;
                let end = (first..times.len())
                    .rfind(|&index| time_of(index) <= time)
                    .map_or(first, |last| last + 1);
                let began = (first..end).map(time_of).find(|it| !it.is_nan()).unwrap_or(f64::NAN);
                if end - first >= LEAST_RECORDS {
                    // Records that stop long before a failure do not show the way to it.
                    let later = time - time_of(end - 1);
                    let failure = (later <= params.healthy_share * (time - began)).then_some((place, later));
                    memory::push(&mut all, Span { machine, records: first..end, failure })?;
                }
                first = end;
            }
            if first < times.len() {
                memory::push(&mut all, Span { machine, records: first..times.len(), failure: None })?;
            }
        }
        let lengths = all.iter().filter(|it| it.failure.is_some()).map(|it| it.records.len() as f64);
        let usual_records = quantile_of(lengths, 0.5)?;
        if usual_records == 0.0 {
            let why = "no failure comes at the end of 32 or more of its machine's readings: check that the log and the readings have the same machines and the same clock";
            return Err(Error::fixed(ErrorKind::TooFewRows, why));
        }
        Ok(Self { machines, dim, all, usual_records })
    }

    fn records(&self, machine: usize, own: Range<usize>) -> Records<'a> {
        let Records { values, times, is_long } = self.machines[machine];
        Records { values: &values[own.start * self.dim..own.end * self.dim], times: &times[own], is_long }
    }

    /// The early part of each life. If those parts have fewer than `least_records` together, they grow to half of each life.
    fn healthy_parts(&self, least_records: usize, params: &Params) -> Result<Vec<Records<'a>>> {
        // A life that is still going on has lasted for at least as long as its records.
        let length = |it: &Span| {
            (it.records.len() as f64).max(if it.failure.is_some() { 0.0 } else { self.usual_records })
        };
        let spans = self.all.iter().filter(|it| it.records.len() >= LEAST_RECORDS);
        let share =
            (least_records as f64 / spans.clone().map(length).sum::<f64>()).clamp(params.healthy_share, 0.5);
        memory::gather(spans.map(|it| {
            let count = ((share * length(it)).ceil() as usize).min(it.records.len());
            self.records(it.machine, it.records.start..it.records.start + count)
        }))
    }
}

impl Trained {
    /// Has the wear measure each life from its own start, at a pace that suits lives of so many rows.
    fn expect_lives(&mut self, life_rows: f64, counts_rows: bool, params: &Params) {
        let wear = &mut self.wear;
        wear.memory_rows = life_rows.sqrt().max(life_rows / MEMORIES_IN_LIFE).max(*MEMORY_ROWS.start());
        (wear.start_rows, wear.counts_rows, wear.slowness) =
            (params.start_share * life_rows, counts_rows, SLOWNESS_WITH_LIVES);
        for it in wear.channels.iter_mut().filter(|it| it.source == Source::Level) {
            it.noise = noise_of(it.sensor, &self.reader, wear.memory_rows);
        }
        wear.restart();
    }
}

impl Detector {
    /// Learns from machines that ran until they failed: what is healthy from the first quarter of each life, and the paths
    /// to failure from all of it. [`health`](Self::health) then estimates the remaining life.
    ///
    /// Each machine's records are in order of time, and may hold several lives. With several machines the detector is
    /// [pooled](Self::train_pooled). With one, it goes on from where that machine's records end.
    ///
    /// A failure is passed over unless it comes soon after 32 or more records of its own life, and [`Health::lives`](crate::Health::lives)
    /// says how many were learnt from. Of more than [`MAX_LIVES`](crate::MAX_LIVES), an even sample is kept.
    pub fn train_lives(&mut self, machines: &[Records], failures: &[Failure]) -> Result<()> {
        self.train_lives_with_progress(machines, failures, progress::ignore)
    }

    /// [`train_lives`](Self::train_lives), reporting as [`train_with_progress`](Self::train_with_progress) does.
    pub fn train_lives_with_progress(
        &mut self,
        machines: &[Records],
        failures: &[Failure],
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        if self.options.independent_rows {
            let why = "separate samples have no course over time, so no life can be learnt from them";
            return Err(Error::fixed(ErrorKind::InvalidArgument, why));
        }
        let spans = Spans::new(machines, failures, self.dim(), &Params::DEFAULT)?;
        let (mut it, progress) = (self.try_clone()?, &mut Progress::new(&mut progress));
        let parts = spans.healthy_parts(2 * self.options.least_rows(), &Params::DEFAULT)?;
        it.learn_pooled(&parts, &mut progress.part(0.0, 0.5))?;
        let (params, counts_rows) =
            (it.params, machines.iter().flat_map(|it| it.times).all(|it| it.known().is_none()));
        // Several records make one row if they are tags.
        let part_records = parts.iter().map(|it| it.times.len()).sum::<usize>() as f64 / parts.len() as f64;
        let trained = it.stage.current_mut().ok_or_else(not_trained)?;
        let records_in_row = part_records / trained.report.machine_rows.max(1) as f64;
        trained.report.machines = machines.len();
        trained.expect_lives(spans.usual_records / records_in_row, counts_rows, &params);

        let lives = it.replay_finished(&spans, failures, &mut progress.part(0.5, 0.95))?;
        let wear = &mut it.stage.current_mut().ok_or_else(not_trained)?.wear;
        let furthest_start = lives.iter().flat_map(|life| &life.starts).map(|it| it.abs());
        wear.most_start =
            quantile_of(furthest_start, 1.0 - params.usual_excess)? + params.jump_deviations / 2.0;
        wear.add_lives(lives, &params)?;
        if let ([_], Some(last @ Span { failure: None, .. })) = (machines, spans.all.last()) {
            let mut copy =
                it.replay(spans.records(0, last.records.clone()), &mut progress.part(0.95, 1.0))?;
            let [own, replayed] =
                [&mut it, &mut copy].map(|it| it.stage.current_mut().map(|it| &mut it.wear));
            if let Some((own, replayed)) = own.zip(replayed) {
                std::mem::swap(own, replayed);
                own.incidents.fill(0);
                own.is_from_history = true;
            }
        }
        progress.report(1.0)?;
        *self = it;
        Ok(())
    }

    /// A detector that has judged the records of one life, just as a running machine's will.
    fn replay(&self, records: Records, progress: &mut Progress) -> Result<Self> {
        let copy =
            if self.pooled_machines() > 1 { Self::like(self, Records::NONE) } else { self.try_clone() };
        self.replay_on(copy, records, progress)
    }

    /// Copying takes most of a small stack, so this is kept out of its caller's frame.
    #[inline(never)]
    fn replay_on(&self, copy: Result<Self>, records: Records, progress: &mut Progress) -> Result<Self> {
        let mut copy = copy?;
        (copy.intake.holds, copy.is_suspended) = (self.intake.holds, false);
        for (index, (record, &time)) in records.values.chunks_exact(self.dim()).zip(records.times).enumerate()
        {
            if index % self.params.stretch_rows == 0 {
                progress.report(index as f64 / records.times.len() as f64)?;
            }
            copy.push_record(record, time)?;
        }
        Ok(copy)
    }

    fn replay_finished(
        &self,
        spans: &Spans,
        failures: &[Failure],
        progress: &mut Progress,
    ) -> Result<Vec<Finished>> {
        let finished = memory::gather(spans.all.iter().filter_map(|it| Some((it, it.failure?))))?;
        let (sample, mut lives) = (spread_out(finished.len(), MAX_LIVES), Vec::new());
        let share = 1.0 / sample.len() as f64;
        for (rank, (span, (place, later))) in sample.map(|at| finished[at]).enumerate() {
            let progress = &mut progress.part(share * rank as f64, share * (rank + 1) as f64);
            let copy = self.replay(spans.records(span.machine, span.records.clone()), progress)?;
            let wear = &copy.stage.current().ok_or_else(not_trained)?.wear;
            if wear.path.points.len() >= LEAST_PATH_POINTS {
                memory::push(&mut lives, wear.finished(failure_name(failures[place].name)?, later)?)?;
            }
        }
        let why = "none of the lives has enough readings of a running machine to learn from";
        if lives.is_empty() { Err(Error::fixed(ErrorKind::TooFewRows, why)) } else { Ok(lives) }
    }

    /// For the `fisvdd` program alone: the records that [`train_lives`](Self::train_lives) takes as healthy, and the places
    /// of the failures that it passes over.
    #[doc(hidden)]
    pub fn preview_lives<'a>(
        &self,
        machines: &'a [Records<'a>],
        failures: &[Failure],
    ) -> Result<(Vec<Records<'a>>, Vec<usize>)> {
        let spans = Spans::new(machines, failures, self.dim(), &Params::DEFAULT)?;
        let mut is_used = memory::filled(failures.len(), false)?;
        spans.all.iter().filter_map(|it| it.failure).for_each(|(place, _)| is_used[place] = true);
        let unused = memory::gather((0..failures.len()).filter(|&place| !is_used[place]))?;
        Ok((spans.healthy_parts(2 * self.options.least_rows(), &Params::DEFAULT)?, unused))
    }
}
