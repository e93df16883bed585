//! Says where the times of the rows that are scored keep the detector from judging as it was trained to.

use crate::{messages::duration, reader::EARLIEST_DATE};
use fisvdd::{Detector, Logging, Time, Timing};

/// The ratio of intervals that is worth a note, and the share of the rows that must have it.
const NOTED_RATIO: f64 = 1.3;
const NOTED_SHARE: f64 = 0.1;

/// A clock counts as stopped only after more than this many rows have had the same time.
const STOPPED_ROWS: u64 = 20;
/// This limit applies instead until the clock has first been seen to move.
const FIRST_TICK_ROWS: u64 = 1000;

/// The numbers that a spreadsheet has for the days of 1990 to 2050.
const DAY_NUMBERS: std::ops::Range<f64> = 32_874.0..54_789.0;

/// They could also be seconds since midnight, so they are not converted.
pub fn warning_of_day_numbers(detector: &Detector, times: &[Time]) -> Option<&'static str> {
    let is_likely = detector.timing().usual_interval.is_some_and(|interval| interval < 0.05)
        && times.iter().all(|time| time.seconds.is_nan() || DAY_NUMBERS.contains(&time.seconds));
    is_likely.then_some(
        "the times are read as seconds, but look like a spreadsheet's day numbers. If they are, format them as dates, or incidents will open late",
    )
}

#[derive(Default)]
pub struct Pace {
    pub rows: u64,
    dated_rows: u64,
    /// The latest time, the rows in a row that have had it, and the most that had one time before the clock moved on.
    standstill: (f64, u64, u64),
    /// For the rows that came faster and those that came slower: their number, and the total logarithm of their intervals.
    differing: [(u64, f64); 2],
}

impl Pace {
    pub fn add(&mut self, detector: &Detector, time: Time) {
        self.rows += 1;
        let (seconds, rows, most) = self.standstill;
        self.standstill = if time.seconds == seconds {
            (seconds, rows + 1, most)
        } else {
            (time.seconds, 1, most.max(rows))
        };
        self.dated_rows += u64::from(time.seconds >= EARLIEST_DATE);
        if let Timing { usual_interval: Some(usual), recent_interval: Some(recent), .. } = detector.timing()
            && recent.max(usual) >= NOTED_RATIO * recent.min(usual)
            && detector.logging() != Logging::Changes
        {
            let (rows, total) = &mut self.differing[usize::from(recent > usual)];
            (*rows, *total) = (*rows + 1, *total + recent.ln());
        }
    }

    /// Returns each remark on the rows since the last call, after its level.
    pub fn take_remarks(
        &mut self,
        detector: &Detector,
        is_date_ambiguous: bool,
    ) -> Vec<(&'static str, String)> {
        let usual = duration(detector.timing().usual_interval.unwrap_or(0.0));
        let effects = [
            format!("How the sensors move is judged on one row in each {usual}"),
            "Levels and relations are judged, but not how the sensors move: for that, train at this interval"
                .to_owned(),
        ];
        let note = |(&(rows, total), effect): (&(u64, f64), String)| {
            let interval = duration((total / rows as f64).exp());
            (rows as f64 > NOTED_SHARE * self.rows as f64).then(|| {
                ("note", format!("the interval differs: {rows} rows are about {interval} apart, and those of the history were {usual}. {effect}"))
            })
        };
        let mut remarks: Vec<_> = self.differing.iter().zip(effects).filter_map(note).collect();
        let days =
            (0..detector.dim()).filter_map(|sensor| detector.rhythm(sensor)).map(|it| it.schedule_days).max();
        if days > Some(0) && self.dated_rows < self.rows {
            let rows = self.rows - self.dated_rows;
            remarks.push((
                "warning",
                format!("{rows} rows have no date and time, so they are not held to the schedule"),
            ));
        } else if days > Some(1) && is_date_ambiguous {
            remarks.push(("warning", "the day was taken to come before the month. If it does not, the weekday is wrong: write dates as 2025-06-03".to_owned()));
        }
        // A coarse clock gives many rows one time too, but about as many each time.
        if let (_, rows, most) = self.standstill
            && rows > if most == 0 { FIRST_TICK_ROWS } else { STOPPED_ROWS.max(3 * most) }
        {
            remarks.push(("warning", format!("the clock has stopped: the last {rows} rows have the same time. They are still judged, in the order in which they came")));
        }
        *self = Self { standstill: self.standstill, ..Self::default() };
        remarks
    }
}
