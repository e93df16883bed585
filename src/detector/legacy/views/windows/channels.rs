//! A view that measures the same features in a window of each sensor.

use super::band::Band;
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            adapt::Trust,
            params::{Params, Settings},
            reading::Reading,
            sections::{Reader, Sections, Writer},
            views::{Accepted, Advice, Evidence, Known, View, windows::series::Series},
        },
        statistics::Standard,
        verdict::{Cause, Rhythm},
    },
};
use std::panic::{RefUnwindSafe, UnwindSafe};

/// One sensor's window. Its values are in deviations from the sensor's mean.
pub trait Window: Sized + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Of its values, and of its models if it has any.
    const TAGS: [&'static str; 2];

    /// Its rows, and those from one measurement to the next.
    fn span(&self) -> usize;
    fn stride(&self) -> usize;

    /// The rows of its newest part, which must bear out an alarm.
    fn lingering(&self) -> usize {
        self.span()
    }

    /// Returns whether it has set its bands afresh.
    fn push(&mut self, value: f64) -> bool;

    /// Forgets its values.
    fn clear(&mut self);

    /// Whether it has been measured, and still has enough values.
    fn is_full(&self) -> bool;

    fn bands(&self) -> &[Band];
    fn bands_mut(&mut self) -> &mut [Band];
    fn cause(band: usize) -> Cause;

    /// Of the bands that count in the pooled score.
    fn pooled(&self) -> &[Band] {
        self.bands()
    }

    /// Whether no other view would report the drift that it follows.
    const REPORTS_DRIFT: bool = true;

    /// Whether it is too long to tell a fault from drift, so that adapting follows whatever it finds.
    const IS_SLOW: bool = false;

    fn accept(&mut self, series: &Series, params: &Params, progress: &mut Progress) -> Result<()>;
    fn describe(&self, rhythm: &mut Rhythm);
    fn write(&self, writer: &mut Writer) -> Result<()>;
    /// `None` if it is impossible.
    fn read(reader: &mut Reader) -> Result<Option<Self>>;

    fn bytes(&self) -> usize {
        0
    }
}

struct Channel<W> {
    sensor: usize,
    standard: Standard,
    window: W,
    /// Whether the latest reading set its bands.
    is_fresh: bool,
    /// Kept from them: the total fourth power of their strengths, and the highest of their scores.
    power: f64,
    score: f64,
}

impl<W: Window> Channel<W> {
    fn new(sensor: usize, standard: Standard, window: W) -> Self {
        let mut channel = Self { sensor, standard, window, is_fresh: false, power: 0.0, score: 0.0 };
        channel.sum_up();
        channel
    }

    fn sum_up(&mut self) {
        self.power = self.window.pooled().iter().map(|band| band.strength().powi(4)).sum();
        self.score = self.window.bands().iter().map(Band::score).fold(0.0, f64::max);
    }
}

fn is_known(reading: &Reading, sensor: usize) -> bool {
    !reading.values[sensor].is_nan() && !reading.resolutions.is_coarse(sensor)
}

pub struct Channels<W> {
    channels: Vec<Channel<W>>,
    span: usize,
    lingering: usize,
    /// The combined strength that is evidence of 1, and the weight of that evidence.
    usual: f64,
    weight: f64,
    /// The channel's score that scores 1.
    limit: f64,
    /// Of the latest reading, before adapting took it in.
    score: f64,
    evidence: Evidence,
}

impl<W: Window> Channels<W> {
    fn new(channels: Vec<Channel<W>>, [usual, weight, limit, score]: [f64; 4]) -> Self {
        let span = channels.iter().map(|channel| channel.window.span()).max().unwrap_or(0);
        let lingering =
            channels.iter().map(|it| it.window.lingering() + it.window.stride()).max().unwrap_or(0);
        Self { channels, span, lingering, usual, weight, limit, score, evidence: Evidence::NONE }
    }

    fn channel(&self, sensor: usize) -> Option<&Channel<W>> {
        self.channels
            .binary_search_by_key(&sensor, |channel| channel.sensor)
            .ok()
            .map(|at| &self.channels[at])
    }
}

impl<W: Window> View for Channels<W> {
    fn push(&mut self, reading: &Reading) {
        let (mut power, mut score, mut is_full) = (0.0, 0.0_f64, false);
        for channel in &mut self.channels {
            let value = reading.values[channel.sensor];
            let is_known = is_known(reading, channel.sensor);
            channel.is_fresh =
                channel.window.push(if is_known { channel.standard.apply(value) } else { f64::NAN });
            if channel.is_fresh {
                channel.sum_up();
            }
            if is_known {
                (power, score) = (power + channel.power, score.max(channel.score));
                is_full = is_full || channel.window.is_full();
            }
        }
        self.score = score / self.limit;
        self.evidence =
            Evidence { strength: power.sqrt().sqrt() / self.usual, weight: self.weight * f64::from(is_full) };
    }

