//! Notices a sensor that has come to be logged so coarsely that its usual moves no longer show. It
//! then holds and jumps, through no fault of the machine's.

use crate::{
    base::{error::Result, memory},
    detector::params::Params,
};

/// What one sensor has done in the present block of moves.
#[derive(Clone, Copy)]
pub struct Resolution {
    /// The median size of its moves in the history. Infinite if it is not watched.
    pub usual_step: f64,
    pub value: f64,
    pub moves: f64,
    pub repeats: f64,
    pub finest_step: f64,
    /// Whether the block before was coarse, if there was one.
    pub was_coarse: Option<bool>,
}

pub struct Resolutions {
    /// The state of each sensor. It is empty if no sensor is watched.
    pub sensors: Vec<Resolution>,
    pub coarse_step: f64,
    pub least_moves: f64,
    pub block_moves: f64,
}

impl Resolutions {
    pub fn new(usual_steps: &[f64], params: &Params) -> Result<Self> {
        let start = |&usual_step| Resolution {
            usual_step,
            value: f64::NAN,
            moves: 0.0,
            repeats: 0.0,
            finest_step: f64::MAX,
            was_coarse: None,
        };
        let sensors = memory::collect(usual_steps.iter().map(start))?;
        Ok(Self {
            sensors,
            coarse_step: params.coarse_step,
            least_moves: params.least_times as f64,
            block_moves: params.stretch_rows as f64,
        })
    }

    pub fn push(&mut self, values: &[f64]) {
        for (it, &value) in self.sensors.iter_mut().zip(values).filter(|(_, value)| !value.is_nan()) {
            if value == it.value {
                it.repeats += 1.0;
                continue;
            } else if it.moves >= self.block_moves {
                it.was_coarse =
                    Some(it.repeats > it.moves / 2.0 && it.finest_step > self.coarse_step * it.usual_step);
                (it.moves, it.repeats, it.finest_step) = (0.0, 0.0, f64::MAX);
            }
            it.finest_step = it.finest_step.min((value - it.value).abs());
            (it.value, it.moves) = (value, it.moves + 1.0);
        }
    }

    /// A freeze adds repeats but ends no block, so it cannot pass for coarse logging.
    pub fn is_coarse(&self, sensor: usize) -> bool {
        self.sensors.get(sensor).is_some_and(|it| {
            it.finest_step > self.coarse_step * it.usual_step
                && it.was_coarse.unwrap_or(it.moves > self.least_moves && it.repeats > it.moves / 2.0)
        })
    }

    /// Whether a sensor is logged coarsely, or may be. It is too soon to tell if the sensor has repeated itself
    /// and has not yet made a fine move.
    pub fn may_be_coarse(&self, sensor: usize) -> bool {
        self.sensors.get(sensor).is_some_and(|it| {
            it.finest_step > self.coarse_step * it.usual_step && it.was_coarse.unwrap_or(it.repeats > 0.0)
        })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.sensors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logging_can_turn_coarse_late_and_fine_again_but_a_freeze_is_not_coarse() {
        let mut resolutions = Resolutions::new(&[0.1], &Params::DEFAULT).unwrap();
        let mut after = |value: &dyn Fn(f64) -> f64| {
            (0..3000).for_each(|row| resolutions.push(&[value(2.0 * (f64::from(row) / 13.0).sin())]));
            resolutions.is_coarse(0)
        };
        let stages: [&dyn Fn(f64) -> f64; 5] = [&|x| x, &f64::round, &|x| x, &|x| 50.0 * x, &|_| 7.0];
        assert_eq!(stages.map(&mut after), [false, true, false, false, false]);
    }
}
