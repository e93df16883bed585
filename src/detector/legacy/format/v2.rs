//! What format version 2 adds to version 1, frozen, and the way from both to sections. The numbers
//! here are the parameters that those releases judged by.

use super::v1;
use crate::{
    base::error::Result,
    detector::{legacy::sections::Sections, options::MAX_SENSORS},
    format::{self, Floats, ensure},
};
use serde::Deserialize;

#[derive(Default, Deserialize)]
pub struct Extension<'a> {
    #[serde(borrow)]
    given_kinds: Floats<'a>,
    adapt: bool,
    adapt_rows: u64,
    judging: Option<Judging<'a>>,
    adapting: Option<Adapting<'a>>,
}

/// An empty list is a view that is off, or that version 1 lacks.
#[derive(Default, Deserialize)]
struct Judging<'a> {
    #[serde(borrow)]
    kinds: Floats<'a>,
    ranges_and_angles: Floats<'a>,
    markers: Floats<'a>,
    set_aside: Floats<'a>,
    profiles: Floats<'a>,
    movement_limit: f64,
    movement: Floats<'a>,
    residuals: Floats<'a>,
    stillness: Floats<'a>,
    holds: Floats<'a>,
    routine_points: Floats<'a>,
    routine_radii: Floats<'a>,
    routine_longest: u64,
    routine_counts: Floats<'a>,
    scores: Floats<'a>,
}

#[derive(Deserialize)]
struct Adapting<'a> {
    adapt_rows: u64,
    usual_score: f64,
    changes: u64,
    paused: bool,
    #[serde(borrow)]
    figures: Floats<'a>,
    queue: Floats<'a>,
    recent_points: Floats<'a>,
    departure: Floats<'a>,
    relaxations: [f64; 2],
    gains: Floats<'a>,
    tolerated: Floats<'a>,
}

/// The one row of a list, or zeros if it is empty.
fn only<const N: usize>(floats: &Floats) -> Result<[f64; N]> {
    let rows = floats.rows()?;
    ensure(rows.len() <= 1, "a list is too long").map(|()| rows.first().copied().unwrap_or([0.0; N]))
}

pub fn migrate<'a>(record: v1::Record<'a>, extension: Option<Extension>) -> Result<Sections<'a>> {
    let (dim, is_trained) = (format::size(record.dim).min(MAX_SENSORS), record.trained.is_some());
    let Extension { given_kinds, adapt, adapt_rows, judging, adapting } =
        extension.unwrap_or(Extension { judging: is_trained.then(Judging::default), ..Extension::default() });
    ensure(
        judging.is_some() == is_trained && adapting.is_some() == (is_trained && adapt),
        "its parts disagree on whether it is trained",
    )?;
    let scores: [f64; 5] = judging.as_ref().map_or(Ok([0.0; 5]), |judging| only(&judging.scores))?;
    let mut saved = record.into_sections(adapt, adapt_rows, scores[0])?;
    saved.put_values("options.kinds", &given_kinds.values()?)?;
    if let Some(judging) = judging {
        // A warm-up that had just ended left no score.
        saved.put_one("judged", [(scores[0] > 0.0 || judging.profiles.is_empty()).into()])?;
        judging.add_sensors(&mut saved, dim)?;
        judging.add_movement(&mut saved, scores[1], adapting.as_ref())?;
        judging.add_stillness(&mut saved, scores[2], scores[3])?;
        let [excused, settling] = only(&judging.routine_counts)?;
        saved.put_one("routines", [judging.routine_longest as f64, excused, settling])?;
        saved.put_values("routines.radii", &judging.routine_radii.values()?)?;
        saved.put_values("routines.points", &judging.routine_points.values()?)?;
    }
    adapting.map_or(Ok(()), |adapting| adapting.add(&mut saved, dim))?;
    Ok(saved)
}

