//! What each sensor should read, given the others, and how far from that it has lately been.
//!
//! A `mixture` of local linear relations predicts each sensor of a `group`. The score is the median
//! of a sensor's last few residuals, each in the spread that is usual where the machine then ran.

mod accepting;
mod group;

use super::{Accepted, Advice, Known, View, band::side};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            adapt::Trust,
            params::{Params, Settings},
            reading::Reading,
            sections::{Reader, Sections, Writer},
        },
        statistics::extremes,
        verdict::{Cause, Expected},
        views::relations::regression::Scratch,
    },
};
use group::{GROUP, Group, Member};
pub use group::{MEDIAN_ROWS, NEWEST_SHARE, Residuals};

const TAGS: [&str; 2] = ["relations", ""];

/// The readings in which a change that has lasted is taken into the expected value.
const ABSORBING_ROWS: f64 = 8.0;

pub struct Relations {
    groups: Vec<Group>,
    /// For each sensor that was constant, the least and the most that it may read. NaN for the others.
    constants: Vec<[f64; 2]>,
    median_rows: usize,
    limit: f64,
    score: f64,
    /// For how many readings a routine may break a relation: as long as any did in the history. A cut-back
    /// that lasts is a fault.
    patience: f64,
    /// For how many one has lately been broken, less a quarter of those since.
    broken: f64,
    scratch: Scratch,
}

/// Gives each sensor's value. One that has come to be logged coarsely would seem to break every relation,
/// so it is taken as missing. If `is_wary`, so is one that is only suspected of it.
fn values(reading: &Reading, is_wary: bool) -> impl Fn(usize) -> f64 + Copy {
    let Reading { resolutions, measured, .. } = reading;
    move |sensor| {
        let is_coarse = resolutions.is_coarse(sensor) || is_wary && resolutions.may_be_coarse(sensor);
        if is_coarse { f64::NAN } else { measured[sensor] }
    }
}

impl Relations {
    fn new(groups: Vec<Group>, constants: Vec<[f64; 2]>, median_rows: usize) -> Result<Self> {
        let mut scratch = Scratch::default();
        groups.iter().try_for_each(|group| scratch.make_room(&group.mixture))?;
        Ok(Self {
            groups,
            constants,
            median_rows,
            limit: 1.0,
            score: 0.0,
            patience: 0.0,
            broken: 0.0,
            scratch,
        })
    }

    /// Those that can alarm, or those that cannot and so need it only to adapt.
    fn push_groups(&mut self, reading: &Reading, can_alarm: bool) {
        let is_chosen = |group: &&mut Group| group.members.iter().any(|it| it.is_judged) == can_alarm;
        let mut groups = self.groups.iter_mut().filter(is_chosen).peekable();
        if groups.peek().is_some() {
            // Most sensors repeat only when the whole reading does.
            let dim = reading.measured.len();
            let suspects = (0..dim).filter(|&sensor| reading.resolutions.may_be_coarse(sensor)).count();
            let values = values(reading, 2 * suspects < dim);
            groups.for_each(|group| group.push(values, self.median_rows, &mut self.scratch));
        }
    }

    /// Readings that are close together share their errors, which the median then does not take out.
    fn limit_for(&self, reading: &Reading) -> f64 {
        self.limit * reading.step.share.sqrt().recip().min(reading.lone_noise)
    }

    fn members(&self) -> impl Iterator<Item = &Member> {
        self.groups.iter().flat_map(|group| &group.members)
    }

    fn members_mut(&mut self) -> impl Iterator<Item = &mut Member> {
        self.groups.iter_mut().flat_map(|group| &mut group.members)
    }
}

impl View for Relations {
    fn push(&mut self, reading: &Reading) {
        if reading.is_judged {
            self.push_groups(reading, true);
        }
        self.score = self.members().map(Member::score).fold(0.0, f64::max) / self.limit_for(reading);
        let rows = reading.step.share * if self.score > 1.0 { 1.0 } else { -0.25 };
        self.broken = (self.broken + rows).clamp(0.0, 2.0 * self.patience);
    }

    fn counts_rows(&self) -> bool {
        false
    }

    fn score(&self) -> f64 {
        self.score
    }

    /// A sensor that jumps or swings also leaves its expected value, which says less.
    fn claim(&self) -> f64 {
        self.score.min(1.0_f64.next_up())
    }

    fn expect(&mut self, reading: &Reading, expected: &mut [Expected]) {
        for ((own, &[low, high]), value) in expected.iter_mut().zip(&self.constants).zip(reading.measured) {
            *own = Expected {
                value: if low.is_nan() { low } else { value.max(low).min(high) },
                low,
                high,
                ..*own
            };
        }
        let values = values(reading, false);
        for group in &self.groups {
            group.expect(values, &mut self.scratch, expected);
        }
    }

    fn blame(&mut self, _: &Reading, weights: &mut [f64]) {
        weights.fill(0.0);
        let score = |group: &Group| group.members.iter().map(Member::score).fold(0.0, f64::max);
        let Some(group) = self.groups.get(largest(self.groups.iter().map(score)).0) else { return };
        let sizes = &mut [0.0; GROUP][..group.members.len()];
        for (own, member) in sizes.iter_mut().zip(&group.members) {
            *own = member.size();
            weights[member.sensor] = own.powi(4);
        }
        let (culprit, _) = group.culprit(sizes);
        weights[group.members[culprit].sensor] += largest(sizes.iter().copied()).1.powi(4);
    }

