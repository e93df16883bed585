//! How the readings move: the residual of each sensor's change, after an autoregression on its last few.
//!
//! A *spike* is the mean square of the last few residuals, and *noise* that of some more, each clipped.
//! Changes do not depend on the level, so drift and accepted conditions leave this view alone.

use super::{Accepted, Advice, Evidence, Known, View};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory, progress::Progress},
    detector::{
        input::Sensors,
        legacy::{
            adapt::Trust,
            params::{Params, Settings},
            reading::Reading,
            sections::Sections,
        },
    },
};

/// The room for changes and for residuals, as the file has it.
const LAGS: usize = 3;
const SQUARES: usize = 16;

/// Changes are held within this many units, and gains within the other, so that eighth powers are numbers.
const LARGEST: f64 = 1e15;
const LARGEST_GAIN: f64 = 1e60;

/// One sensor. Pairs are of its spikes and its noise.
#[derive(Clone, Copy)]
struct Channel {
    /// The size of its changes. Zero if it is not watched.
    unit: f64,
    weights: [f64; LAGS],
    /// The most that a squared residual adds to the noise.
    clip: f64,
    usual: [f64; 2],
    /// What adapting multiplies those by.
    gains: [f64; 2],
    value: f64,
    /// Latest first, with NaN for a change that is not known.
    changes: [f64; LAGS],
    squares: [f64; SQUARES],
}

impl Channel {
    fn restarted(&self) -> Self {
        Self { value: f64::NAN, changes: [f64::NAN; LAGS], squares: [0.0; SQUARES], ..*self }
    }

    /// Returns the squared residual, or NaN if too few changes are known.
    #[inline]
    fn push(&mut self, change: f64) -> f64 {
        let change = (change / self.unit).clamp(-LARGEST, LARGEST);
        let square =
            (change - self.changes.iter().zip(&self.weights).map(|(a, b)| a * b).sum::<f64>()).powi(2);
        self.changes.copy_within(..LAGS - 1, 1);
        self.squares.copy_within(..SQUARES - 1, 1);
        (self.changes[0], self.squares[0]) = (change, if square.is_nan() { 0.0 } else { square });
        square
    }

    #[inline]
    fn sizes(&self, [spike_rows, noise_rows]: [usize; 2]) -> [f64; 2] {
        let noise = self.squares[..noise_rows].iter().map(|square| square.min(self.clip)).sum::<f64>();
        [self.squares[..spike_rows].iter().sum::<f64>() / spike_rows as f64, noise / noise_rows as f64]
    }

    /// Its sizes, as multiples of the usual ones.
    #[inline]
    fn ratios(&self, spans: [usize; 2]) -> [f64; 2] {
        if self.unit == 0.0 || self.value.is_nan() {
            return [0.0; 2];
        }
        let sizes = self.sizes(spans);
        [0, 1].map(|which| sizes[which] / (self.usual[which] * self.gains[which]))
    }

    /// The power is high, so that one restless sensor is not lost among many, but finite, so that several count for more.
    fn weight(&self, spans: [usize; 2]) -> f64 {
        self.ratios(spans).iter().map(|ratio| ratio.powi(4)).sum()
    }
}

/// Grows in proportion to the residuals.
fn strength(total_weight: f64) -> f64 {
    total_weight.sqrt().sqrt().sqrt()
}

pub struct Movement {
    channels: Vec<Channel>,
    /// The rows of a spike, and of noise.
    spans: [usize; 2],
    steepness: i32,
    /// The strength that scores 1.
    limit: f64,
    /// What release 0.2's adapting had divided the score by. It now only fades.
    relaxation: f64,
    score: f64,
}

impl Movement {
    fn advance(&mut self, sensors: &Sensors, values: &[f64]) {
        for ((channel, sensor), &value) in
            self.channels.iter_mut().zip(&sensors.0).zip(values).filter(|it| it.0.0.unit > 0.0)
        {
            channel.push(sensor.shortest(value - channel.value));
            channel.value = value;
        }
    }

