//! What format version 2 adds to a saved detector.

use crate::{
    algebra::matrix::Matrix,
    base::{
        error::{Error, Result},
        memory,
    },
    detector::{
        Detector, DetectorOptions, SensorKind, Stage,
        judge::{Judge, Scores},
        learner::{GAINS, LENIENCIES, Learner, MEMORY, RecentGround},
        options::ADAPT_ROWS,
        sensors::{Dial, MOST_MARKERS, Sensors},
        views::{
            movement::{Habit, Movement, Track},
            routines::Routines,
            stillness::{Hold, Patience, Stillness},
        },
    },
    format::{self, Floats, ensure},
};
use bytemuck::Pod;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Extension<'a> {
    #[serde(borrow)]
    given_kinds: Floats<'a>,
    adapt: bool,
    adapt_rows: u64,
    #[serde(borrow)]
    judge: Option<JudgeRecord<'a>>,
    #[serde(borrow)]
    learner: Option<LearnerRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct JudgeRecord<'a> {
    kinds: Floats<'a>,
    dials: Floats<'a>,
    markers: Floats<'a>,
    set_aside: Floats<'a>,
    profiles: Floats<'a>,
    movement_limit: f64,
    habits: Floats<'a>,
    tracks: Floats<'a>,
    patiences: Floats<'a>,
    holds: Floats<'a>,
    routine_points: Floats<'a>,
    routine_radii: Floats<'a>,
    routine_longest: u64,
    passage: Floats<'a>,
    scores: Floats<'a>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct LearnerRecord<'a> {
    adapt_rows: u64,
    usual_level: f64,
    changes: u64,
    paused: bool,
    course: Floats<'a>,
    queue: Floats<'a>,
    recent_rows: Floats<'a>,
    departure: Floats<'a>,
    leniency: [f64; 2],
    gains: Floats<'a>,
    tolerated: Floats<'a>,
}

fn numbers(kinds: impl ExactSizeIterator<Item = Option<SensorKind>>) -> Result<Floats<'static>> {
    Floats::of(&memory::collect(kinds.map(|kind| kind.map_or(0.0, |kind| f64::from(kind as u8))))?)
}

fn kinds(numbers: &Floats) -> Result<Vec<Option<SensorKind>>> {
    memory::try_collect(numbers.values()?.into_iter().map(|number| {
        let kind = SensorKind::from_number(number as i64);
        ensure(kind.is_some() || number == 0.0, "a sensor kind is unknown").map(|()| kind)
    }))
}

/// Exactly `count` items, each of them possible.
fn list<T: Pod>(
    saved: &Floats,
    count: usize,
    is_possible: impl Fn(&T) -> bool,
    what: &str,
) -> Result<Vec<T>> {
    let items = saved.items()?;
    if items.len() == count && items.iter().all(is_possible) {
        Ok(items)
    } else {
        Err(Error::corrupt(format_args!("the {what} are impossible")))
    }
}

/// One for each sensor, or none at all.
fn optional_list<T: Pod>(
    saved: &Floats,
    dim: usize,
    is_possible: impl Fn(&T) -> bool,
    what: &str,
) -> Result<Vec<T>> {
    list(saved, if saved.is_empty() { 0 } else { dim }, is_possible, what)
}

fn is_coordinate(value: &f64) -> bool {
    value.abs() <= 1e30
}

impl Extension<'_> {
    pub fn of(detector: &Detector) -> Result<Self> {
        let (options, trained) = (&detector.options, detector.trained().ok());
        let learner =
            trained.and_then(|trained| Some(LearnerRecord::of(trained.learner.as_ref()?, &trained.judge)));
        Ok(Self {
            given_kinds: numbers(options.sensor_kinds.iter().copied())?,
            adapt: options.adapt,
            adapt_rows: options.adapt_rows.unwrap_or(0) as u64,
            judge: trained.map(|trained| JudgeRecord::of(&trained.judge)).transpose()?,
            learner: learner.transpose()?,
        })
    }

    pub fn add_to(&self, options: &mut DetectorOptions) -> Result<()> {
        (options.sensor_kinds, options.adapt) = (kinds(&self.given_kinds)?, self.adapt);
        options.adapt_rows = (self.adapt_rows > 0).then(|| format::size(self.adapt_rows));
        Ok(())
    }

    pub fn restore(self, stage: &mut Stage) -> Result<()> {
        let is_trained = matches!(stage, Stage::Trained(_));
        let fits = self.judge.is_some() == is_trained && self.learner.is_some() == (is_trained && self.adapt);
        ensure(fits, "its parts disagree on whether it is trained")?;
        if let (Stage::Trained(trained), Some(judge)) = (stage, self.judge) {
            judge.restore(&mut trained.judge)?;
            trained.learner = self.learner.map(|learner| learner.restore(&mut trained.judge)).transpose()?;
        }
        Ok(())
    }
}

