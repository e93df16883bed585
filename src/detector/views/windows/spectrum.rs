//! The energy of a waveform, such as raw vibration or current, in each of 127 bands of frequency and overall.
//!
//! Energies are averaged over frames, and compared as cube roots, which are close to normal for noise
//! (Wilson and Hilferty, 1931). A history has too few frames to show the tails of so many bands.

use super::{
    band::Band,
    channels::{HeldOut, Window},
};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        Cause, Rhythm,
        history::{History, Series, Standard},
        params::Params,
        saved::{Reader, Writer},
        statistics::{Spread, quantile},
    },
};
use std::{f64::consts::PI, sync::OnceLock};

const FRAME: usize = 256;

/// The rows between frames, at the least. Many sensors take turns, as for other windows.
const STRIDE: usize = 16;
const BANDS: usize = FRAME / 2 - 1;

/// The last two features are [`overall`] energies. They are steady without averaging, and so can show a fall.
const FEATURES: usize = BANDS + 2;

/// The taper rises over the frame and falls over only this many rows, so that a fault's end shows soon.
const FALL: usize = 24;

/// A frame may lack this many values.
const MOST_MISSING: usize = FRAME / 8;

/// Share of the mean energy that is added to each band's. Fainter bands hold leakage and rounding.
const FLOOR: f64 = 1e-4;

const NEIGHBOURS: usize = 17;

/// The deviations that 99 % of normal values are within.
const BOUND: f64 = 2.58;

/// No feature counts as steadier, or a pure tone would alarm at a change of a few percent.
const LEAST_DEVIATION: f64 = 0.03;

/// The share of its limit to which a band then falls, so that no chance peak brings the alarm back.
const FADED: f64 = 0.95;

pub struct Spectrum {
    /// The latest values, from the oldest, of which the last stride is being filled.
    values: Vec<f64>,
    stride: usize,
    filled: usize,
    is_full: bool,
    /// The share of the average that a new frame takes.
    rate: f64,
    /// Times less energy than the average at which a frame shows that a tone has stopped.
    fading: f64,
    taper: &'static [f32],
    /// For each band: its mean energy in the history, and as multiples of that the average and the latest.
    usual: Vec<f64>,
    averages: Vec<f64>,
    bands: Vec<Band>,
}

fn taper() -> &'static [f32] {
    static TAPER: OnceLock<[f32; FRAME]> = OnceLock::new();
    let rise =
        |row: usize, rows: usize| (PI / 2.0 * (row + 1) as f64 / (rows + 1) as f64).sin().powi(2) as f32;
    TAPER.get_or_init(|| {
        std::array::from_fn(|row| {
            if row < FRAME - FALL { rise(row, FRAME - FALL) } else { rise(FRAME - 1 - row, FALL) }
        })
    })
}

/// With straight lines, and with zeros after the last value.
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
fn energies(values: &[f64], taper: &[f32]) -> Option<[f64; BANDS]> {
    let known = || values.iter().enumerate().filter(|(_, value)| !value.is_nan());
    let count = known().count();
    if count + MOST_MISSING < FRAME {
        return None;
    }
    let mean = known().map(|it| it.1).sum::<f64>() / count as f64;
    let mut frame: [f32; FRAME] = std::array::from_fn(|row| (values[row] - mean) as f32);
    if count < FRAME {
        bridge_gaps(&mut frame);
    }
    frame.iter_mut().zip(taper).for_each(|(value, weight)| *value *= weight);
    let terms = microfft::real::rfft_256(&mut frame);
    Some(std::array::from_fn(|band| f64::from(terms[band + 1].norm_sqr())))
}

/// Whether it swings quickly about a steady mean, and seldom repeats a value as a machine at rest does.
fn is_waveform(series: &Series, params: &Params) -> Result<bool> {
    let means = (1..=series.values.len() / FRAME).map(|frame| series.mean(frame * FRAME, FRAME));
    if Spread::of(means).deviation >= params.waveform_drift {
        return Ok(false);
    }
    let mut changes = memory::gather(series.changes()?.values.iter().copied().filter(|it| !it.is_nan()))?;
    Ok(quantile(&mut changes, 0.5) > params.waveform_drift && quantile(&mut changes, 0.25) > 0.0)
}

/// The energies of a series' frames, in a few long stretches if it is long.
fn frames(series: &Series, taper: &[f32], stride: usize, params: &Params) -> Result<Matrix> {
    let all = series.values.len().saturating_sub(FRAME - stride) / stride;
    let count = all.min(params.history_rows / stride);
    let (mut frames, parts) = (Matrix::with_capacity(count, FEATURES)?, 2 * params.folds);
    for rank in 0..count {
        let skipped = (all - count) * (rank * parts / count) / (parts - 1);
        if let Some(energies) = energies(&series.values[(rank + skipped) * stride..][..FRAME], taper) {
            frames.values.extend(energies.into_iter().chain([0.0; 2]));
        }
    }
    Ok(frames)
}