    fn score(&self) -> f64 {
        self.score
    }

    fn interrupt(&mut self) {
        for channel in &mut self.channels {
            channel.window.clear();
            channel.window.bands_mut().iter_mut().for_each(|band| band.set(f64::NAN, || f64::NAN));
            channel.sum_up();
        }
    }

    fn evidence(&self) -> Evidence {
        self.evidence
    }

    fn span(&self) -> usize {
        self.span
    }

    fn lingering(&self) -> usize {
        self.lingering
    }

    fn blame(&mut self, _: &Reading, weights: &mut [f64]) {
        weights.fill(0.0);
        self.channels.iter().for_each(|channel| weights[channel.sensor] = channel.score.powi(4));
    }

    fn score_sensors(&mut self, reading: &Reading, _: Known, scores: &mut [f64]) {
        let known = self.channels.iter().filter(|it| is_known(reading, it.sensor));
        known.for_each(|channel| scores[channel.sensor] = channel.score / self.limit);
    }

    fn score_sensors_as_trained(&mut self, _: &Reading, scores: &mut [f64]) {
        for Channel { sensor, window, .. } in &self.channels {
            scores[*sensor] = window.bands().iter().map(Band::trained_score).fold(0.0, f64::max) / self.limit;
        }
    }

    fn gain(&self, sensor: usize) -> f64 {
        self.channel(sensor).into_iter().flat_map(|it| it.window.bands()).map(Band::gain).fold(1.0, f64::max)
    }

    fn cause(&self, _: &Reading, sensor: usize) -> Cause {
        W::cause(
            self.channel(sensor)
                .map_or(0, |channel| largest(channel.window.bands().iter().map(Band::score)).0),
        )
    }

    fn describe(&self, sensor: usize, rhythm: &mut Rhythm) {
        self.channel(sensor).inspect(|channel| channel.window.describe(rhythm));
    }

    fn accept(&mut self, accepted: &Accepted, progress: &mut Progress) -> Result<()> {
        for channel in &mut self.channels {
            progress.check()?;
            let series = Series::new(channel.standard, accepted.readings.column(channel.sensor))?;
            channel.window.accept(&series, accepted.settings.1, progress)?;
            channel.sum_up();
        }
        Ok(())
    }

    fn is_clear(&self, _: &Reading, params: &Params) -> bool {
        self.score > params.clear_score && !W::IS_SLOW
    }

    fn adapt(&mut self, _: &Reading, advice: &Advice) {
        if advice.trust == Trust::Doubtful {
            return;
        }
        for channel in self.channels.iter_mut().filter(|channel| channel.is_fresh) {
            let rise =
                if W::IS_SLOW { 0.0 } else { advice.settings.1.rise_windows * channel.window.span() as f64 };
            let rows = [channel.window.stride() as f64, rise];
            channel.window.bands_mut().iter_mut().for_each(|band| band.adapt(rows, advice));
            channel.sum_up();
        }
    }

    fn revert(&mut self) {
        for channel in &mut self.channels {
            channel.window.bands_mut().iter_mut().for_each(Band::revert);
            channel.sum_up();
        }
    }

    fn drift(&mut self, params: &Params) -> (usize, f64) {
        let of_channel = |it: &Channel<W>| it.window.bands().iter().map(Band::drift).fold(0.0, f64::max);
        let (place, drift) = largest(self.channels.iter().filter(|_| W::REPORTS_DRIFT).map(of_channel));
        (self.channels[place].sensor, drift.max(0.0) / self.limit / params.drift_movement)
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        let mut writer = Writer::default();
        writer.put(&[self.usual, self.weight, self.limit, self.score])?;
        for Channel { sensor, standard, window, .. } in &self.channels {
            writer.put(&[*sensor as f64, standard.mean, standard.deviation])?;
            window.write(&mut writer)?;
        }
        writer.save(saved, W::TAGS)
    }

    fn load(saved: &mut Sections, dim: usize, _: Settings) -> Result<Option<Self>> {
        Reader::load(saved, W::TAGS, |reader| {
            let Some(head) = reader.each_within([1.0, 0.0, 1.0, 0.0], 1e300) else { return Ok(None) };
            let mut channels: Vec<Channel<W>> = Vec::new();
            while !reader.is_empty() || channels.is_empty() {
                let sensor = reader.count(channels.last().map_or(0, |last| last.sensor + 1)..=dim - 1);
                let (Some(sensor), Some(standard), Some(window)) =
                    (sensor, reader.standard(), W::read(reader)?)
                else {
                    return Ok(None);
                };
                memory::push(&mut channels, Channel::new(sensor, standard, window))?;
            }
            Ok(Some(Self::new(memory::collect(channels.into_iter())?, head)))
        })
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.channels) + self.channels.iter().map(|it| it.window.bytes()).sum::<usize>()
    }
}