    fn measure(&self) -> f64 {
        self.steepened(strength(self.channels.iter().map(|it| it.weight(self.spans)).sum()) / self.limit)
    }

    fn steepened(&self, score: f64) -> f64 {
        score * score.min(1.0).powi(self.steepness)
    }

    fn restart(&mut self) {
        self.channels.iter_mut().for_each(|channel| *channel = channel.restarted());
    }
}

impl View for Movement {
    /// Widens the usual sizes until the readings score no more than 1. A clear spike among calm
    /// readings, such as the step into a new condition, widens nothing.
    fn accept(&mut self, accepted: &Accepted, _: &mut Progress) -> Result<()> {
        let (params, spans, mut rows_over, mut peak) = (accepted.settings.1, self.spans, 0, 0.0);
        self.restart();
        for values in accepted.readings.rows() {
            self.advance(accepted.sensors, values);
            let score = self.measure();
            (rows_over, peak) = if score > 1.0 { (rows_over + 1, score.max(peak)) } else { (0, 0.0) };
            while (peak <= params.clear_score || rows_over > LAGS + spans[1]) && self.measure() > 1.0 {
                let (sensor, _) = largest(self.channels.iter().map(|channel| channel.weight(spans)));
                let Channel { usual: [spike, noise], clip, .. } = &mut self.channels[sensor];
                [spike, noise, clip].into_iter().for_each(|size| *size *= 1.0 + params.gain_step);
            }
        }
        self.restart();
        Ok(())
    }

    /// Each gain creeps up while it is exceeded and down otherwise, in the proportion that leaves it
    /// exceeded as often as in the history. A sensor at rest shows nothing.
    fn adapt(&mut self, _: &Reading, &Advice { trust, pace, settings: (_, params), .. }: &Advice) {
        if trust == Trust::Doubtful {
            return;
        }
        self.relaxation += (1.0 - self.relaxation) / (params.memory_paces * pace);
        let is_new = trust == Trust::NewNormal && self.score > 1.0;
        for channel in &mut self.channels {
            let ratios = channel.ratios(self.spans);
            for (gain, ratio) in channel.gains.iter_mut().zip(ratios).filter(|&(_, ratio)| ratio > 0.0) {
                let creep = 1.0 + params.gain_step * (f64::from(ratio > 1.0) - params.usual_excess);
                *gain = (*gain * if is_new { creep.max(ratio.sqrt()) } else { creep })
                    .clamp(params.least_gain, LARGEST_GAIN);
            }
        }
    }

    fn revert(&mut self) {
        self.relaxation = 1.0;
        self.channels.iter_mut().for_each(|channel| channel.gains = [1.0; 2]);
    }

    fn drift(&mut self, params: &Params) -> (usize, f64) {
        largest(self.channels.iter().map(|channel| channel.gains[0].sqrt().ln() / params.drift_movement.ln()))
    }

    fn push(&mut self, reading: &Reading) {
        self.advance(reading.sensors, reading.values);
        for (_, channel) in
            self.channels.iter_mut().enumerate().filter(|&(sensor, _)| reading.resolutions.is_coarse(sensor))
        {
            channel.squares.fill(0.0);
        }
        self.score = self.measure() / self.relaxation;
    }

    fn score(&self) -> f64 {
        self.score
    }

    /// Without the steep fall below the limit.
    fn evidence(&self) -> Evidence {
        let root = 1.0 / (f64::from(self.steepness) + 1.0);
        let strength = if self.score < 1.0 { self.score.powf(root) } else { self.score };
        Evidence { strength, weight: 1.0 }
    }

    fn blame(&mut self, _: &Reading, weights: &mut [f64]) {
        weights
            .iter_mut()
            .zip(&self.channels)
            .for_each(|(weight, channel)| *weight = channel.weight(self.spans));
    }