impl Judging<'_> {
    fn add_sensors(&self, saved: &mut Sections, dim: usize) -> Result<()> {
        let (kinds, others, markers) =
            (self.kinds.values()?, self.ranges_and_angles.rows()?, self.markers.values()?);
        ensure(kinds.len() == others.len() && markers.len() <= 8, "the kinds or markers are impossible")?;
        if kinds.is_empty() {
            saved.put("sensors", (0..dim).map(|_| [1.0, f64::MIN, f64::MAX, 0.0, 0.0]))?;
        } else {
            saved.put(
                "sensors",
                kinds
                    .iter()
                    .zip(others)
                    .map(|(&kind, [low, high, turn, centre])| [kind, low, high, turn, centre]),
            )?;
        }
        // Every marker applied to every sensor.
        let markers: [f64; 8] = std::array::from_fn(|place| markers.get(place).copied().unwrap_or(f64::NAN));
        saved.put("sensors.markers", (0..dim).map(|_| markers))?;
        let profiles: Vec<[f64; 7]> = self.profiles.rows()?;
        saved.put_values("report.set_aside", &self.set_aside.values()?)?;
        saved.put(
            "report.sensors",
            profiles.iter().map(|&[range, _, step, marker, ..]| [range, step, marker]),
        )?;
        saved.put(
            "level.sensors",
            profiles
                .iter()
                .map(|&[_, deviation, _, _, least, most, visited]| [deviation, least, most, visited]),
        )
    }

    fn add_movement(&self, saved: &mut Sections, score: f64, adapting: Option<&Adapting>) -> Result<()> {
        if self.movement.is_empty() {
            return Ok(());
        }
        let (residuals, relaxation) =
            (self.residuals.rows::<12>()?, adapting.map_or(1.0, |it| it.relaxations[1]));
        saved.put_one("movement", [score, self.movement_limit, relaxation, 3.0, 8.0, 3.0])?;
        saved.put_values("movement.sensors", &self.movement.values()?)?;
        saved.put("movement.changes", residuals.iter().map(|&[value, a, b, c, ..]| [value, a, b, c]))?;
        saved.put::<16>(
            "movement.squares",
            residuals.iter().map(|row| std::array::from_fn(|at| row.get(4 + at).copied().unwrap_or(0.0))),
        )?;
        match adapting {
            Some(adapting) => saved.put_values("movement.gains", &adapting.gains.values()?),
            None => saved.put("movement.gains", residuals.iter().map(|_| [1.0; 2])),
        }
    }

    fn add_stillness(&self, saved: &mut Sections, stall_score: f64, frozen_score: f64) -> Result<()> {
        let (limits, holds) = (self.stillness.rows::<9>()?, self.holds.rows::<7>()?);
        ensure(limits.len() == holds.len(), "the holds are impossible")?;
        let sensors = limits.iter().copied().zip(holds.iter().copied());
        saved.put_one("resolution", [1.5, 8.0, f64::INFINITY])?;
        let resolution = |(limits, [value, _, _, _, moves, repeats, finest]): ([f64; 9], [f64; 7])| {
            [limits[4], value, moves, repeats, finest, f64::NAN]
        };
        saved.put("resolution.sensors", sensors.clone().map(resolution))?;
        if limits.is_empty() {
            return Ok(());
        }
        let holds = sensors.clone().map(|([limit, a, b, c, ..], [value, rows, ..])| {
            [limit, f64::MIN, f64::MAX, 0.0, a, b, c, value, rows]
        });
        let stalls = sensors.map(|([.., limit, low, high, band], [_, _, first, rows, ..])| {
            [limit, low, high, band, f64::NAN, f64::NAN, f64::NAN, first, rows]
        });
        saved.put_one("frozen", [frozen_score])?;
        saved.put("frozen.sensors", holds)?;
        saved.put_one("stall", [stall_score])?;
        saved.put("stall.sensors", stalls)
    }
}

impl Adapting<'_> {
    fn add(&self, saved: &mut Sections, dim: usize) -> Result<()> {
        let [
            lasted,
            _,
            _,
            late,
            early,
            distrust,
            absorbing,
            since_sample,
            mean_score,
            outside,
            excursions,
            idle,
            oldest,
        ] = only(&self.figures)?;
        // Its queue's readings were doubted in turn. Now one waits: the oldest, if it was to be trusted.
        let queue = self.queue.values()?;
        let waiting = queue.chunks_exact(dim + 2).nth(oldest as usize).filter(|_| distrust == 0.0);
        let distrust = (distrust - (queue.len() / (dim + 2)) as f64).max(0.0);
        let (rows, changes, counts) =
            (self.adapt_rows as f64, self.changes as f64, [early, late].map(|score| f64::from(score > 0.0)));
        saved.put_one(
            "adapt",
            [
                rows,
                changes,
                self.paused.into(),
                distrust,
                absorbing,
                lasted,
                early,
                counts[0],
                late,
                counts[1],
            ],
        )?;
        saved.put_one("recent", [192.0, 1.0, self.relaxations[0]])?;
        saved.put_one("recent.watch", [self.usual_score, mean_score, outside, excursions, idle])?;
        saved.put_one("recent.sampling", [since_sample, 0.0])?;
        saved.put_values("recent.pending", waiting.map_or(&[], |row| &row[2..]))?;
        saved.put_values("recent.candidate", &[])?;
        saved.put_values("recent.points", &self.recent_points.values()?)?;
        saved.put_values("recent.departure", &self.departure.values()?)?;
        saved.put_values("recent.tolerated", &self.tolerated.values()?)
    }
}
