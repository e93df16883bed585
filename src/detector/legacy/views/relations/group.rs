//! Sensors that are predicted from each other, and how far each is from its prediction.

use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
    detector::{
        legacy::{
            sections::{Reader, Writer},
            views::{
                Known,
                band::{Band, side},
                culprit,
            },
        },
        statistics::Standard,
        verdict::Expected,
        views::relations::{
            mixture::{Mixture, REACH},
            regression::{Estimate, Scratch},
        },
    },
};

/// The most sensors in a group, so that the cost is linear in them.
pub const GROUP: usize = 64;

/// The most residuals that a median is taken of.
pub const MEDIAN_ROWS: usize = 9;

/// An alarm needs the newest residual to be this share of the limit, so that it ends when the fault does.
pub const NEWEST_SHARE: f64 = 0.5;

/// A sensor whose residual is this share of the largest could as well be the faulty one.
const RIVAL_SHARE: f64 = 0.75;

/// A sensor this many times as far out as its band is left out of the others' expected values, and so many at most.
const FAULTY: f64 = 1.25;
const MOST_FAULTY: usize = 3;

/// The last few residuals of a sensor, in spreads and latest first.
#[derive(Clone, Copy, Default)]
pub struct Residuals([f64; MEDIAN_ROWS]);

impl Residuals {
    /// Returns the median of the last `rows`; of two middle ones, that nearer to zero.
    pub fn push(&mut self, residual: f64, rows: usize) -> f64 {
        self.0.copy_within(..MEDIAN_ROWS - 1, 1);
        self.0[0] = if residual.is_nan() { 0.0 } else { residual.clamp(-1e18, 1e18) };
        let (mut sorted, latest) = ([0.0; MEDIAN_ROWS], &self.0[..rows]);
        // Ranking by counting has no branch to mispredict.
        for (at, value) in latest.iter().enumerate() {
            let before = latest[..at].iter().filter(|&other| other <= value).count();
            sorted[before + latest[at + 1..].iter().filter(|&other| other < value).count()] = *value;
        }
        0.0_f64.max(sorted[(rows - 1) / 2]).min(sorted[rows / 2])
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&self.0)
    }

    pub fn read(reader: &mut Reader) -> Option<Self> {
        reader.each_within([-1e18; MEDIAN_ROWS], 1e18).map(Self)
    }
}

#[derive(Clone, Copy)]
pub struct Member {
    pub sensor: usize,
    pub standard: Standard,
    /// Whether it is taken as given, and whether its residual can alarm.
    pub is_condition: bool,
    pub is_judged: bool,
    /// The spreads below and above its expected value within which 99 % of normal readings lie.
    pub reach: [f64; 2],
    /// The geometric mean of its spreads in the history, in deviations.
    pub usual_spread: f64,
    /// Of the median of its residuals.
    pub band: Band,
    /// What adapting adds to its expected value, in deviations.
    pub bias: f64,
    pub residuals: Residuals,
    /// Of the latest reading, in deviations. NaN if it had no value.
    pub offset: f64,
    pub spread: f64,
    /// Whether that reading took the median over its bound.
    pub is_onset: bool,
}

impl Member {
    pub fn standardise(&self, value: f64) -> f64 {
        self.standard.apply(value).clamp(-REACH, REACH)
    }

    pub fn score(&self) -> f64 {
        if self.is_judged && !self.offset.is_nan() { self.band.score() } else { 0.0 }
    }

    /// Of the median of its residuals, for blame.
    pub fn size(&self) -> f64 {
        let median = if self.is_condition || self.offset.is_nan() { 0.0 } else { self.band.offset() };
        size(median, self.band.bounds[side(median)])
    }

    pub fn restart(&mut self) {
        self.residuals = Residuals::default();
        self.band.set(0.0, || 0.0);
    }

    fn expected(&self, Estimate { value, spread, .. }: Estimate) -> Expected {
        let ([below, above], Standard { mean, deviation }) = (self.band.gains(), self.standard);
        let [value, low, high] = [0.0, -self.reach[0] * below, self.reach[1] * above].map(|spreads| {
            (mean + (value + self.bias + spreads * spread) * deviation).clamp(f64::MIN, f64::MAX)
        });
        Expected { value, low, high, extrapolated: false }
    }

    fn write(&self, writer: &mut Writer) -> Result<()> {
        let Self { sensor, standard, is_condition, is_judged, reach: [below, above], .. } = *self;
        writer.put(&[
            sensor as f64,
            standard.mean,
            standard.deviation,
            is_condition.into(),
            is_judged.into(),
        ])?;
        writer.put(&[below, above, self.usual_spread, self.spread, self.bias, self.offset])?;
        self.residuals.write(writer)?;
        self.band.write(writer)
    }

    fn read(reader: &mut Reader, dim: usize) -> Option<Self> {
        let (sensor, standard) = (reader.count(0..=dim - 1)?, reader.standard()?);
        let (is_condition, is_judged) = (reader.flag()?, reader.flag()?);
        let [below, above, usual_spread, spread] = reader.each_within([1e-9; 4], 1e20)?;
        Some(Self {
            sensor,
            standard,
            is_condition,
            is_judged,
            reach: [below, above],
            usual_spread,
            spread,
            is_onset: false,
            bias: reader.within(-1e20, 1e20)?,
            offset: reader.within_or_nan(1e21)?,
            residuals: Residuals::read(reader)?,
            band: Band::read(reader)?,
        })
    }
}

/// Of a residual, for blame. It counts for less within the `bound` that is usual for its sensor.
fn size(residual: f64, bound: f64) -> f64 {
    residual.abs() * (residual.abs() / bound).min(1.0)
}