impl JudgeRecord<'_> {
    fn of(judge: &Judge) -> Result<Self> {
        let set_aside = judge.report.set_aside.iter().map(|rows| [rows.start as f64, rows.end as f64]);
        Ok(Self {
            kinds: numbers(judge.sensors.kinds.iter().copied().map(Some))?,
            dials: Floats::of_items(&judge.sensors.dials)?,
            markers: Floats::of(&judge.sensors.markers)?,
            set_aside: Floats::of_items(&memory::collect(set_aside)?)?,
            profiles: Floats::of_items(&judge.report.profiles)?,
            movement_limit: judge.movement.limit,
            habits: Floats::of_items(&judge.movement.habits)?,
            tracks: Floats::of_items(&judge.movement.tracks)?,
            patiences: Floats::of_items(&judge.stillness.patiences)?,
            holds: Floats::of_items(&judge.stillness.holds)?,
            routine_points: Floats::of(&judge.routines.points.values)?,
            routine_radii: Floats::of(&judge.routines.radii)?,
            routine_longest: judge.routines.longest as u64,
            passage: Floats::of_items(&[judge.routines.passage])?,
            scores: Floats::of_items(&[judge.scores])?,
        })
    }

    fn restore(self, judge: &mut Judge) -> Result<()> {
        let dim = judge.smoothed.len();
        judge.sensors = self.sensors(dim)?;
        let set_aside = self.set_aside.items::<[f64; 2]>()?;
        ensure(
            set_aside.iter().all(|&[start, end]| 0.0 <= start && start < end),
            "the rows set aside are impossible",
        )?;
        judge.report.set_aside =
            memory::collect(set_aside.iter().map(|&[start, end]| start as usize..end as usize))?;
        judge.report.profiles = optional_list(&self.profiles, dim, |_| true, "profiles")?;

        judge.movement = Movement::new(
            optional_list(&self.habits, dim, Habit::is_possible, "habits")?,
            self.movement_limit,
        )?;
        judge.movement.tracks =
            list(&self.tracks, judge.movement.habits.len(), Track::is_possible, "tracks")?;
        ensure(
            self.habits.is_empty() || (1.0..=1e300).contains(&self.movement_limit),
            "the limit of movement is out of range",
        )?;
        let patiences = optional_list(&self.patiences, dim, Patience::is_possible, "limits of stillness")?;
        judge.stillness =
            Stillness { holds: list(&self.holds, patiences.len(), Hold::is_possible, "holds")?, patiences };
        judge.routines = self.routines(dim)?;

        let (is_still, is_moving) = (judge.stillness.holds.is_empty(), judge.movement.habits.is_empty());
        let is_possible = |scores: &Scores| {
            scores.level >= 0.0
                && (!is_moving || scores.movement == 0.0)
                && (!is_still || scores.frozen == 0.0 && scores.stalled == 0.0)
        };
        judge.scores = list(&self.scores, 1, is_possible, "latest scores")?[0];
        Ok(())
    }

    fn sensors(&self, dim: usize) -> Result<Sensors> {
        let (kinds, markers) =
            (memory::gather(kinds(&self.kinds)?.iter().flatten().copied())?, self.markers.finite("markers")?);
        ensure(kinds.len() == dim && markers.len() <= MOST_MARKERS, "the kinds or markers are impossible")?;
        let is_possible = |dial: &Dial| {
            (dial.turn == 0.0 || (1.0..=360.0).contains(&dial.turn)) && dial.centre.abs() <= 360.0
        };
        Ok(Sensors { kinds, dials: list(&self.dials, dim, is_possible, "dials")?, markers })
    }

    fn routines(&self, dim: usize) -> Result<Routines> {
        let radii = self.routine_radii.finite("radii")?;
        ensure(radii.iter().all(|&radius| radius > 0.0), "a radius is not positive")?;
        let values = list(&self.routine_points, radii.len().saturating_mul(dim), is_coordinate, "routines")?;
        let passage = list(&self.passage, 1, |_| true, "counts of a routine")?[0];
        Ok(Routines {
            points: Matrix { columns: dim, values },
            radii,
            longest: format::size(self.routine_longest),
            passage,
        })
    }
}

impl LearnerRecord<'_> {
    fn of(learner: &Learner, judge: &Judge) -> Result<Self> {
        Ok(Self {
            adapt_rows: learner.adapt_rows as u64,
            usual_level: learner.usual_level,
            changes: learner.changes,
            paused: learner.paused,
            course: Floats::of_items(&[learner.course])?,
            queue: Floats::of(&learner.queue.values)?,
            recent_rows: Floats::of(&learner.ground.rows)?,
            departure: Floats::of(&learner.departure)?,
            leniency: judge.leniency,
            gains: Floats::of_items(&judge.movement.gains)?,
            tolerated: Floats::of_items(&judge.level.tolerated)?,
        })
    }

    fn restore(self, judge: &mut Judge) -> Result<Learner> {
        let (dim, adapt_rows, rows) =
            (judge.smoothed.len(), format::size(self.adapt_rows), self.recent_rows.values()?);
        ensure(
            ADAPT_ROWS.contains(&adapt_rows) && !judge.report.profiles.is_empty(),
            "it cannot adapt as it says",
        )?;
        let fits = rows.len().is_multiple_of(dim) && rows.len() < 2 * MEMORY * dim;
        ensure(fits && rows.iter().all(is_coordinate), "the recent rows are impossible")?;
        let mut learner = Learner::new(judge, adapt_rows, self.usual_level)?;
        (learner.changes, learner.paused) = (self.changes, self.paused);
        learner.course = list(&self.course, 1, |_| true, "counts of learning")?[0];
        learner.queue.values = list(&self.queue, learner.queue.values.len(), |_| true, "waiting readings")?;
        learner.departure = list(&self.departure, dim, |_| true, "figures of drift")?;
        ensure(
            learner.is_possible() && self.leniency.iter().all(|leniency| LENIENCIES.contains(leniency)),
            "the state of learning is impossible",
        )?;
        learner.ground = RecentGround::replay(&mut judge.level, &rows)?;
        judge.leniency = self.leniency;
        let are_gains = |gains: &[f64; 2]| gains.iter().all(|gain| GAINS.contains(gain));
        judge.movement.gains = list(&self.gains, judge.movement.gains.len(), are_gains, "gains")?;
        judge.level.tolerated = list(&self.tolerated, dim, |_| true, "tolerated values")?;
        Ok(learner)
    }
}
