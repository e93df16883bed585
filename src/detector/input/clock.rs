//! The times of readings: the interval that was usual in training, and how each new one compares.

use crate::{
    base::{
        error::{Error, ErrorKind, Result},
        memory,
    },
    detector::{
        options::Settings,
        params::Params,
        statistics::{quantile, second_largest},
    },
};

/// The latest time is 1,600 years of seconds, which every language's dates can hold. The largest offset is more
/// than any zone is from UTC.
pub const LATEST: f64 = 5e10;
pub const FURTHEST_ZONE: i32 = 26 * 3600;

/// A clock that reads less, or a day before March 1973, counts from some start of its own.
const EARLIEST_DATE: f64 = 1e8;

/// The share of the way that the recent interval goes towards each new one, as logarithms.
const RECENT_RATE: f64 = 0.125;

/// When a reading was taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    /// The seconds since 1970 began in UTC, or NaN if that is not known. Below 10⁸ they are taken to count from
    /// some other start, such as the host's, and to have no time of day.
    pub seconds: f64,
    /// The seconds by which local time was then ahead of UTC.
    pub utc_offset: i32,
}

impl Time {
    /// The time of a reading that has none.
    pub const UNKNOWN: Self = Self::utc(f64::NAN);

    /// Where local time is UTC, or where the seconds are those of a local clock.
    pub const fn utc(seconds: f64) -> Self {
        Self { seconds, utc_offset: 0 }
    }

    pub(crate) fn check(self) -> Result<()> {
        let refuse = |why| Err(Error::fixed(ErrorKind::InvalidArgument, why));
        if self.seconds.abs() > LATEST {
            refuse("a time is more than 5e10 from 1970: give seconds, and not a smaller unit")
        } else if !(-FURTHEST_ZONE..=FURTHEST_ZONE).contains(&self.utc_offset) {
            refuse("a UTC offset is more than 26 hours: give it in seconds")
        } else {
            Ok(())
        }
    }

    pub(crate) fn known(self) -> Option<Self> {
        (!self.seconds.is_nan()).then_some(self)
    }

    /// Seconds on the local clock, or NaN if it has no time of day.
    pub(crate) fn local(self) -> f64 {
        if self.seconds >= EARLIEST_DATE { self.seconds + f64::from(self.utc_offset) } else { f64::NAN }
    }
}

/// How often readings come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// The seconds between the readings of the history, if it had times.
    pub usual_interval: Option<f64>,
    /// The seconds between the last few readings, once two have had times.
    pub recent_interval: Option<f64>,
    /// Whether the history came one tag at a time.
    pub by_tags: bool,
}

/// How a reading stands in time to those before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// The usual intervals that it moves on by: none if it came early, and `None` after a break.
    pub rows: Option<usize>,
    /// The share of a usual interval that it stands for, at most 1.
    pub share: f64,
    /// The usual intervals since the reading before. It is 1 for any ordinary interval, and without times.
    pub intervals: f64,
    /// Whether the readings that it is averaged with are further apart than they were in training.
    pub spans_gap: bool,
    pub local_time: f64,
}

impl Step {
    pub const USUAL: Self =
        Self { rows: Some(1), share: 1.0, intervals: 1.0, spans_gap: false, local_time: f64::NAN };

    pub fn is_early(&self) -> bool {
        self.rows == Some(0)
    }
}

/// Gives the seconds from each reading to the next. Those that a coarse clock gives one time share its tick.
#[derive(Clone, Copy)]
pub struct Stopwatch {
    pub last: f64,
    pub readings: f64,
}

impl Stopwatch {
    const NEW: Self = Self { last: f64::NAN, readings: 1.0 };

    /// Returns the seconds since the last reading. That is NaN if the clock has not moved, or if either time is not known.
    fn lap(&mut self, seconds: f64) -> f64 {
        if seconds == self.last {
            self.readings += 1.0;
            return f64::NAN;
        }
        let interval = (seconds - self.last) / self.readings;
        *self = Self { last: seconds, readings: 1.0 };
        interval
    }
}

#[derive(Clone, Copy)]
pub struct Clock {
    /// In seconds: the median interval, the range of those that count as one, and the longest that
    /// came twice. NaN if the history had no times.
    pub usual: f64,
    pub ordinary: [f64; 2],
    pub longest: f64,
    pub stopwatch: Stopwatch,
    pub recent: f64,
    /// The usual intervals that have passed and not yet been counted.
    pub carried: f64,
    /// For how many more readings the smoothing spans a gap.
    pub spanning: usize,
}

impl Default for Clock {
    fn default() -> Self {
        let [usual, longest, recent] = [f64::NAN; 3];
        Self {
            usual,
            ordinary: [usual; 2],
            longest,
            stopwatch: Stopwatch::NEW,
            recent,
            carried: 0.0,
            spanning: 0,
        }
    }
}

impl Clock {
    pub fn learn(times: &[Time], params: &Params) -> Result<Self> {
        let mut intervals = memory::gather(laps(times).filter(|&interval| interval > 0.0))?;
        if 2 * intervals.len() < params.stretch_rows {
            return Ok(Self::default());
        }
        // The way back from a stamp in the past, such as 1970, is no gap.
        let advances = times.iter().scan(f64::NAN, |latest, time| {
            Some(time.seconds - std::mem::replace(latest, latest.max(time.seconds)))
        });
        let gaps = laps(times).zip(advances).filter(|(lap, advance)| *lap > 0.0 && *advance > 0.0);
        let usual = quantile(&mut intervals, 0.5);
        let longest = second_largest(gaps.map(|(lap, advance)| lap.min(advance))).max(usual);
        intervals.retain(|&interval| interval <= params.longest_ordinary * usual);
        let [least, most] =
            [params.usual_excess, 1.0 - params.usual_excess].map(|it| quantile(&mut intervals, it));
        let ordinary = [least / params.interval_margin, most * params.interval_margin];
        Ok(Self { usual, ordinary, longest, ..Self::default() })
    }

