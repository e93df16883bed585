//! The sensors' exponentially weighted means, taken together: their Mahalanobis distance, or Hotelling's T.
//! It shows a lasting shift between related sensors that is too small to see in a few rows.

use super::band::Band;
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{dot, largest},
    },
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            adapt::Trust,
            params::Settings,
            reading::Reading,
            sections::{Reader, Sections, Writer},
            views::{Accepted, Advice, Evidence, Known, View, culprit},
        },
        statistics::{Standard, spread_out},
        verdict::Cause,
    },
};

const TAGS: [&str; 2] = ["hotelling", ""];

/// Neighbouring sensors are taken together in groups of at most this many, so the cost is linear in them.
const GROUP: usize = 64;

/// A mean is as steady as one over this many rows.
const SPAN: usize = 16;

/// The share of the way that a mean goes towards each value.
const RATE: f64 = 2.0 / SPAN as f64;

#[derive(Clone, Copy)]
struct Member {
    sensor: usize,
    standard: Standard,
}

impl Member {
    fn value(&self, values: &[f64]) -> f64 {
        self.standard.apply(values[self.sensor])
    }
}

struct Group {
    members: Vec<Member>,
    /// The inverse of their covariance.
    precision: Matrix,
    /// Their latest means. That of a missing sensor is what the others make likeliest.
    means: Vec<f64>,
    band: Band,
}

/// Takes the members' next means, or NaN. Each missing one makes a step of Gauss and Seidel's method.
fn distance(precision: &Matrix, means: &mut [f64], next: impl Fn(usize) -> f64) -> f64 {
    let mut is_missing = [false; GROUP];
    for (at, (mean, is_missing)) in means.iter_mut().zip(&mut is_missing).enumerate() {
        let own = next(at);
        (*mean, *is_missing) = if own.is_nan() { (*mean, true) } else { (own, false) };
    }
    for at in (0..means.len()).filter(|&at| is_missing[at]) {
        let likeliest = means[at] - dot(&precision[at], means) / precision[at][at];
        means[at] = likeliest.clamp(-Standard::REACH, Standard::REACH);
    }
    precision.rows().zip(&*means).map(|(row, mean)| mean * dot(row, means)).sum::<f64>().max(0.0).sqrt()
}

/// A column for each member: its means up to each of the rows `lasts`, or NaN where it is missing.
fn means_at(
    lasts: &[usize],
    members: &[Member],
    course: impl Fn(usize) -> Result<Vec<f64>>,
) -> Result<Matrix> {
    let mut means = Matrix::zeros(lasts.len(), members.len())?;
    for (at, member) in members.iter().enumerate() {
        let (mut values, mut mean) = (course(member.sensor)?, 0.0);
        for value in values.iter_mut().filter(|value| !value.is_nan()) {
            mean += RATE * (member.standard.apply(*value) - mean);
            *value = mean;
        }
        means.rows_mut().zip(lasts).for_each(|(row, &last)| row[at] = values[last]);
    }
    Ok(means)
}

/// [`distance`] of rows that need not follow each other.
fn distance_afresh(precision: &Matrix, row: &[f64]) -> f64 {
    let (means, missing) = (&mut [0.0; GROUP][..row.len()], row.iter().filter(|it| it.is_nan()).count());
    let steps = if 2 * missing > row.len() {
        0
    } else if missing > 0 {
        SPAN
    } else {
        1
    };
    (0..steps).fold(f64::NAN, |_, _| distance(precision, means, |at| row[at]))
}

impl Group {
    /// Returns whether half of the members have a value.
    fn push(&mut self, reading: &Reading) -> bool {
        let (Self { members, precision, means, band }, mut next) = (self, [f64::NAN; GROUP]);
        for ((member, mean), next) in members.iter().zip(&*means).zip(&mut next) {
            if !reading.resolutions.is_coarse(member.sensor) {
                *next = mean + RATE * (member.value(reading.values) - mean);
            }
        }
        let is_full = 2 * next.iter().filter(|it| !it.is_nan()).count() >= members.len();
        let whole = distance(precision, means, |at| next[at]);
        band.set(if is_full && reading.is_judged { whole } else { f64::NAN }, || {
            let newest = &mut [0.0; GROUP][..members.len()];
            newest.copy_from_slice(means);
            let smoothed = |at: usize| members[at].value(reading.smoothed);
            distance(precision, newest, |at| if next[at].is_nan() { f64::NAN } else { smoothed(at) })
        });
        is_full
    }

    /// Each sensor, and how much of the squared distance goes when it is left out.
    fn weights(&self) -> impl Iterator<Item = (usize, f64)> {
        let weight = |at: usize| dot(&self.precision[at], &self.means).powi(2) / self.precision[at][at];
        self.members.iter().enumerate().map(move |(at, member)| (member.sensor, weight(at)))
    }

