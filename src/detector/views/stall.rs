//! A cycle that stops in mid-range, where it always used to pass through.

use super::{Accepted, Learnt, View, overstay};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::{
        Settings,
        history::History,
        input::Reading,
        params::Params,
        saved::{Sections, is_count},
        statistics::Spread,
    },
};

#[derive(Clone, Copy)]
struct Dwell {
    /// How many readings within `band` of the first, and in `middle`, score 1. Infinite if it does not cycle.
    limit: f64,
    middle: [f64; 2],
    band: f64,
    first: f64,
    rows: f64,
}

impl Dwell {
    fn learn(values: impl Iterator<Item = f64> + Clone, must_move: bool, params: &Params) -> Self {
        let spread = Spread::of(values.clone());
        let fourths = values.filter(|value| !value.is_nan()).map(|value| spread.standardise(value).powi(4));
        let is_cycle =
            must_move && fourths.clone().sum::<f64>() < params.cycle_kurtosis * fourths.count() as f64;
        let (limit, end) = (
            if is_cycle { params.least_hold } else { f64::INFINITY },
            params.cycle_ends * (spread.most - spread.least),
        );
        Self {
            limit,
            middle: [spread.least + end, spread.most - end],
            band: params.stall_band * spread.deviation,
            first: f64::NAN,
            rows: 0.0,
        }
    }

    fn push(&mut self, value: f64) {
        if (value - self.first).abs() <= self.band && (self.middle[0]..=self.middle[1]).contains(&value) {
            self.rows += 1.0;
        } else if !value.is_nan() {
            (self.first, self.rows) = (value, 1.0);
        }
    }

    fn restarted(self) -> Self {
        Self { first: f64::NAN, rows: 0.0, ..self }
    }

    /// Takes a reading that is known to be normal.
    fn tolerate(&mut self, value: f64, params: &Params) {
        self.push(value);
        self.limit = self.limit.max(params.patience * self.rows);
    }

    fn score(&self, value: f64) -> f64 {
        if value.is_nan() { 0.0 } else { overstay(self.rows, self.limit) }
    }
}

pub struct Stall {
    dwells: Vec<Dwell>,
    score: f64,
}

impl View for Stall {
    fn train(history: &History, progress: &mut Progress) -> Result<Learnt<Self>> {
        let (params, steps) = (history.recording.params, history.usual_steps.iter().enumerate());
        let mut dwells = memory::collect(
            steps.map(|(sensor, step)| Dwell::learn(history.sound_values(sensor), step.is_finite(), params)),
        )?;
        if dwells.iter().all(|dwell| dwell.limit.is_infinite()) || !params.stalls {
            return Ok(None);
        }
        history.for_each_reading(progress, |values| {
            dwells.iter_mut().zip(values).for_each(|(it, &value)| it.tolerate(value, params))
        })?;
        // One that went round only a few times has not shown how long it may dwell.
        let longest = params.patience * history.recording.len() as f64 / params.least_hold;
        dwells.iter_mut().for_each(|it| {
            *it = Dwell { limit: if it.limit > longest { f64::INFINITY } else { it.limit }, ..it.restarted() }
        });
        Ok(Some((Self { dwells, score: 0.0 }, Vec::new())))
    }

    fn accept(&mut self, accepted: &Accepted, _: &mut Progress) -> Result<()> {
        for (sensor, dwell) in self.dwells.iter_mut().enumerate() {
            let mut trial = dwell.restarted();
            accepted.readings.column(sensor).for_each(|value| trial.tolerate(value, accepted.settings.1));
            dwell.limit = trial.limit;
        }
        Ok(())
    }

    fn push(&mut self, reading: &Reading) {
        self.dwells.iter_mut().zip(reading.values).for_each(|(dwell, &value)| dwell.push(value));
        self.score = self
            .dwells
            .iter()
            .zip(reading.values)
            .map(|(dwell, &value)| dwell.score(value))
            .fold(0.0, f64::max);
    }

    fn score(&self) -> f64 {
        self.score
    }

    fn blame(&mut self, reading: &Reading, weights: &mut [f64]) {
        weights
            .iter_mut()
            .zip(&self.dwells)
            .zip(reading.values)
            .for_each(|((weight, dwell), &value)| *weight = dwell.score(value));
    }

    fn is_tolerable(&self) -> bool {
        false
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_one("stall", [self.score])?;
        saved.put(
            "stall.sensors",
            self.dwells.iter().map(|it| [it.limit, it.middle[0], it.middle[1], it.band, it.first, it.rows]),
        )
    }

    fn load(saved: &mut Sections, dim: usize, _: Settings) -> Result<Option<Self>> {
        let Some([score]) = saved.take_optional("stall", Some)? else { return Ok(None) };
        let dwells = saved.take("stall.sensors", Some(dim), |[limit, low, high, band, first, rows]| {
            (limit >= 1.0 && is_count(rows)).then_some(Dwell {
                limit,
                middle: [low, high],
                band,
                first,
                rows,
            })
        })?;
        Ok(Some(Self { dwells, score }))
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.dwells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::{noise, scores, trained};

    #[test]
    fn a_cycle_may_stay_at_its_end_but_not_in_the_middle() {
        let mut view =
            trained::<Stall>(&(0..1000).map(|row| (f64::from(row) / 3.0).sin()).collect::<Vec<_>>()).0;
        let around = |centre: f64| noise(99).into_iter().map(move |it| centre + it / 100.0);
        assert_eq!(scores(&mut view, around(0.95)), [0.0; 99]);
        assert_eq!(scores(&mut view, around(0.0)).iter().position(|&score| score > 1.0), Some(18));
    }
}
