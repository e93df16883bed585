//! The energy of a waveform, such as raw vibration or current: in each of 127 bands of frequency, and overall.

use super::{
    measures::Measure,
    windows::{Course, Window, Windows},
};
use crate::{
    algebra::vectors::{add_scaled, at_least, at_most, dot, fold},
    base::{error::Result, memory},
    detector::{
        history::{Hidden, History},
        params::Params,
        statistics::{Spread, mean_of_present, quantile, quantile_of, spread_out},
    },
};
use std::{f64::consts::PI, sync::OnceLock};

/// The rows between frames.
pub const STRIDE: usize = 16;

/// Share of the mean energy that is added to each band's. Fainter bands hold leakage and rounding.
const FLOOR: f64 = 1e-4;

const NEIGHBOURS: usize = 17;

/// A band's average counts as no more than this many times its latest energy, so that a tone which has stopped is
/// soon forgotten.
const FADING: f64 = 1.25;

pub const FRAME: usize = 256;

pub const BANDS: usize = FRAME / 2 - 1;

/// The taper rises over the frame and falls over only this many rows, so that a fault's end shows soon.
const FALL: usize = 24;

/// A frame may lack this many values.
const MOST_MISSING: usize = FRAME / 8;

pub fn taper() -> &'static [f32] {
    static TAPER: OnceLock<[f32; FRAME]> = OnceLock::new();
    let rise =
        |row: usize, rows: usize| (PI / 2.0 * (row + 1) as f64 / (rows + 1) as f64).sin().powi(2) as f32;
    TAPER.get_or_init(|| {
        std::array::from_fn(|row| {
            if row < FRAME - FALL { rise(row, FRAME - FALL) } else { rise(FRAME - 1 - row, FALL) }
        })
    })
}

/// Fills the gaps in a frame with straight lines, and with zeros after the last value.
fn bridge_gaps(frame: &mut [f32; FRAME]) {
    let (mut next, mut before) = (0, 0.0);
    for row in 0..FRAME {
        let value = frame[row];
        if !value.is_nan() {
            for (gap, step) in frame[next..row].iter_mut().zip(1_u16..) {
                *gap = before + (value - before) * f32::from(step) / (row + 1 - next) as f32;
            }
            (next, before) = (row + 1, value);
        }
    }
    frame[next..].fill(0.0);
}

/// `None` if too many values are missing.
pub fn energies(values: &[f64], taper: &[f32]) -> Option<[f64; BANDS]> {
    let values: &[f64; FRAME] = values.first_chunk()?;
    let (known, total) = (|| values.iter().filter(|value| !value.is_nan()), values.iter().sum::<f64>());
    let (count, total) = if total.is_nan() { (known().count(), known().sum()) } else { (FRAME, total) };
    if count + MOST_MISSING < FRAME {
        return None;
    }
    let mean = total / count as f64;
    let mut frame: [f32; FRAME] = std::array::from_fn(|row| (values[row] - mean) as f32);
    if count < FRAME {
        bridge_gaps(&mut frame);
    }
    frame.iter_mut().zip(taper).for_each(|(value, weight)| *value *= weight);
    let terms = microfft::real::rfft_256(&mut frame);
    Some(std::array::from_fn(|band| f64::from(terms[band + 1].norm_sqr())))
}

/// The variance of the values that are not NaN. They are in deviations, so their squares cannot overflow.
fn variance(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let variance = dot(values, values) / count - (fold(values, 0.0, |a, b| a + b) / count).powi(2);
    if variance.is_nan() { Spread::of(values.iter().copied()).deviation.powi(2) } else { variance }
}

pub struct Spectrum {
    /// The latest frame, from its oldest value. Its last stride is being filled.
    pub values: Vec<f64>,
    pub filled: usize,
    /// For each band: its mean energy in the history, and as a multiple of that its average over about two frames.
    pub usual: Vec<f64>,
    pub averages: Vec<f64>,
    /// The measures of the last frame.
    pub tone: f64,
    pub energy: f64,
}

