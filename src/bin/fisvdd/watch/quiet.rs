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

pub struct Quiet {
    /// When it was last heard, or else when the service started; and its clock then.
    heard: Instant,
    time: Time,
    /// Whether it has been heard since the fleet's clock was last read.
    pub is_fresh: bool,
    /// How far its clock was behind the fleet's. NaN until it has been heard.
    lag: f64,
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
            estimate: f64::NAN,
            delay: DELAYS[0],
            last_lateness: 0.0,
            pauses: None,
        }
    }

    pub fn seconds(&self) -> f64 {
        self.time.seconds
    }

    pub fn hear(&mut self, time: Time, now: Instant) {
        let (lateness, was_heard) =
            (1.25 * (self.estimate - time.seconds), self.is_fresh || !self.lag.is_nan());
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
        (self.heard, self.time, self.is_fresh, self.estimate) = (now, time, true, f64::NAN);
    }

    /// For one that is fresh.
    pub fn compare_with(&mut self, fleet_seconds: f64) {
        (self.lag, self.is_fresh) = ((fleet_seconds - self.time.seconds).max(0.0), false);
    }

    fn assume(&mut self, seconds: f64) -> Option<Time> {
        self.estimate = self.estimate.max(seconds);
        (seconds - self.delay > self.time.seconds)
            .then_some(Time { seconds: seconds - self.delay, ..self.time })
    }

    /// By how far the other machines have moved on, if that is past any delay.
    pub fn time_by_fleet(&mut self, fleet_seconds: f64) -> Option<Time> {
        self.assume(fleet_seconds - self.lag)
    }

    /// By how long it has been.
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
                quiet.hear(Time::utc(seconds), start + Duration::from_secs(at));
                quiet.time_by_host(start + Duration::from_secs(at + 30)).map(|time| time.seconds - seconds)
            };
            readings.iter().map(&mut after).collect::<Vec<_>>()
        };
        assert_eq!(assumed(&[(1000.0, 0), (1001.0, 30)]), [Some(28.0), None]);
        assert_eq!(assumed(&[(1000.0, 0), (1030.0, 30)]), [Some(28.0), Some(28.0)]);
    }
}
