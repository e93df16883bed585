//! How far a sensor is from what its own last readings foretold, by an autoregression.

use super::{
    measures::Measure,
    windows::{Course, Window, Windows},
};
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, memory},
    detector::{
        history::{Hidden, History},
        statistics::{Standard, sample_of},
    },
};

/// What is added to each variance, so that a sensor that repeats exactly has a solution.
const RIDGE: f64 = 1e-5;

pub struct Forecast {
    /// A weight for each of the last values, and those values, the oldest first.
    pub weights: Vec<f64>,
    pub values: Vec<f64>,
    /// How many of the values are known. A forecast stands in for a missing value, which does not count.
    pub known: usize,
}

impl Forecast {
    pub fn learn(
        history: &History,
        course: &Course,
        hidden: &Hidden,
        windows: &mut Windows<Self>,
    ) -> Result<()> {
        let History { params, sound, indices, .. } = history;
        // Each weight needs some twenty rows.
        let lags = params.forecast_rows.min(sound.len() / 20).max(1);
        let ends = sample_of(sound, 2 * params.sample_rows).map(|place| indices[place]);
        let mut runs = Matrix::with_capacity(ends.len(), lags + 1)?;
        for end in
            ends.filter(|&end| end >= lags && !hidden.contains(end) && !history.has_gap(end - lags..end + 1))
        {
            let run = &course.values[end - lags..=end];
            let mut known = run.iter().filter(|value| !value.is_nan());
            let Some(&(mut last)) = known.next().filter(|_| 2 * known.count() > lags && !run[lags].is_nan())
            else {
                continue;
            };
            runs.values.extend(run.iter().map(|&value| {
                last = if value.is_nan() { last } else { value };
                last
            }));
        }
        if runs.len() <= lags {
            return Ok(());
        }
        let moments = Matrix::gram(runs.view(), 1.0 / runs.len() as f64)?;
        let entry =
            |at: usize| moments[at / lags][at % lags] + if at / lags == at % lags { RIDGE } else { 0.0 };
        let past = Matrix { columns: lags, values: memory::collect((0..lags * lags).map(entry))? };
        let mut weights =
            Matrix { columns: 1, values: memory::collect(moments[lags][..lags].iter().copied())? };
        past.cholesky(RIDGE / 2.0)?.solve(&mut weights)?;
        let forecast = Self { weights: weights.values, values: memory::filled(lags, 0.0)?, known: 0 };
        windows.add(course.sensor, course.standard, forecast)
    }
}

impl Window for Forecast {
    fn push(&mut self, value: f64, mut write: impl FnMut(Measure, f64)) {
        let (lags, forecast) = (self.weights.len(), dot(&self.weights, &self.values));
        write(
            Measure::Forecast,
            if 4 * self.known >= 3 * lags { (value - forecast).abs() } else { f64::NAN },
        );
        // Nothing is known of what came before the first value, so there is no forecast until the window is full.
        if self.known == 0 && !value.is_nan() {
            self.values.fill(f64::NAN);
        }
        let stand_in = if forecast.is_nan() { self.values[lags - 1] } else { forecast };
        self.values.copy_within(1.., 0);
        self.values[lags - 1] =
            if value.is_nan() { stand_in.clamp(-Standard::REACH, Standard::REACH) } else { value };
        self.known = if value.is_nan() { self.known.saturating_sub(1) } else { (self.known + 1).min(lags) };
    }

    fn clear(&mut self) {
        self.known = 0;
    }

    fn span(&self, _: Measure) -> usize {
        self.weights.len()
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.weights) + memory::bytes(&self.values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::{noise, with_history};

    #[test]
    fn the_weights_are_those_of_the_process() {
        let process = noise(4000)
            .into_iter()
            .scan(0.0, |last, error| Some(std::mem::replace(last, 0.7 * *last + error)));
        with_history(&process.collect::<Vec<_>>(), 1, |history| {
            let (course, mut windows) = (Course::of(history, 0).unwrap().unwrap(), Windows::default());
            Forecast::learn(history, &course, &Hidden::default(), &mut windows).unwrap();
            let (newest, older) = windows.0[0].window.weights.split_last().unwrap();
            // Each has a standard error of 0.02.
            assert!((newest - 0.7).abs() < 0.08 && older.iter().all(|weight| weight.abs() < 0.08));
        });
    }
}
