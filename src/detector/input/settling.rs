//! How long a sensor takes to reach its new level after a change of mode.
//!
//! A sensor *arrives* when it first stays within the usual band of the new mode. It is judged from somewhat later than
//! that, and somewhat later than it has ever arrived before.

/// The readings for which a sensor must stay in the band, so that passing through it does not count.
const STAY_ROWS: f64 = 4.0;

/// A sensor that nears its level exponentially is well inside the band after this many times as long.
const MARGIN: f64 = 1.5;

/// A sensor that has not arrived is judged after this many times its usual time.
const PATIENCE: f64 = 2.0;

/// The arrivals that show a sensor's usual time. Until there have been so many, it may take `UNKNOWN_ROWS`.
const LEAST_ARRIVALS: f64 = 4.0;
const UNKNOWN_ROWS: f64 = 256.0;

#[derive(Clone, Copy)]
pub struct Settling {
    /// The number of its arrivals, and the rows that the two slowest took.
    pub arrivals: f64,
    pub slowest: [f64; 2],
    /// How many rows into this visit to a mode the sensor came into its band. It is NaN while the sensor is outside.
    pub entered: f64,
    pub has_arrived: bool,
}

impl Settling {
    pub const NEW: Self = Self { arrivals: 0.0, slowest: [0.0; 2], entered: f64::NAN, has_arrived: false };

    /// Forgets the arrival, because the mode has changed.
    pub fn restart(&mut self) {
        (self.entered, self.has_arrived) = (f64::NAN, false);
    }

    /// The rows after a change for which it is not judged. Among many arrivals, the slowest may have been a fault.
    pub fn rows(&self) -> f64 {
        (MARGIN * self.slowest[usize::from(self.arrivals >= 2.0 * LEAST_ARRIVALS)]).ceil()
    }

    pub fn is_learnt(&self) -> bool {
        self.arrivals >= LEAST_ARRIVALS
    }

    /// Takes a reading that came `age` rows after the change. Returns whether the sensor arrives with it.
    pub fn follow(&mut self, age: f64, is_inside: bool) -> bool {
        if self.has_arrived {
            return false;
        }
        self.entered = if is_inside { self.entered.min(age) } else { f64::NAN };
        self.has_arrived = age + 1.0 - self.entered >= STAY_ROWS;
        self.has_arrived
    }

    /// Counts the arrival that has just happened.
    pub fn learn(&mut self) {
        let [first, second] = self.slowest;
        (self.arrivals, self.slowest) =
            (self.arrivals + 1.0, [first.max(self.entered), second.max(first.min(self.entered))]);
    }

    /// Whether it is still waited for, so many rows after the change.
    pub fn is_awaited(&self, age: f64) -> bool {
        let limit = PATIENCE * self.rows() + STAY_ROWS;
        !self.has_arrived && age < if self.is_learnt() { limit } else { limit.max(UNKNOWN_ROWS) }
    }

    pub fn is_over(&self, age: f64) -> bool {
        let is_early = self.has_arrived && age < MARGIN * self.entered;
        age >= self.rows() && !is_early && !self.is_awaited(age)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sensor_is_judged_after_its_usual_time_or_soon_after_a_late_arrival_or_when_it_is_overdue() {
        let first_judged = |arrival: f64| {
            let mut it = Settling { arrivals: 5.0, slowest: [20.0, 10.0], ..Settling::NEW };
            (0..).map(f64::from).find(|&age| {
                if it.is_awaited(age) {
                    it.follow(age, age >= arrival);
                }
                it.is_over(age)
            })
        };
        assert_eq!([0.0, 40.0, f64::MAX].map(first_judged), [Some(30.0), Some(60.0), Some(64.0)]);
    }
}
