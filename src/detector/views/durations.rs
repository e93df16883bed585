//! How long a sensor stays low, and how long it stays high, if it keeps switching between the two.
//!
//! For a sensor that keeps coming back to rest at its least value, such as a flow that stops, only that value is low.

use super::{
    measures::{LONGEST_RUN, Measure},
    windows::{Window, Windows},
};
use crate::{
    base::{error::Result, memory},
    detector::{
        history::History,
        options::SensorKind,
        statistics::{Spread, Standard, quantile, quantile_of},
    },
};

/// A state that is briefer than this many rows is a passage, whose length says nothing.
pub const LEAST_ROWS: f64 = 6.0;

/// A visit of half the shortest length counts as one of three times the longest.
const BREVITY: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Duration {
    /// A value is low at or under the first, and high over the second. Between them the state stays as it is.
    pub edges: [f64; 2],
    /// For the low state and the high: the longest visit in the history, and the shortest or zero.
    pub longest: [f64; 2],
    pub shortest: [f64; 2],
    /// The present visit: its state, its rows, and whether its start was seen.
    pub is_high: bool,
    pub rows: f64,
    pub is_whole: bool,
    /// How much too short the last visit was.
    pub brevity: f64,
}

impl Duration {
    pub fn learn(history: &History, sensor: usize, windows: &mut Windows<Self>) -> Result<()> {
        let (params, spread) = (history.params, Spread::of(history.sound_values(sensor)));
        let Some(standard) = Standard::new(spread.least, spread.deviation) else { return Ok(()) };
        let values = history.sound_values(sensor).map(|value| standard.apply(value));
        let tail =
            if history.sensors.0[sensor].kind == SensorKind::State { 0.0 } else { params.usual_excess };
        let (low, high) = (quantile_of(values.clone(), tail)?, quantile_of(values.clone(), 1.0 - tail)?);
        let middle = [0.4, 0.6].map(|share| low + share * (high - low));
        let share = |is_chosen: &dyn Fn(f64) -> bool| {
            values.clone().filter(|&it| is_chosen(it)).count() as f64 / history.sound.len() as f64
        };
        let switches = share(&|value| (middle[0]..=middle[1]).contains(&value)) <= params.switching_share
            && share(&|value| value > middle[1]) > params.fault_share;
        if !switches && share(&|value| value == 0.0) <= params.fault_share {
            return Ok(());
        }
        let edges = if switches { middle } else { [0.0; 2] };
        let fresh = Self {
            edges,
            longest: [f64::MAX; 2],
            shortest: [0.0; 2],
            is_high: false,
            rows: 0.0,
            is_whole: false,
            brevity: 0.0,
        };
        let (mut it, mut visits, mut most) = (fresh, [Vec::new(), Vec::new()], [LEAST_ROWS; 2]);
        for (index, value) in history.sound_course(sensor)?.into_iter().enumerate() {
            if history.follows_gap(index) || history.is_set_aside(index) {
                it.clear();
            }
            if let Some(rows) = it.follow(standard.apply(value)) {
                memory::push(&mut visits[usize::from(!it.is_high)], rows)?;
            }
            most[usize::from(it.is_high)] = most[usize::from(it.is_high)].max(it.rows);
        }
        let mut it = fresh;
        for (state, lengths) in visits.iter_mut().enumerate().filter(|it| it.1.len() >= params.least_times) {
            // Visits that vary by chance must be many and brief, to show how long they can be. A rest may be any length.
            let is_regular =
                switches && (most[state] / params.patience).max(LEAST_ROWS) <= quantile(lengths, 0.5);
            let is_brief =
                !switches && state == 1 && most[state] * params.stretch_rows as f64 <= history.len() as f64;
            if is_regular || is_brief && lengths.len() >= params.stretch_rows {
                let least = quantile(lengths, params.usual_excess);
                (it.longest[state], it.shortest[state]) =
                    (most[state], if is_regular && least >= LEAST_ROWS { least } else { 0.0 });
            }
        }
        if it.longest == fresh.longest { Ok(()) } else { windows.add(sensor, standard, it) }
    }

    /// The state and the rows of the visit that is furthest from usual: the present one, or the last if that was too short.
    pub fn unusual_visit(&self) -> (bool, f64) {
        if self.brevity > BREVITY.max(self.rows / self.longest[usize::from(self.is_high)]) {
            (!self.is_high, BREVITY * self.shortest[usize::from(!self.is_high)] / self.brevity)
        } else {
            (self.is_high, self.rows)
        }
    }

    /// Returns the length of a whole visit that the value ends. A missing value is taken to change nothing.
    fn follow(&mut self, value: f64) -> Option<f64> {
        let has_switched = if self.is_high { value <= self.edges[0] } else { value > self.edges[1] };
        let ended = (has_switched && self.is_whole).then_some(self.rows);
        if has_switched {
            (self.is_high, self.is_whole, self.rows) = (!self.is_high, self.rows > 0.0, 0.0);
        }
        self.rows += f64::from(!value.is_nan());
        // The visit may be longer than it seems.
        self.is_whole &= !value.is_nan();
        ended
    }
}

impl Window for Duration {
    /// A visit that was too short counts until the next has lasted half as long as the shortest.
    fn push(&mut self, value: f64, mut write: impl FnMut(Measure, f64)) {
        let before = usize::from(self.is_high);
        let ended = self.follow(value);
        let state = usize::from(self.is_high);
        if state != before {
            self.brevity = ended.map_or(0.0, |rows| BREVITY * self.shortest[before] / rows);
        }
        let is_short = self.brevity > BREVITY && self.rows <= (self.shortest[state] / 2.0).max(LEAST_ROWS);
        let measure = (self.rows / self.longest[state]).max(if is_short { self.brevity } else { 0.0 });
        write(Measure::Duration, if value.is_nan() { value } else { measure.min(LONGEST_RUN) });
    }

    fn clear(&mut self) {
        (self.rows, self.is_whole, self.brevity) = (0.0, false, 0.0);
    }

    fn span(&self, _: Measure) -> usize {
        1
    }

    fn bytes(&self) -> usize {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::with_history;

    #[test]
    fn a_visit_is_measured_against_the_longest_and_the_shortest() {
        let history: Vec<f64> = (0..1000).map(|row| f64::from(row % 50 < 20)).collect();
        let mut windows = Windows::default();
        with_history(&history, 1, |history| Duration::learn(history, 0, &mut windows).unwrap());
        let (mut it, mut last) = (windows.0[0].window, 0.0);
        let mut after = |value: f64, rows: usize| {
            (0..rows).for_each(|_| it.push(value, |_, own| last = own));
            last
        };
        assert_eq!(
            [after(0.0, 15), after(2.0, 60), after(0.0, 5), after(2.0, 1)],
            [0.5, 3.0, 5.0 / 30.0, BREVITY * 6.0]
        );
    }
}
