//! A sensor that holds one exact value for far longer than it ever did.

use super::{Accepted, Learnt, View, overstay};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::{
        Reason, Settings,
        history::History,
        input::Reading,
        params::Params,
        saved::{Sections, is_count},
        statistics::extremes,
    },
};

#[derive(Clone, Copy)]
struct Hold {
    /// How many equal readings score 1. Infinite if the sensor is not watched.
    limit: f64,
    /// Values that it may hold for ever, such as that of a stop, or NaN.
    rests: [f64; 3],
    value: f64,
    rows: f64,
}

impl Hold {
    fn push(&mut self, value: f64) {
        if !value.is_nan() {
            (self.rows, self.value) = (if value == self.value { self.rows + 1.0 } else { 1.0 }, value);
        }
    }

    fn restarted(self) -> Self {
        Self { value: f64::NAN, rows: 0.0, ..self }
    }

    /// Takes a reading that is known to be normal.
    fn tolerate(&mut self, value: f64, params: &Params) {
        self.push(value);
        if !self.rests.contains(&self.value) {
            self.limit = self.limit.max(params.patience * self.rows);
        }
    }
}

pub struct Frozen {
    holds: Vec<Hold>,
    score: f64,
}

impl Frozen {
    fn score_of(&self, reading: &Reading, sensor: usize) -> f64 {
        let hold = &self.holds[sensor];
        let score = overstay(hold.rows, hold.limit);
        let is_excused = || hold.rests.contains(&hold.value) || reading.resolutions.is_coarse(sensor);
        if score == 0.0 || reading.values[sensor].is_nan() || is_excused() { 0.0 } else { score }
    }
}

impl View for Frozen {
    fn train(history: &History, progress: &mut Progress) -> Result<Learnt<Self>> {
        let params = history.recording.params;
        if history.usual_steps.is_empty() || !params.frozen {
            return Ok(None);
        }
        let mut holds = memory::try_collect(history.usual_steps.iter().enumerate().map(|(sensor, step)| {
            let values = memory::gather(history.sound_values(sensor))?;
            let (least, most) = extremes(values.iter().copied());
            let rests_at = |rest| {
                values
                    .chunk_by(|a, b| a == b)
                    .any(|run| run[0] == rest && 2.0 * run.len() as f64 >= params.least_hold)
            };
            let rests = [least, most, 0.0].map(|rest| if rests_at(rest) { rest } else { f64::NAN });
            Result::Ok(Hold {
                limit: if step.is_finite() { params.least_hold } else { f64::INFINITY },
                rests,
                value: f64::NAN,
                rows: 0.0,
            })
        }))?;
        history.for_each_reading(progress, |values| {
            holds.iter_mut().zip(values).for_each(|(it, &value)| it.tolerate(value, params))
        })?;
        holds.iter_mut().for_each(|hold| *hold = hold.restarted());
        Ok(Some((Self { holds, score: 0.0 }, Vec::new())))
    }

    fn accept(&mut self, accepted: &Accepted, _: &mut Progress) -> Result<()> {
        for (sensor, hold) in self.holds.iter_mut().enumerate() {
            let mut trial = hold.restarted();
            accepted.readings.column(sensor).for_each(|value| trial.tolerate(value, accepted.settings.1));
            hold.limit = trial.limit;
        }
        Ok(())
    }

    fn push(&mut self, reading: &Reading) {
        self.holds.iter_mut().zip(reading.values).for_each(|(hold, &value)| hold.push(value));
        self.score = (0..self.holds.len()).map(|sensor| self.score_of(reading, sensor)).fold(0.0, f64::max);
    }

    fn score(&self) -> f64 {
        self.score
    }

    /// It comes first, since a frozen sensor soon disagrees with the others too.
    fn claim(&self) -> f64 {
        if self.score > 1.0 { f64::INFINITY } else { 0.0 }
    }

    fn blame(&mut self, reading: &Reading, weights: &mut [f64]) {
        weights.iter_mut().enumerate().for_each(|(sensor, weight)| *weight = self.score_of(reading, sensor));
    }

    fn reason(&self, _: &Reading, _: usize) -> Reason {
        Reason::Frozen
    }

    fn is_tolerable(&self) -> bool {
        false
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_one("frozen", [self.score])?;
        saved.put(
            "frozen.sensors",
            self.holds
                .iter()
                .map(|&Hold { limit, rests: [a, b, c], value, rows }| [limit, a, b, c, value, rows]),
        )
    }

    fn load(saved: &mut Sections, dim: usize, _: Settings) -> Result<Option<Self>> {
        let Some([score]) = saved.take_optional("frozen", Some)? else { return Ok(None) };
        let holds = saved.take("frozen.sensors", Some(dim), |[limit, a, b, c, value, rows]| {
            (limit >= 1.0 && is_count(rows)).then_some(Hold { limit, rests: [a, b, c], value, rows })
        })?;
        Ok(Some(Self { holds, score }))
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.holds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::{noise, scores, trained};

    #[test]
    fn it_may_hold_three_times_as_long_as_it_did_and_rest_for_ever() {
        let mut values = noise(1000);
        values[100..110].fill(0.5);
        values[500..520].fill(0.0);
        let mut view = trained::<Frozen>(&values).0;
        assert_eq!(scores(&mut view, [0.7; 99]).iter().position(|&score| score > 1.0), Some(30));
        assert_eq!(scores(&mut view, [0.0; 999]), [0.0; 999]);
    }
}