/// Whether a sensor swings quickly about a steady mean, and seldom repeats a value as a machine at rest does.
pub fn is_waveform(Course { values, .. }: &Course, params: &Params) -> Result<bool> {
    let means = values.chunks_exact(FRAME).map(|frame| mean_of_present(frame.iter().copied()).0);
    let changes = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    Ok(values.len() >= params.least_times * FRAME
        && Spread::of(means).deviation < params.waveform_drift
        && quantile_of(changes.clone(), 0.5)? > params.waveform_drift
        && quantile_of(changes, 0.25)? > 0.0)
}

impl Spectrum {
    pub fn learn(
        history: &History,
        course: &Course,
        hidden: &Hidden,
        windows: &mut Windows<Self>,
    ) -> Result<()> {
        let starts = spread_out(course.values.len() - FRAME, history.params.landmarks);
        let visible = starts.filter(|&start| !hidden.overlaps(start..start + FRAME));
        let (mut totals, mut count) = ([0.0; BANDS], 0.0);
        for frame in visible.filter_map(|start| energies(&course.values[start..][..FRAME], taper())) {
            add_scaled(&mut totals, 1.0, &frame);
            count += 1.0;
        }
        let floor = (FLOOR * totals.iter().sum::<f64>() / BANDS as f64).max(1e-20);
        // A band's mean in a short history can be far too low by chance, so none is put below its neighbours' median.
        let usual = memory::collect((0..BANDS).map(|band| {
            let first = band.saturating_sub(NEIGHBOURS / 2).min(BANDS - NEIGHBOURS);
            let mut nearby: [f64; NEIGHBOURS] = std::array::from_fn(|at| totals[first + at]);
            (totals[band].max(quantile(&mut nearby, 0.5)) + floor) / count
        }))?;
        let (values, averages) = (memory::filled(FRAME, f64::NAN)?, memory::filled(BANDS, 1.0)?);
        let it = Self {
            values,
            filled: course.sensor % STRIDE,
            usual,
            averages,
            tone: f64::NAN,
            energy: f64::NAN,
        };
        if count > 0.0 { windows.add(course.sensor, course.standard, it) } else { Ok(()) }
    }

    fn measure_frame(&mut self) {
        (self.tone, self.energy) = (f64::NAN, f64::NAN);
        let Some(energies) = energies(&self.values, taper()) else { return };
        let mut tones = energies;
        for ((average, usual), tone) in self.averages.iter_mut().zip(&self.usual).zip(&mut tones) {
            let latest = *tone / usual;
            *average += (latest - *average) * (STRIDE as f64 / FRAME as f64);
            *tone = at_most(*average, FADING * latest);
        }
        self.tone = fold(&tones, 0.0, at_least);
        let total = |values: &[f64]| fold(values, 0.0, |a, b| a + b);
        let whole = (total(&energies) / total(&self.usual)).max(FLOOR).ln();
        // The newest quarter must bear that out, so that an alarm ends soon after its fault. Its usual variance is 1.
        let newest = variance(&self.values[FRAME * 3 / 4..]).max(FLOOR * FLOOR).ln();
        self.energy = whole.max(newest.min(0.0)).min(newest.max(0.0));
    }
}

impl Window for Spectrum {
    fn push(&mut self, value: f64, mut write: impl FnMut(Measure, f64)) {
        self.values[FRAME - STRIDE + self.filled] = value;
        self.filled = (self.filled + 1) % STRIDE;
        if self.filled == 0 {
            self.measure_frame();
            self.values.copy_within(STRIDE.., 0);
        }
        write(Measure::Tone, self.tone);
        write(Measure::Energy, self.energy);
    }

    fn clear(&mut self) {
        self.values.fill(f64::NAN);
        (self.tone, self.energy) = (f64::NAN, f64::NAN);
    }

    fn span(&self, _: Measure) -> usize {
        // A frame's measures stand until the next frame.
        FRAME + STRIDE
    }

    fn bytes(&self) -> usize {
        [&self.values, &self.usual, &self.averages].map(memory::bytes).iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_has_its_energy_in_its_own_band() {
        let tone: Vec<f64> = (0..256).map(|row| (2.0 * PI * 40.0 * f64::from(row) / 256.0).sin()).collect();
        let energies = energies(&tone, taper()).unwrap();
        assert_eq!(crate::algebra::vectors::largest(energies.into_iter()).0 + 1, 40);
    }
}
