//! Turns totals and steady trends, which never come back to a level, into rates.
//!
//! A rate is how far a value is ahead of a *base* that follows it. A total's base is its last value. A trend's base is
//! a moving mean, so that its noise does not swamp its rate.

use super::{clock::Step, kinds::is_trend, sensors::Sensors, values::clean};
use crate::{
    base::{error::Result, memory},
    detector::{
        options::{SensorKind, Settings},
        statistics::{mean_of_present, quantile_of},
    },
};

#[derive(Clone, Copy)]
pub struct Rate {
    pub sensor: usize,
    /// The rows by which the base lags the value: 1 for a total.
    pub lag: f64,
    /// The rate that stands in where none is known, as after a reset.
    pub usual: f64,
    /// The base for the next reading, and the usual intervals since it was set. NaN before the first value.
    pub next_base: f64,
    pub elapsed: f64,
    /// The latest rate, and what must be added to it to give the latest value.
    pub latest: f64,
    pub base: f64,
    /// Whether the latest reading came after a gap.
    pub follows_gap: bool,
}

#[derive(Default)]
pub struct Rates(pub Vec<Rate>);

/// Keeps 16 bits, so that the rounding of a large total does not show in a constant rate.
fn rounded(rate: f64) -> f64 {
    f64::from_bits(rate.to_bits().saturating_add(1 << 35) & (u64::MAX << 36))
}

impl Rate {
    fn new(sensor: usize, lag: f64, usual: f64) -> Self {
        Self {
            sensor,
            lag,
            usual,
            next_base: f64::NAN,
            elapsed: 0.0,
            latest: usual,
            base: 0.0,
            follows_gap: false,
        }
    }

    fn convert(&mut self, value: f64, step: Step) -> f64 {
        self.elapsed += step.intervals;
        // The machine may have stood during one gap. Gap after gap is a slower rate of logging.
        let is_lone_gap = !std::mem::replace(&mut self.follows_gap, step.rows.is_none()) && self.follows_gap;
        if value.is_nan() {
            return value;
        }
        let is_reset = self.lag == 1.0 && value < self.next_base;
        if !step.is_early() {
            let ahead = (value - self.next_base) * (self.lag / (self.lag - 1.0 + self.elapsed));
            self.latest =
                if ahead.is_nan() || is_reset || is_lone_gap { self.usual } else { clean(rounded(ahead)) };
            (self.next_base, self.elapsed) = (clean(value - self.latest * (1.0 - 1.0 / self.lag)), 0.0);
        }
        self.base = value - self.latest;
        self.latest
    }
}

impl Rates {
    /// `column` gives some of a sensor's raw values, in order of time and mostly consecutive. `rows` counts the history.
    pub fn learn<I: Iterator<Item = f64> + Clone>(
        sensors: &Sensors,
        rows: usize,
        (options, params): Settings,
        column: impl Fn(usize) -> I,
    ) -> Result<Self> {
        let mut rates = Vec::new();
        for (at, sensor) in sensors.0.iter().enumerate() {
            let values = memory::gather(column(at).map(|raw| sensor.value(raw)).filter(|it| !it.is_nan()))?;
            // A declared kind or a given scale says that the value itself matters.
            let is_free = options.given_kind(at).is_none() && options.given_scale(at).is_none();
            if sensor.kind == SensorKind::Counter {
                let rises = values.windows(2).map(|pair| rounded(pair[1] - pair[0]));
                memory::push(&mut rates, Rate::new(at, 1.0, quantile_of(rises, 0.5)?))?;
            } else if sensor.kind == SensorKind::Level
                && !sensor.is_left_out
                && is_free
                && !options.independent_rows
                && is_trend(&values, params)
            {
                let (early, late) = values.split_at(values.len() / 2);
                let [early, late] = [early, late].map(|half| mean_of_present(half.iter().copied()).0);
                let lag = (params.stretch_rows / 2) as f64;
                memory::push(
                    &mut rates,
                    Rate::new(at, lag, rounded((late - early) / (rows / 2) as f64 * lag)),
                )?;
            }
        }
        memory::collect(rates.into_iter()).map(Self)
    }

    /// A copy that has seen no reading.
    pub fn afresh(&self) -> Result<Self> {
        memory::collect(self.0.iter().map(|it| Rate::new(it.sensor, it.lag, it.usual))).map(Self)
    }

    /// Forgets the latest reading.
    pub fn restart(&mut self) {
        self.0.iter_mut().for_each(|it| *it = Rate::new(it.sensor, it.lag, it.usual));
    }

    pub fn convert(&mut self, values: &mut [f64], step: Step) {
        self.0.iter_mut().for_each(|it| values[it.sensor] = it.convert(values[it.sensor], step));
    }

    /// What is taken from a sensor's value to give its rise. It is zero for a sensor that is judged as it reads.
    pub fn base(&self, sensor: usize) -> f64 {
        self.0.binary_search_by_key(&sensor, |it| it.sensor).map_or(0.0, |place| self.0[place].base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_gives_its_rise_for_each_interval_through_a_gap_and_a_reset() {
        let mut rate = Rate::new(0, 1.0, 3.0);
        let rates = [100.0, 102.0, f64::NAN, 110.0, 1.0, 6.0].map(|total| rate.convert(total, Step::USUAL));
        assert_eq!(format!("{rates:?}"), "[3.0, 2.0, NaN, 4.0, 3.0, 5.0]");
    }

    #[test]
    fn a_trend_settles_at_its_slope_times_its_lag() {
        let mut rate = Rate::new(0, 32.0, 0.0);
        let last = (0..1000).map(|row| rate.convert(7.0 + 0.25 * f64::from(row), Step::USUAL)).last();
        assert!((last.unwrap() - 8.0).abs() < 0.01);
    }
}
