//! The energy of a waveform, such as raw vibration or current, in each of 127 bands of frequency and overall.
//!
//! Energies are averaged over frames, and compared as cube roots, which are close to normal for noise
//! (Wilson and Hilferty, 1931). A history has too few frames to show the tails of so many bands.

use super::{band::Band, channels::Window};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            params::Params,
            sections::{Reader, Writer},
            views::windows::series::Series,
        },
        statistics::Standard,
        verdict::{Cause, Rhythm},
        views::spectrum::{BANDS, FRAME, energies, taper},
    },
};

/// The rows between frames, at the least. Many sensors take turns, as for other windows.
const STRIDE: usize = 16;

/// The last two features are [`overall`] energies. They are steady without averaging, and so can show a fall.
const FEATURES: usize = BANDS + 2;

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

impl Window for Spectrum {
    const TAGS: [&'static str; 2] = ["spectra", ""];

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
