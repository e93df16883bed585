//! What a machine's own clock would read now, for one that has gone quiet.
//!
//! Its readings may be replayed, on a local clock, or delivered in batches, so the host's clock will not do.

use fisvdd::Time;
use std::time::{Instant, SystemTime};

/// In seconds: how late readings may be at first, after being late once, and after being so twice.
const DELAYS: [f64; 3] = [2.0, 300.0, 7200.0];

/// A machine whose readings have no times is silent after so many of their pauses, and at least these seconds.
const SILENT_PAUSES: f64 = 20.0;
const LEAST_SILENCE: f64 = 5.0;

/// A clock that moves by more than this many intervals has been set, or has had a gap.
/// Such a jump does not count as time that has passed for the other machines.
const LONGEST_STEP: f64 = 10.0;

pub struct Quiet {
    /// When it was last heard, or else when the service started; and its clock then.
    heard: Instant,
    time: Time,
    /// Whether it has been heard since the fleet's clock was last read.
    pub is_fresh: bool,
    /// How far its clock was behind the fleet's progress. That is NaN until they are compared, and after a jump.
    lag: f64,
    /// The first number counts the comparisons of this machine's clock with the fleet's.
    /// The second counts those in which other machines were heard too.
    comparisons: [u64; 2],
    /// The latest that its clock has been taken to read.
    estimate: f64,
    delay: f64,
    last_lateness: f64,
    /// In the host's seconds: the running mean of the pauses between its lines, and a long one.
    pauses: Option<[f64; 2]>,
}

fn host_seconds() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_secs_f64())
}

impl Quiet {
    /// `seconds` are those of its latest reading, or NaN.
    pub fn new(seconds: f64) -> Self {
        Self {
            heard: Instant::now(),
            time: Time::utc(seconds),
            is_fresh: false,
            lag: f64::NAN,
            comparisons: [0; 2],
            estimate: f64::NAN,
            delay: DELAYS[0],
            last_lateness: 0.0,
            pauses: None,
        }
    }

    pub fn seconds(&self) -> f64 {
        self.time.seconds
    }

    pub fn hear(&mut self, time: Time, now: Instant, interval: Option<f64>) {
        if interval.is_some_and(|it| (time.seconds - self.time.seconds).abs() > LONGEST_STEP * it) {
            self.lag = f64::NAN;
        }
        let (lateness, was_heard) =
            (1.25 * (self.estimate - time.seconds), self.is_fresh || self.comparisons[0] > 0);
        // A reading from before the time that was assumed was held up on its way, and not lost.
        if was_heard && time.seconds > self.time.seconds && lateness > self.delay {
            self.delay = self.delay.max(lateness.min(self.last_lateness.clamp(DELAYS[1], DELAYS[2])));
            self.last_lateness = lateness;
        }
        if was_heard {
            let pause = now.saturating_duration_since(self.heard).as_secs_f64();
            let [mean, long] = self.pauses.unwrap_or([pause; 2]);
            self.pauses = Some([mean + (pause - mean) / 64.0, (0.999 * long).max(pause.min(DELAYS[1]))]);
        }
        let time = if time.seconds.is_nan() { self.time } else { time };
        (self.heard, self.time, self.is_fresh, self.estimate) = (now, time, true, f64::NAN);
    }

    /// The fleet's progress, as this machine's clock shows it.
    pub fn progress(&self) -> f64 {
        self.time.seconds + self.lag
    }

    fn assume(&mut self, seconds: f64) -> Option<Time> {
        self.estimate = self.estimate.max(seconds);
        (seconds - self.delay > self.time.seconds)
            .then_some(Time { seconds: seconds - self.delay, ..self.time })
    }

    /// Estimates this machine's time from how far the other machines have moved on since it was heard.
    /// It returns nothing while a reading could still be merely late. The fleet's `clock` may be set differently from
    /// this machine's, so it caps the estimate only until the two have been seen to run side by side.
    pub fn time_by_fleet(&mut self, progress: f64, clock: f64, has_company: bool) -> Option<Time> {
        if std::mem::take(&mut self.is_fresh) {
            self.lag = progress - self.time.seconds;
            self.comparisons = [self.comparisons[0] + 1, self.comparisons[1] + u64::from(has_company)];
            return None;
        }
        let seconds = Some(progress - self.lag).filter(|seconds| seconds.is_finite())?;
        self.assume(if self.comparisons[1] > 2 { seconds } else { seconds.min(clock) })
    }

    /// Estimates this machine's time from how long the host has waited since it was heard.
    pub fn time_by_host(&mut self, now: Instant) -> Option<Time> {
        if self.time.seconds.is_nan() {
            return Some(Time::utc(host_seconds())).filter(|_| self.quiet_seconds(now) > self.delay);
        }
        self.assume(self.time.seconds + self.quiet_seconds(now))
    }

    fn quiet_seconds(&self, now: Instant) -> f64 {
        now.saturating_duration_since(self.heard).as_secs_f64()
    }

    /// For a machine with no interval of its own. One that has not been heard gets the longest delay.
    pub fn is_overdue(&self, now: Instant) -> bool {
        let limit = self.pauses.map_or(DELAYS[2], |[mean, long]| (SILENT_PAUSES * mean).max(2.0 * long));
        self.quiet_seconds(now) > limit.max(LEAST_SILENCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn a_batch_that_came_late_is_waited_for_but_an_outage_is_not() {
        // The seconds that it takes to have passed, half a minute after each reading.
        let assumed = |readings: &[(f64, u64)]| {
            let (mut quiet, start) = (Quiet::new(f64::NAN), Instant::now());
            let mut after = |&(seconds, at): &(f64, u64)| {
                quiet.hear(Time::utc(seconds), start + Duration::from_secs(at), None);
                quiet.time_by_host(start + Duration::from_secs(at + 30)).map(|time| time.seconds - seconds)
            };
            readings.iter().map(&mut after).collect::<Vec<_>>()
        };
        assert_eq!(assumed(&[(1000.0, 0), (1001.0, 30)]), [Some(28.0), None]);
        assert_eq!(assumed(&[(1000.0, 0), (1030.0, 30)]), [Some(28.0), Some(28.0)]);
    }
}