    fn read(reader: &mut Reader, dim: usize) -> Result<Option<Self>> {
        let (Some(count), Some(band)) = (reader.count(2..=GROUP), Band::read(reader)) else {
            return Ok(None);
        };
        let member =
            |it: &mut Reader| Some(Member { sensor: it.count(0..=dim - 1)?, standard: it.standard()? });
        let (members, means) =
            (reader.list(count, member)?, reader.list(count, |it| it.within(-1e20, 1e20))?);
        let precision = reader
            .list(count * count, |it| it.within(-1e20, 1e20))?
            .map(|values| Matrix { columns: count, values });
        let precision = precision.filter(|it| (0..count).all(|at| it[at][at] >= 1e-20));
        Ok(members.zip(means).zip(precision).map(|((members, means), precision)| Self {
            members,
            precision,
            means,
            band,
        }))
    }
}

pub struct Hotelling {
    groups: Vec<Group>,
    /// The combined strength that is evidence of 1.
    usual: f64,
    limit: f64,
    score: f64,
    evidence: Evidence,
}

impl View for Hotelling {
    /// The more sensors there are, the more of what is known of a machine lies in their relations.
    fn push(&mut self, reading: &Reading) {
        let (mut power, mut score, mut most) = (0.0, 0.0_f64, 1);
        for group in &mut self.groups {
            most = if group.push(reading) { most.max(group.members.len()) } else { most };
            (power, score) = (power + group.band.strength().powi(4), score.max(group.band.score()));
        }
        self.score = score / self.limit;
        self.evidence =
            Evidence { strength: power.sqrt().sqrt() / self.usual, weight: (most as f64).sqrt() - 1.0 };
    }

    fn score(&self) -> f64 {
        self.score
    }

    fn evidence(&self) -> Evidence {
        self.evidence
    }

    fn span(&self) -> usize {
        SPAN
    }

    fn blame(&mut self, _: &Reading, weights: &mut [f64]) {
        weights.fill(0.0);
        let group = &self.groups[largest(self.groups.iter().map(|it| it.band.score())).0];
        group.weights().for_each(|(sensor, weight)| weights[sensor] = weight);
    }

    fn score_sensors(&mut self, _: &Reading, known: Known, scores: &mut [f64]) {
        for group in &self.groups {
            let place = culprit(group.weights().map(|(sensor, weight)| (weight, known.suspected[sensor])));
            scores[group.members[place].sensor] = group.band.score() / self.limit;
        }
    }

    fn score_sensors_as_trained(&mut self, _: &Reading, scores: &mut [f64]) {
        for group in &self.groups {
            group.weights().for_each(|(sensor, weight)| scores[sensor] = weight);
            let most = group.members.iter().map(|it| scores[it.sensor]).fold(f64::MIN_POSITIVE, f64::max);
            for own in group.members.iter().map(|it| it.sensor) {
                scores[own] = (scores[own] / most).sqrt() * group.band.trained_score() / self.limit;
            }
        }
    }

    fn gain(&self, sensor: usize) -> f64 {
        let own = self.groups.iter().find(|group| group.members.iter().any(|it| it.sensor == sensor));
        own.map_or(1.0, |group| group.band.gain())
    }

    fn cause(&self, _: &Reading, _: usize) -> Cause {
        Cause::Mean
    }

    fn accept(
        &mut self,
        Accepted { readings, settings: (_, params), .. }: &Accepted,
        _: &mut Progress,
    ) -> Result<()> {
        let lasts = memory::collect(spread_out(readings.len(), params.history_rows))?;
        for Group { members, precision, band, .. } in &mut self.groups {
            let means = means_at(&lasts, members, |sensor| memory::collect(readings.column(sensor)))?;
            means.rows().for_each(|row| band.tolerate(distance_afresh(precision, row), params));
        }
        Ok(())
    }

    fn adapt(&mut self, _: &Reading, advice: &Advice) {
        if advice.trust != Trust::Doubtful {
            self.groups.iter_mut().for_each(|group| {
                group.band.adapt([1.0, advice.settings.1.rise_windows * SPAN as f64], advice)
            });
        }
    }

    fn revert(&mut self) {
        self.groups.iter_mut().for_each(|group| group.band.revert());
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        let mut writer = Writer::default();
        writer.put(&[self.usual, self.limit, self.score])?;
        for Group { members, precision, means, band } in &self.groups {
            writer.put(&[members.len() as f64])?;
            band.write(&mut writer)?;
            for Member { sensor, standard } in members {
                writer.put(&[*sensor as f64, standard.mean, standard.deviation])?;
            }
            writer.put(means)?;
            writer.put(&precision.values)?;
        }
        writer.save(saved, TAGS)
    }

    fn load(saved: &mut Sections, dim: usize, _: Settings) -> Result<Option<Self>> {
        Reader::load(saved, TAGS, |reader| {
            let Some([usual, limit, score]) = reader.each_within([1.0, 1.0, 0.0], 1e300) else {
                return Ok(None);
            };
            let mut groups = Vec::new();
            while !reader.is_empty() || groups.is_empty() {
                let Some(group) = Group::read(reader, dim)? else { return Ok(None) };
                memory::push(&mut groups, group)?;
            }
            Ok(Some(Self {
                groups: memory::collect(groups.into_iter())?,
                usual,
                limit,
                score,
                evidence: Evidence::NONE,
            }))
        })
    }

    fn bytes(&self) -> usize {
        let own = |it: &Group| {
            memory::bytes(&it.members) + memory::bytes(&it.precision.values) + memory::bytes(&it.means)
        };
        memory::bytes(&self.groups) + self.groups.iter().map(own).sum::<usize>()
    }
}