    pub fn usual(&self) -> f64 {
        self.usual
    }

    pub fn recent(&self) -> f64 {
        self.recent
    }

    pub fn latest(&self) -> f64 {
        self.stopwatch.last
    }

    /// The indices of the readings that do not follow the one before.
    pub fn breaks(&self, times: &[Time]) -> Result<Vec<usize>> {
        let is_break = |&(_, interval): &(usize, f64)| interval < 0.0 || interval > self.ordinary[1];
        memory::gather(laps(times).enumerate().filter(is_break).map(|(index, _)| index))
    }

    /// Returns a clock that knows the usual interval, and has timed no reading.
    pub fn afresh(&self) -> Self {
        Self { usual: self.usual, ordinary: self.ordinary, longest: self.longest, ..Self::default() }
    }

    /// Goes on from the latest reading that another clock has timed.
    pub fn going_on_from(self, before: &Self) -> Self {
        Self { stopwatch: before.stopwatch, recent: before.recent, ..self }
    }

    pub fn advance(&mut self, time: Time, smoothing_rows: usize, params: &Params) -> Step {
        let interval = self.stopwatch.lap(time.seconds);
        if interval > 0.0 {
            // One gap must not pass for a slower rate.
            let ratio =
                (interval / self.recent).clamp(1.0 / params.longest_ordinary, params.longest_ordinary);
            self.recent = if ratio.is_nan() { interval } else { self.recent * ratio.powf(RECENT_RATE) };
        }
        let (ratio, mut step) = (interval / self.usual, Step { local_time: time.local(), ..Step::USUAL });
        if ratio.is_nan() || (self.ordinary[0]..=self.ordinary[1]).contains(&interval) {
            self.carried = 0.0;
        } else {
            let rows = (self.carried + ratio).round().max(0.0);
            // Windows can do without a few readings, but not time after time.
            let is_bridged = rows <= 1.0 || rows <= params.bridged_rows as f64 && self.spanning == 0;
            step.rows = (ratio > 0.0 && is_bridged).then_some(rows as usize);
            step.intervals = if ratio > 0.0 { ratio } else { 1.0 };
            step.share = step.intervals.min(1.0);
            self.carried = if ratio > 0.0 { (self.carried + ratio - rows).clamp(-0.5, 0.5) } else { 0.0 };
        }
        self.spanning = match step.rows {
            Some(rows @ (0 | 1)) => self.spanning.saturating_sub(rows),
            _ => smoothing_rows - 1,
        };
        Step { spans_gap: self.spanning > 0, ..step }
    }

    /// How long no reading has come, with the limit at 1. NaN until an interval is known.
    pub fn silence(&mut self, now: Time, (options, params): Settings) -> f64 {
        if self.stopwatch.last.is_nan() {
            // Nothing may ever come. The first reading is still not to be timed from here.
            self.stopwatch = Stopwatch { last: now.seconds, readings: f64::NAN };
        }
        let limit = (params.least_silence * self.usual.max(self.recent)).max(params.patience * self.longest);
        let limit = if limit < params.least_silence_seconds { params.least_silence_seconds } else { limit };
        let limit = options.silence_seconds.unwrap_or(limit);
        (now.seconds - self.stopwatch.last) / limit
    }
}

/// For each reading, the interval before it.
fn laps(times: &[Time]) -> impl Iterator<Item = f64> + Clone {
    times.iter().scan(Stopwatch::NEW, |stopwatch, time| Some(stopwatch.lap(time.seconds)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows that each interval moves on by, after a history with one reading a minute.
    fn rows(intervals: &[f64]) -> Vec<Option<usize>> {
        let history: Vec<Time> = (0..100).map(|minute| Time::utc(60.0 * f64::from(minute))).collect();
        let (mut clock, mut now) = (Clock::learn(&history, &Params::DEFAULT).unwrap(), 0.0);
        let mut advance = |interval: &f64| {
            now += interval;
            clock.advance(Time::utc(now), 5, &Params::DEFAULT).rows
        };
        advance(&0.0);
        intervals.iter().map(advance).collect()
    }

    #[test]
    fn readings_are_counted_in_usual_intervals() {
        assert_eq!(rows(&[60.0, 55.0, 70.0, 0.0, 120.0]), [Some(1); 5]);
        assert_eq!(rows(&[10.0; 600]).into_iter().flatten().sum::<usize>(), 100);
        assert_eq!(rows(&[180.0, 180.0, 60.0]), [Some(3), None, Some(1)]);
        assert_eq!(rows(&[86_400.0, 60.0, -3540.0, 60.0]), [None, Some(1), None, Some(1)]);
    }

    #[test]
    fn a_coarse_clock_has_the_interval_of_its_readings() {
        let times: Vec<Time> = (0..600).map(|row| Time::utc(f64::from(row / 6 * 60))).collect();
        let clock = Clock::learn(&times, &Params::DEFAULT).unwrap();
        assert!(clock.usual == 10.0 && clock.breaks(&times).unwrap().is_empty());
    }
}