/// A band's mean in a short history can be far too low by chance, so none is put below its neighbours' median.
fn usual_energies(frames: &Matrix) -> Result<Vec<f64>> {
    let means = memory::collect(Spread::of_columns(frames)?[..BANDS].iter().map(|it| it.mean))?;
    let floor = (FLOOR * means.iter().sum::<f64>() / BANDS as f64).max(1e-20);
    memory::collect((0..BANDS).map(|band| {
        let first = band.saturating_sub(NEIGHBOURS / 2).min(BANDS - NEIGHBOURS);
        let mut nearby: [f64; NEIGHBOURS] = std::array::from_fn(|at| means[first + at]);
        means[band].max(quantile(&mut nearby, 0.5)) + floor
    }))
}

/// Single precision is enough, and several times quicker.
fn cube_root(energy: f64) -> f64 {
    f64::from((energy.min(1e30) as f32).cbrt())
}

/// With every band counting alike, which follows the noise; and in total, which follows the strongest tones.
fn overall(energies: &[f64], usual: &[f64]) -> [f64; 2] {
    let alike = energies.iter().zip(usual).map(|(energy, usual)| energy / usual).sum::<f64>() / BANDS as f64;
    [alike, energies[..BANDS].iter().sum::<f64>() / usual.iter().sum::<f64>()].map(cube_root)
}

/// Turns energies into their features, as a stream would.
fn average(frames: &mut Matrix, usual: &[f64], rate: f64) {
    let mut averages = [1.0; BANDS];
    for frame in frames.rows_mut() {
        let overall = overall(frame, usual);
        frame[BANDS..].copy_from_slice(&overall);
        for ((energy, average), usual) in frame.iter_mut().zip(&mut averages).zip(usual) {
            *average += rate * (*energy / usual - *average);
            *energy = cube_root(*average);
        }
    }
}

/// A band's own deviation is a rough estimate, so it counts only where it is clearly above the typical one.
fn bands_of(features: &Matrix, stride: usize, params: &Params) -> Result<Vec<Band>> {
    let spreads = Spread::of_columns(features)?;
    let typical =
        quantile(&mut memory::collect(spreads.iter().map(|it| it.deviation))?, 0.5).max(LEAST_DEVIATION);
    let centre = quantile(&mut memory::collect(spreads.iter().map(|it| it.mean))?, 0.5);
    // A history that holds few averages shows less than their whole spread.
    let margin =
        params.spectrum_deviations / BOUND * (1.0 + params.spectrum_rows / (stride * features.len()) as f64);
    memory::collect(spreads.iter().enumerate().map(|(at, it)| {
        if at >= BANDS {
            return Band::new(it.mean, [BOUND * it.deviation.max(LEAST_DEVIATION); 2], margin);
        }
        let (bound, lift) =
            (BOUND * typical.max(it.deviation / params.instability), (centre - it.mean).max(0.0));
        Band::new(it.mean + lift, [bound + lift, bound], margin)
    }))
}

