//! What each sensor should read, given the others, and how far from that it has lately been.
//!
//! A `mixture` of local linear relations predicts each sensor of a `group`. The score is the median
//! of a sensor's last few residuals, each in the spread that is usual where the machine then ran.

mod fit;
mod group;
mod limits;
mod mixture;
mod training;

use super::{Accepted, Advice, Known, Learnt, View, band::side};
use crate::{
    algebra::{matrix::Matrix, vectors::largest},
    base::{error::Result, memory, progress::Progress},
    detector::{
        Cause, Expected, SensorKind, Settings,
        adapt::Trust,
        history::{History, Standard},
        input::Reading,
        params::Params,
        saved::{Reader, Sections, Writer},
        statistics::{Spread, extremes},
    },
};
use group::{GROUP, Group, Member};
pub use group::{MEDIAN_ROWS, NEWEST_SHARE, Residuals};
use mixture::Scratch;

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
    /// From training until they are asked for: the steps that it would find, as [`View::find_steps`] has them.
    steps: Option<Matrix>,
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
            steps: None,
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
    /// Neighbouring sensors make a group, and each group has all the conditions.
    fn train(history: &History, progress: &mut Progress) -> Result<Learnt<Self>> {
        let History { dim, params, sound, options, .. } = history;
        let (mut conditions, mut others) = (Vec::new(), Vec::new());
        let mut constants = memory::filled(*dim, [f64::NAN; 2])?;
        for (sensor, own) in
            history.sensors.0.iter().enumerate().filter(|it| it.1.kind != SensorKind::Counter)
        {
            let (spread, is_condition) = (Spread::of(history.sound_measured(sensor)), own.is_condition());
            match Standard::new(spread.mean, spread.deviation).map(|it| Member::new(sensor, it, is_condition))
            {
                Some(member) => {
                    memory::push(if is_condition { &mut conditions } else { &mut others }, member)?
                }
                None => constants[sensor] = [spread.least; 2],
            }
        }
        let count = others.len().div_ceil(GROUP - conditions.len());
        let (median_rows, trials) = (options.smoothing_rows.min(MEDIAN_ROWS), history.trial_places()?);
        let (mut groups, mut scores) = (memory::with_capacity(count)?, memory::filled(sound.len(), 0.0)?);
        // A routine that the sample of a long history missed may have broken a relation throughout.
        let place = |index: usize| history.indices.partition_point(|&it| it < index);
        let missed = history.episodes.routines.iter().filter(|it| place(it.end) - place(it.start) < it.len());
        let (mut steps, mut longest) =
            (history.unknown_steps()?, missed.map(|it| it.len()).max().unwrap_or(0));
        for (rank, own) in others.chunks(others.len().div_ceil(count.max(1)).max(1)).enumerate() {
            let progress = &mut progress.part(rank as f64 / count as f64, (rank + 1) as f64 / count as f64);
            let members = memory::gather(own.iter().chain(&conditions).copied())?;
            let (mut group, held_out) = Group::learn(history, members, progress)?;
            let share = params.relation_excess / count as f64;
            longest = longest.max(held_out.calibrate(
                &mut group.members,
                history,
                (median_rows, share),
                &mut scores,
            )?);
            for (at, member) in group.members.iter().enumerate().filter(|(_, member)| member.is_judged) {
                for (pair, place) in steps[member.sensor].as_chunks_mut().0.iter_mut().zip(&trials) {
                    let end = sound.partition_point(|it| it <= place);
                    let own = held_out.steps(at, member.band.limits, end.saturating_sub(median_rows)..end)?;
                    *pair = own.map(|step| step * member.standard.deviation);
                }
            }
            groups.push(group);
        }
        let strengths = history.steady.iter().map(|place| scores[sound.partition_point(|it| it < place)]);
        let patience = (longest + median_rows) as f64;
        let view = Self { steps: Some(steps), patience, ..Self::new(groups, constants, median_rows)? };
        Ok(Some((view, memory::collect(strengths)?)))
    }

    fn share(&self, params: &Params) -> f64 {
        params.window_share
    }

    fn set_limit(&mut self, limit: f64, _: &[f64]) {
        self.limit = limit.clamp(1.0, 1e300);
    }

    fn find_steps(&mut self, _: &History, steps: &mut Matrix, _: &mut Progress) -> Result<()> {
        let own = self.steps.take().into_iter().flat_map(|steps| steps.values);
        steps.values.iter_mut().zip(own).for_each(|(step, own)| *step = step.min(own * self.limit));
        Ok(())
    }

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
