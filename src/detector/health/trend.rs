//! When a declining sensor will reach its limit.
//!
//! The rate of the decline is taken to grow as a power of the departure: 0 for a straight line, and 1 for exponential
//! growth. Both the rate and the power come from how long the departure took to pass some shares of its present size.
//! So the estimate needs no window, and serves a decline of minutes or of months.

use super::outlook::{Basis, Outlook};

/// The shares of the present departure from which the time is measured. The third is a half.
const RUNGS: [f64; 6] = [0.25, 0.375, 0.5, 0.625, 0.75, 0.875];
const RUNG: f64 = 0.125;

/// A decline has stalled if its top rung took this share of the time of its upper half. A straight line takes a quarter.
const STALLED_SHARE: f64 = 0.65;

/// The margins of the range, for the power and for the logarithm of the time. Each has a part for an even decline, and
/// one that is multiplied by how uneven it was. They hold nine in ten of smooth, of wandering and of stepwise declines.
const POWER_MARGIN: [f64; 2] = [0.15, 0.3];
const TIME_MARGIN: [f64; 2] = [0.15, 2.2];

/// Wear tends to speed up, so the low end of the range allows for at least this power.
const HASTENING_POWER: f64 = 0.6;

/// The deviations on each side of its centre that hold 90 % of a normal law.
pub const RANGE_DEVIATIONS: f64 = 1.645;

/// A departure towards a limit, which are both positive, and in deviations.
pub struct Decline {
    pub departure: f64,
    pub limit: f64,
    /// The deviation of the departure in a healthy machine, and the time by which the departure lags the readings.
    pub noise: f64,
    pub lag: f64,
    /// The least time in which the upper half of a steady decline can have passed.
    pub least_time: f64,
}

/// The time that a course has spent above a height, since it was last near zero. `course` goes back from the present.
fn time_above(course: impl Iterator<Item = [f64; 2]> + Clone, height: f64, near_zero: f64) -> f64 {
    let stretches = course.clone().zip(course.skip(1)).take_while(|(later, _)| later[1] >= near_zero);
    let time = |(later, earlier): ([f64; 2], [f64; 2])| {
        let (low, high) = (later[1].min(earlier[1]), later[1].max(earlier[1]));
        (later[0] - earlier[0]) * if low >= height { 1.0 } else { ((high - height) / (high - low)).max(0.0) }
    };
    stretches.map(time).sum()
}

/// The time from one size to another, if the rate is the size to this power.
fn time_between(from: f64, to: f64, power: f64) -> f64 {
    let rest = if (1.0 - power).abs() < 1e-6 { 1e-6 } else { 1.0 - power };
    (to.powf(rest) - from.powf(rest)) / rest
}

impl Decline {
    /// `course` has the ages and the departures, going back from the present.
    pub fn outlook(&self, course: impl Iterator<Item = [f64; 2]> + Clone) -> Outlook {
        let Self { departure, limit, noise, lag, least_time } = *self;
        let above = RUNGS.map(|share| time_above(course.clone(), share * departure, RUNG * departure));
        let (whole, upper) = (above[0], above[2]);
        if upper <= least_time {
            return Outlook::none(Basis::Abrupt);
        } else if above[RUNGS.len() - 1] > STALLED_SHARE * upper {
            return Outlook::none(Basis::NoDecline);
        }
        let power = 1.0 - (upper / (whole - upper)).clamp(1.0, 2.0).log2();
        let misfit = |(rank, share): (usize, f64)| {
            let expected =
                whole * time_between(share, share + RUNG, power) / time_between(RUNGS[0], 1.0, power);
            ((above[rank] - above.get(rank + 1).unwrap_or(&0.0)) / expected - 1.0).powi(2)
        };
        let unevenness =
            (RUNGS.into_iter().enumerate().map(misfit).sum::<f64>() / (RUNGS.len() - 2) as f64).sqrt();
        // The rate is known from four rungs, and chance evens out over the rungs that are still to come.
        let rungs_left = ((limit / departure - 1.0) / RUNG).max(1.0);
        let time_margin =
            TIME_MARGIN[0].hypot(TIME_MARGIN[1] * unevenness * (0.25 + 1.0 / rungs_left).sqrt());
        Outlook::of_trend([-1.0, 0.0, 1.0].map(|side: f64| {
            let power = power - side * (POWER_MARGIN[0] + POWER_MARGIN[1] * unevenness);
            let power = if side < 0.0 { power.max(HASTENING_POWER) } else { power };
            let end = ((limit + side * RANGE_DEVIATIONS * noise) / departure).max(1.0);
            upper * time_between(1.0, end, power) / time_between(0.5, 1.0, power) * (side * time_margin).exp()
                - lag
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outlook(departure_at: fn(f64) -> f64, limit: f64) -> Outlook {
        let decline =
            Decline { departure: departure_at(1000.0), limit, noise: 0.1, lag: 0.0, least_time: 20.0 };
        decline.outlook((0..=1000).rev().map(f64::from).map(|age| [age, departure_at(age)]))
    }

    #[test]
    fn lines_and_exponentials_are_extended_exactly_and_a_step_is_not() {
        assert!((outlook(|age| age / 100.0, 25.0).times[1] - 1500.0).abs() < 1.0);
        assert!((outlook(|age| (age / 200.0).exp(), 6_f64.exp()).times[1] - 200.0).abs() < 1.0);
        assert_eq!(outlook(|age| 10.0 * f64::from(age > 990.0), 25.0).basis, Basis::Abrupt);
        assert_eq!(outlook(|age| 10.0 * f64::from(age > 500.0), 25.0).basis, Basis::NoDecline);
    }
}