    fn score_sensors(&mut self, reading: &Reading, known: Known, scores: &mut [f64]) {
        // It is zero while a routine is excused.
        let factor = f64::from(self.score > 0.0) / self.limit_for(reading);
        for group in &self.groups {
            group.score_sensors(values(reading, false), known, &mut self.scratch, |sensor, score| {
                scores[sensor] = factor * score
            });
        }
    }

    fn score_sensors_as_trained(&mut self, _: &Reading, scores: &mut [f64]) {
        for member in self.members().filter(|member| member.is_judged && !member.offset.is_nan()) {
            let residual = (member.offset + member.bias) / member.spread;
            scores[member.sensor] = residual.abs() / (member.band.limits[side(residual)] * self.limit);
        }
    }

    fn gain(&self, sensor: usize) -> f64 {
        self.members().find(|it| it.sensor == sensor && it.is_judged).map_or(1.0, |it| it.band.gain())
    }

    fn cause(&self, _: &Reading, _: usize) -> Cause {
        Cause::Relation
    }

    fn accept(&mut self, accepted: &Accepted, progress: &mut Progress) -> Result<()> {
        let (readings, settings) = (accepted.measured, (self.median_rows, accepted.settings.1));
        for (sensor, ends) in self.constants.iter_mut().enumerate().filter(|it| !it.1[0].is_nan()) {
            *ends = extremes(readings.column(sensor).chain(*ends)).into();
        }
        self.score = 0.0;
        self.groups.iter_mut().try_for_each(|it| it.accept(readings, settings, &mut self.scratch, progress))
    }

    /// Even while it is excused.
    fn is_disturbed(&self) -> bool {
        self.members().any(|member| member.score() > self.limit)
    }

    fn excuse(&mut self) {
        if self.broken <= self.patience {
            self.score = 0.0;
        }
    }

    /// The bias follows the residuals, each clipped to its bound, but not into a fault. The band widens
    /// each time that it is left, however long for, so it follows noise and not a fault.
    fn adapt(&mut self, reading: &Reading, advice: &Advice) {
        self.push_groups(reading, false);
        let (is_disturbed, params) = (self.is_disturbed(), advice.settings.1);
        let is_known = |member: &&mut Member| !member.is_condition && !member.offset.is_nan();
        for member in self.members_mut().filter(is_known).filter(|_| advice.trust != Trust::Doubtful) {
            let bound = member.band.bounds[side(member.offset)] * member.spread;
            let step = match advice.trust {
                Trust::NewNormal => member.offset / ABSORBING_ROWS,
                _ if is_disturbed => 0.0,
                _ => member.offset.clamp(-bound, bound) / advice.pace,
            };
            member.bias = (member.bias + step).clamp(-1e20, 1e20);
            for own in 0..2 {
                let is_onset = member.is_onset && own == side(member.band.offset());
                member
                    .band
                    .widen(own, 1.0 + params.band_step * (f64::from(is_onset) - params.relation_excess));
            }
        }
    }

    fn revert(&mut self) {
        for member in self.members_mut() {
            member.bias = 0.0;
            member.band.revert();
        }
    }

    /// Wear that moves a sensor off its curve, but not out of its range, shows only here.
    fn drift(&mut self, params: &Params) -> (usize, f64) {
        let drift = |it: &Member| {
            let limit = it.band.limits[side(it.bias)] * it.spread * self.limit;
            (it.sensor, it.bias.abs() / limit.max(params.least_relation_drift))
        };
        let judged = self.members().filter(|member| member.is_judged).map(drift);
        judged.fold((0, 0.0), |most, own| if own.1 > most.1 { own } else { most })
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        let mut writer = Writer::default();
        writer.put(&[self.median_rows as f64, self.limit, self.score, self.patience, self.broken])?;
        writer.put(self.constants.as_flattened())?;
        self.groups.iter().try_for_each(|group| group.write(&mut writer))?;
        writer.save(saved, TAGS)
    }

    fn load(saved: &mut Sections, dim: usize, _: Settings) -> Result<Option<Self>> {
        Reader::load(saved, TAGS, |reader| {
            let head = reader.count(1..=MEDIAN_ROWS).zip(reader.each_within([1.0, 0.0, 0.0, 0.0], 1e300));
            let ends = |it: &mut Reader| Some([it.within_or_nan(f64::MAX)?, it.within_or_nan(f64::MAX)?]);
            let Some(((median_rows, [limit, score, patience, broken]), constants)) =
                head.zip(reader.list(dim, ends)?)
            else {
                return Ok(None);
            };
            let mut groups = Vec::new();
            while !reader.is_empty() {
                let Some(group) = Group::read(reader, dim)? else { return Ok(None) };
                memory::push(&mut groups, group)?;
            }
            let groups = memory::collect(groups.into_iter())?;
            Ok(Some(Self { limit, score, patience, broken, ..Self::new(groups, constants, median_rows)? }))
        })
    }

    fn bytes(&self) -> usize {
        let groups = memory::bytes(&self.groups) + self.groups.iter().map(Group::bytes).sum::<usize>();
        groups + memory::bytes(&self.constants) + self.scratch.bytes()
    }
}