impl Window for Spectrum {
    const TAGS: [&'static str; 2] = ["spectra", ""];

    fn suits(history: &History) -> bool {
        history.params.spectra && history.len() >= history.params.least_windows * FRAME
    }

    fn learn(
        history: &History,
        sensor: usize,
        held_out: &mut HeldOut,
        _: &mut Progress,
    ) -> Result<Option<(Standard, Self)>> {
        let (Some(series), params) = (Series::of(history, sensor)?, history.params) else { return Ok(None) };
        if !is_waveform(&series, params)? {
            return Ok(None);
        }
        let stride = (4 * history.dim.min(params.window_turns)).clamp(STRIDE, FRAME);
        let (taper, rate) = (taper(), (2.0 / (params.spectrum_rows / stride as f64 + 1.0)).min(1.0));
        let mut features = frames(&series, taper, stride, params)?;
        let count = features.len();
        if count * stride < (params.least_windows - 1) * FRAME {
            return Ok(None);
        }
        let usual = usual_energies(&features)?;
        average(&mut features, &usual, rate);
        let is_steady = Spread::of(features.column(BANDS)).deviation <= params.waveform_steadiness;
        if !is_steady {
            held_out.count(false);
            return Ok(None);
        }

        let mut far = 0;
        for fold in 0..params.folds {
            let block = count * fold / params.folds..count * (fold + 1) / params.folds;
            let others = bands_of(
                &features.select(memory::gather((0..count).filter(|at| !block.contains(at)))?.into_iter())?,
                stride,
                params,
            )?;
            let is_far =
                |(band, &value): (&Band, &f64)| band.of_offset(band.in_bounds(value))[1] > params.instability;
            far += block.filter(|&frame| others.iter().zip(&features[frame]).any(is_far)).count();
        }
        let is_stable = 10 * params.folds * far <= count;
        held_out.count(is_stable);
        if !is_stable {
            return Ok(None);
        }
        let (bands, ends) = (bands_of(&features, stride, params)?, history.ends.len());
        for (at, band) in bands.iter().enumerate() {
            held_out.add(band, (0..ends).map(|end| band.in_bounds(features[end * count / ends][at])));
        }
        let (values, averages) = (memory::filled(FRAME, f64::NAN)?, memory::filled(BANDS, 1.0)?);
        let (filled, fading) =
            (7 * sensor % stride, if params.newest_part { params.tone_fading } else { 1e40 });
        let spectrum =
            Self { values, stride, filled, is_full: false, rate, fading, taper, usual, averages, bands };
        Ok(Some((series.standard, spectrum)))
    }

    fn span(&self) -> usize {
        FRAME + (2.0 / self.rate) as usize * self.stride
    }

    fn lingering(&self) -> usize {
        FRAME
    }

    fn stride(&self) -> usize {
        self.stride
    }

    fn push(&mut self, value: f64) -> bool {
        self.values[FRAME - self.stride + self.filled] = value;
        self.filled += 1;
        if self.filled < self.stride {
            return false;
        }
        self.filled = 0;
        let energies = energies(&self.values, self.taper);
        self.values.copy_within(self.stride.., 0);
        self.is_full = energies.is_some();
        let Some(energies) = energies else {
            self.bands.iter_mut().for_each(|band| band.set(f64::NAN, || f64::NAN));
            return true;
        };
        for (((band, average), usual), energy) in
            self.bands.iter_mut().zip(&mut self.averages).zip(&self.usual).zip(energies)
        {
            let (latest, next) = (energy / usual, *average + self.rate * (energy / usual - *average));
            // A tone that has stopped stays in the frame for a while, and in the average for longer.
            let ceiling = if self.fading * latest < next { (FADED * band.highest()).powi(3) } else { 1e40 };
            *average = next.min(ceiling.clamp(0.0, 1e40));
            let feature = cube_root(*average);
            band.set(feature, || feature);
        }
        let overall = overall(&energies, &self.usual);
        self.bands[BANDS..].iter_mut().zip(overall).for_each(|(band, energy)| band.set(energy, || energy));
        true
    }

    fn clear(&mut self) {
        self.values.fill(f64::NAN);
        self.is_full = false;
    }

    fn is_full(&self) -> bool {
        self.is_full
    }

    fn bands(&self) -> &[Band] {
        &self.bands
    }

    fn bands_mut(&mut self) -> &mut [Band] {
        &mut self.bands
    }

    fn cause(_: usize) -> Cause {
        Cause::Spectrum
    }

    fn accept(&mut self, series: &Series, params: &Params, _: &mut Progress) -> Result<()> {
        let mut features = frames(series, self.taper, self.stride, params)?;
        average(&mut features, &self.usual, self.rate);
        for frame in features.rows() {
            self.bands.iter_mut().zip(frame).for_each(|(band, &value)| band.tolerate(value, params));
        }
        Ok(())
    }

    fn describe(&self, rhythm: &mut Rhythm) {
        rhythm.spectrum = true;
    }

    fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.stride as f64, self.filled as f64, self.is_full.into(), self.fading, self.rate])?;
        [&self.values, &self.usual, &self.averages].into_iter().try_for_each(|values| writer.put(values))?;
        self.bands.iter().try_for_each(|band| band.write(writer))
    }

    fn read(reader: &mut Reader) -> Result<Option<Self>> {
        let Some(stride) = reader.count(STRIDE..=FRAME) else { return Ok(None) };
        let head =
            (reader.count(0..=stride - 1), reader.flag(), reader.within(1.0, 1e40), reader.within(1e-3, 1.0));
        let values = reader.list(FRAME, |it| it.within_or_nan(Standard::REACH))?;
        let usual = reader.list(BANDS, |it| it.within(1e-20, 1e40))?;
        let lists = (
            values,
            usual,
            reader.list(BANDS, |it| it.within(0.0, 1e40))?,
            reader.list(FEATURES, Band::read)?,
        );
        let (
            (Some(filled), Some(is_full), Some(fading), Some(rate)),
            (Some(values), Some(usual), Some(averages), Some(bands)),
        ) = (head, lists)
        else {
            return Ok(None);
        };
        Ok(Some(Self {
            values,
            stride,
            filled,
            is_full,
            rate,
            fading,
            taper: taper(),
            usual,
            averages,
            bands,
        }))
    }

    fn bytes(&self) -> usize {
        let lists = [&self.values, &self.usual, &self.averages].map(memory::bytes);
        lists.iter().sum::<usize>() + memory::bytes(&self.bands)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::vectors::largest;

    #[test]
    fn a_tone_has_its_energy_in_its_own_band_even_with_gaps() {
        let taper = taper();
        let mut tone: Vec<f64> =
            (0..256).map(|row| 5.0 + (2.0 * PI * 10.0 * f64::from(row) / 256.0).sin()).collect();
        let known = (f64::from(taper.iter().sum::<f32>()) / 2.0).powi(2);
        tone.iter_mut().step_by(20).for_each(|value| *value = f64::NAN);
        let (band, energy) = largest(energies(&tone, taper).unwrap().into_iter());
        assert!(band + 1 == 10 && (energy / known - 1.0).abs() < 0.02, "{band} {energy} {known}");
        tone[..40].fill(f64::NAN);
        assert!(energies(&tone, taper).is_none());
    }
}