    /// The most restless sensor has the view's score.
    fn score_sensors(&mut self, reading: &Reading, _: Known, scores: &mut [f64]) {
        self.blame(reading, scores);
        let (most, whole) = (largest(scores.iter().copied()).1.max(1e-300), self.evidence().strength);
        scores.iter_mut().for_each(|own| *own = self.steepened(whole * strength(*own / most)));
    }

    fn score_sensors_as_trained(&mut self, _: &Reading, scores: &mut [f64]) {
        for (score, channel) in scores.iter_mut().zip(&self.channels) {
            *score = strength(Channel { gains: [1.0; 2], ..*channel }.weight(self.spans)) / self.limit;
        }
    }

    fn gain(&self, sensor: usize) -> f64 {
        self.channels[sensor].gains.into_iter().fold(1.0, f64::max).sqrt() * self.relaxation
    }

    fn interrupt(&mut self) {
        self.restart();
    }

    fn excuse(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.squares.fill(0.0));
        self.score = 0.0;
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        let ([spike_rows, noise_rows], channels) = (self.spans.map(|rows| rows as f64), self.channels.iter());
        saved.put_one(
            "movement",
            [self.score, self.limit, self.relaxation, spike_rows, noise_rows, self.steepness.into()],
        )?;
        saved.put(
            "movement.sensors",
            channels.clone().map(|&Channel { unit, weights: [a, b, c], clip, usual, .. }| {
                [unit, a, b, c, clip, usual[0], usual[1]]
            }),
        )?;
        saved.put("movement.gains", channels.clone().map(|it| it.gains))?;
        saved.put(
            "movement.changes",
            channels.clone().map(|&Channel { value, changes: [a, b, c], .. }| [value, a, b, c]),
        )?;
        saved.put("movement.squares", channels.map(|it| it.squares))
    }

    fn load(saved: &mut Sections, dim: usize, _: Settings) -> Result<Option<Self>> {
        let view = saved.take_optional(
            "movement",
            |[score, limit, relaxation, spike_rows, noise_rows, steepness]| {
                let (spans, steepness) = ([spike_rows as usize, noise_rows as usize], steepness as i32);
                let is_possible = [limit, relaxation].iter().all(|it| (1.0..=1e300).contains(it))
                    && spans.iter().all(|it| (1..=SQUARES).contains(it));
                (is_possible && steepness >= 0).then_some(Self {
                    channels: Vec::new(),
                    spans,
                    steepness,
                    limit,
                    relaxation,
                    score,
                })
            },
        )?;
        let Some(view) = view else { return Ok(None) };
        let within =
            |values: &[f64], least: f64, most: f64| values.iter().all(|value| (least..=most).contains(value));
        let mut gains = saved
            .take("movement.gains", Some(dim), |row| within(&row, 1e-3, LARGEST_GAIN).then_some(row))?
            .into_iter();
        let mut squares = saved
            .take("movement.squares", Some(dim), |row| within(&row, 0.0, 1e40).then_some(row))?
            .into_iter();
        let is_change = |change: &f64| change.is_nan() || change.abs() <= LARGEST;
        let mut changes = saved
            .take("movement.changes", Some(dim), |[value, rest @ ..]: [f64; 4]| {
                rest.iter().all(is_change).then_some((value, rest))
            })?
            .into_iter();
        let channels = saved.take("movement.sensors", Some(dim), |[unit, a, b, c, clip, spike, noise]| {
            let (gains, squares, (value, changes)) = (gains.next()?, squares.next()?, changes.next()?);
            let is_possible = unit == 0.0
                || unit > 0.0 && within(&[a, b, c], -1e4, 1e4) && within(&[clip, spike, noise], 1e-12, 1e200);
            is_possible.then_some(Channel {
                unit,
                weights: [a, b, c],
                clip,
                usual: [spike, noise],
                gains,
                value,
                changes,
                squares,
            })
        })?;
        Ok(Some(Self { channels, ..view }))
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.channels)
    }
}
