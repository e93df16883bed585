//! The real fleets that run until they fail, and how well their remaining lives are estimated.

use super::{data::Table, machine::detector};
use fisvdd::{Detector, Failure, Health, Records, Time};
use std::path::Path;

/// The published measure caps the estimate and the truth at so many cycles.
const CAP: f64 = 125.0;

/// The range is checked with up to so many cycles left.
const NEAR_CYCLES: f64 = 100.0;

#[derive(Clone)]
pub struct Unit {
    dim: usize,
    values: Vec<f64>,
    times: Vec<Time>,
    /// The cycle at which it failed.
    end: f64,
}

/// `part` is `lives` or `running`.
pub fn read(folder: &Path, fleet: &str, part: &str) -> Vec<Unit> {
    let table = Table::read(folder.join(format!("wear/{fleet}.{part}.csv.gz")));
    let rows: Vec<&[f64]> = table.rows.chunks(table.dim).collect();
    let log = Table::read(
        folder.join(format!("wear/{fleet}.{}.csv", if part == "lives" { "failures" } else { "remaining" })),
    );
    let unit = |(own, line): (&[&[f64]], &[f64])| Unit {
        dim: table.dim - 2,
        values: own.iter().flat_map(|row| &row[2..]).copied().collect(),
        times: own.iter().map(|row| Time::utc(row[1])).collect(),
        end: line[1] + if part == "lives" { 0.0 } else { own[own.len() - 1][1] },
    };
    rows.chunk_by(|a, b| a[0] == b[0]).zip(log.rows.chunks(2)).map(unit).collect()
}

/// What was said after one reading.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub said: Health,
    pub truth: f64,
    /// The mean life of the units that were learnt from, less the age.
    pub by_age: f64,
}

/// For each judged unit, the estimate after each of its readings.
pub fn estimates(learnt: &[Unit], judged: &[Unit]) -> Vec<Vec<Estimate>> {
    let machines: Vec<_> =
        learnt.iter().map(|it| Records { values: &it.values, times: &it.times, is_long: false }).collect();
    let failures: Vec<_> =
        (0..).zip(learnt).map(|(machine, it)| Failure { machine, time: it.end, name: "" }).collect();
    let mut pooled = detector(learnt[0].dim, |options| options.adapt = true);
    pooled.train_lives(&machines, &failures).unwrap();
    let mean_life = learnt.iter().map(|it| it.end).sum::<f64>() / learnt.len() as f64;
    let follow = |unit: &Unit| {
        let mut own = Detector::like(&pooled, Records::NONE).unwrap();
        let estimate = |(row, &time): (&[f64], &Time)| {
            own.push_record(row, time).unwrap();
            Estimate {
                said: own.health(),
                truth: unit.end - time.seconds,
                by_age: (mean_life - time.seconds).max(0.0),
            }
        };
        unit.values.chunks(unit.dim).zip(&unit.times).map(estimate).collect()
    };
    judged.iter().map(follow).collect()
}

/// Each half of the lives, odd and even, is judged by the other.
pub fn cross_validated(lives: &[Unit]) -> Vec<Vec<Estimate>> {
    let [odd, even] = [0, 1].map(|first| lives.iter().skip(first).step_by(2).cloned().collect::<Vec<_>>());
    [estimates(&odd, &even), estimates(&even, &odd)].concat()
}

pub fn last_rows(units: &[Vec<Estimate>]) -> Vec<Estimate> {
    units.iter().map(|own| own[own.len() - 1]).collect()
}

/// The root mean square errors of the estimates, and of age alone. A lower bound stands in for an estimate that is lacking.
pub fn errors(all: &[Estimate], is_capped: bool) -> [f64; 2] {
    let cap = if is_capped { CAP } else { f64::MAX };
    let own = |it: &Estimate| it.said.remaining.max(it.said.remaining_low).max(0.0);
    [own, |it: &Estimate| it.by_age].map(|guess| {
        let squares = all.iter().map(|it| (guess(it).min(cap) - it.truth.min(cap)).powi(2));
        (squares.sum::<f64>() / all.len() as f64).sqrt()
    })
}

/// The share of the truths near the end that the range holds.
pub fn coverage(all: &[Estimate]) -> f64 {
    let near = all.iter().filter(|it| it.truth <= NEAR_CYCLES);
    near.clone().filter(|it| (it.said.remaining_low..=it.said.remaining_high).contains(&it.truth)).count()
        as f64
        / near.count() as f64
}

/// The mean over the units of Spearman's correlation of health with age. Equal healths count against it.
pub fn rank_correlation(units: &[Vec<Estimate>]) -> f64 {
    let own = |unit: &Vec<Estimate>| {
        let (mut order, count) = ((0..unit.len()).collect::<Vec<_>>(), unit.len() as f64);
        order.sort_by(|&a, &b| unit[a].said.health.total_cmp(&unit[b].said.health));
        let squares = order.iter().enumerate().map(|(rank, &age)| (rank.abs_diff(age) as f64).powi(2));
        1.0 - 6.0 * squares.sum::<f64>() / (count * (count * count - 1.0))
    };
    units.iter().map(own).sum::<f64>() / units.len() as f64
}

/// How many of the first ten by priority are among the ten nearest to failure.
pub fn first_ten(last: &[Estimate]) -> usize {
    let (mut ranked, mut truths) = (last.to_vec(), last.iter().map(|it| it.truth).collect::<Vec<_>>());
    ranked.sort_by(|a, b| b.said.priority.total_cmp(&a.said.priority));
    truths.sort_by(f64::total_cmp);
    ranked[..10].iter().filter(|it| it.truth <= truths[9]).count()
}