pub struct Group {
    pub members: Vec<Member>,
    pub mixture: Mixture,
}

impl Group {
    /// Each member's value in deviations, from `value`, which takes a sensor.
    pub fn standardise(&self, value: impl Fn(usize) -> f64) -> [f64; GROUP] {
        let mut values = [f64::NAN; GROUP];
        values.iter_mut().zip(&self.members).for_each(|(own, it)| *own = it.standardise(value(it.sensor)));
        values
    }

    pub fn push(&mut self, value: impl Fn(usize) -> f64, median_rows: usize, scratch: &mut Scratch) {
        let values = &self.standardise(value)[..self.members.len()];
        self.mixture.regress(values, scratch);
        for ((member, value), estimate) in self.members.iter_mut().zip(values).zip(&scratch.estimates) {
            (member.offset, member.spread) = (value - estimate.value - member.bias, estimate.unit());
            // What was trained stays normal, whatever has been followed since.
            let trained = member.offset + member.bias;
            let residual =
                0.0_f64.max(trained.min(member.offset)).min(trained.max(member.offset)) / member.spread;
            let median = member.residuals.push(residual, median_rows);
            let was_inside = member.band.strength() <= 1.0;
            member.band.set(median, || residual / NEWEST_SHARE);
            member.is_onset = was_inside && member.band.strength() > 1.0;
        }
    }

    /// The member most to blame for some `sizes` of residuals, and the least size of a rival. Of the rivals,
    /// it is the one that the others explain best, as an effect is by its causes.
    pub fn culprit(&self, sizes: &[f64]) -> (usize, f64) {
        let least = RIVAL_SHARE * largest(sizes.iter().copied()).1;
        let tightness =
            |(it, &size): (&Member, &f64)| if size >= least { -it.usual_spread } else { f64::NAN };
        (largest(self.members.iter().zip(sizes).map(tightness)).0, least)
    }

    /// Tells `give` the culprit and the group's score. If that is a suspect, it also tells of the sensor that
    /// is furthest out when the suspects are taken as missing.
    pub fn score_sensors(
        &self,
        value: impl Fn(usize) -> f64,
        Known { suspected, looks_further, .. }: Known,
        scratch: &mut Scratch,
        mut give: impl FnMut(usize, f64),
    ) {
        let (members, sizes) = (&self.members, &mut [0.0; GROUP][..self.members.len()]);
        sizes.iter_mut().zip(members).for_each(|(size, member)| *size = member.size());
        let weighed = culprit(sizes.iter().zip(members).map(|(&size, it)| (size, suspected[it.sensor])));
        let is_suspect = suspected[members[weighed].sensor];
        let first = if is_suspect { weighed } else { self.culprit(sizes).0 };
        give(members[first].sensor, members.iter().map(Member::score).fold(0.0, f64::max));
        if !is_suspect || !looks_further || members.iter().all(|it| suspected[it.sensor] || it.score() <= 1.0)
        {
            return;
        }
        let values = self.standardise(|sensor| if suspected[sensor] { f64::NAN } else { value(sensor) });
        self.mixture.regress(&values[..members.len()], scratch);
        for (at, (score, member)) in sizes.iter_mut().zip(members).enumerate() {
            let estimate = scratch.estimates[at];
            let residual = (values[at] - estimate.value - member.bias) / estimate.unit();
            let own = residual.abs() / (member.band.limits[side(residual)] * member.band.gain());
            *score = own.max(0.0).min(member.score());
        }
        let (second, score) = largest(sizes.iter().copied());
        if score > 0.0 {
            give(members[second].sensor, score);
        }
    }

    /// A faulty sensor is taken as missing for the others, so that it does not drag them along. Its
    /// rivals keep their estimates, since nothing shows which of them is right.
    pub fn expect(&self, value: impl Fn(usize) -> f64, scratch: &mut Scratch, expected: &mut [Expected]) {
        let count = self.members.len();
        let (values, mut is_settled) = (&mut self.standardise(value)[..count], [false; GROUP]);
        for _ in 0..=MOST_FAULTY {
            self.mixture.regress(values, scratch);
            let (sizes, mut is_faulty) = (&mut [0.0; GROUP][..count], false);
            for (at, member) in self.members.iter().enumerate().filter(|&(at, _)| !is_settled[at]) {
                let (estimate, value) = (scratch.estimates[at], values[at]);
                expected[member.sensor] = member.expected(estimate);
                if !member.is_condition && !value.is_nan() {
                    let residual = (value - estimate.value - member.bias) / estimate.spread;
                    let side = side(residual);
                    let reach = member.reach[side] * member.band.gains()[side];
                    sizes[at] = size(residual, reach);
                    is_faulty |= sizes[at] > FAULTY * reach;
                }
            }
            if !is_faulty {
                return;
            }
            let (culprit, least) = self.culprit(sizes);
            is_settled.iter_mut().zip(&*sizes).for_each(|(is, &size)| *is |= size >= least);
            values[culprit] = f64::NAN;
        }
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.members.len() as f64])?;
        self.members.iter().try_for_each(|member| member.write(writer))?;
        self.mixture.write(writer)
    }

    pub fn read(reader: &mut Reader, dim: usize) -> Result<Option<Self>> {
        let Some(count) = reader.count(1..=GROUP) else { return Ok(None) };
        let members = reader.list(count, |reader| Member::read(reader, dim))?;
        Ok(members.zip(Mixture::read(reader, count)?).map(|(members, mixture)| Self { members, mixture }))
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.members) + self.mixture.bytes()
    }
}
