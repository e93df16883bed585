//! The ways of looking at a reading. Each has its own state, limit and adapting. A reading is over the
//! limit if it is over any view's, and the `pool` says by how much.

mod attribution;
mod band;
mod durations;
mod level;
mod movement;
mod pool;
mod relations;
mod schedule;
mod stillness;
pub mod windows;

use super::{
    adapt::Trust,
    params::{Params, Settings},
    reading::Reading,
    sections::{Sections, flag, is_count},
};
use crate::{
    algebra::{matrix::Matrix, vectors::largest},
    base::{error::Result, memory, progress::Progress},
    detector::{
        input::{Sensors, Step},
        verdict::{Cause, Expected, Rhythm},
    },
    system::heap::boxed,
};
use attribution::culprit;
pub use attribution::{Baselines, Known, SensorScore};
use level::Level;
use pool::{Evidence, Pool};
use windows::{Hotelling, Shapes, Spectra, TimeScale};

/// Every view but the level, which is always there. Of equal scores, the earlier is explained.
const OTHERS: &[Maker] = &[
    Maker::of::<movement::Movement>(),
    Maker::of::<stillness::Stall>(),
    Maker::of::<stillness::Frozen>(),
    Maker::of::<schedule::Schedules>(),
    Maker::of::<durations::Durations>(),
    Maker::of::<Shapes<0>>(),
    Maker::of::<Shapes<1>>(),
    Maker::of::<Shapes<2>>(),
    Maker::of::<Spectra>(),
    Maker::of::<TimeScale<0>>(),
    Maker::of::<TimeScale<1>>(),
    Maker::of::<TimeScale<2>>(),
    Maker::of::<TimeScale<3>>(),
    Maker::of::<Hotelling>(),
    Maker::of::<relations::Relations>(),
];

/// Consecutive readings that the user says were normal.
pub struct Accepted<'a> {
    pub readings: &'a Matrix,
    /// With the effects of conditions still in them.
    pub measured: &'a Matrix,
    pub sensors: &'a Sensors,
    pub settings: Settings<'a>,
}

/// What an adapting detector makes of the latest reading.
#[derive(Clone, Copy)]
pub struct Advice<'a> {
    pub trust: Trust,
    /// Whether the doubt is only of an alarm, so that a view which learns too slowly to be misled may go on.
    pub is_sound: bool,
    /// The readings in which drift should be followed.
    pub pace: f64,
    pub settings: Settings<'a>,
}

/// Only accepting, saving and loading may allocate.
pub trait View: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe {
    /// Takes every reading, even one that is not judged.
    fn push(&mut self, reading: &Reading);

    /// Whether it takes readings to be the usual interval apart. It is then given one for each such interval.
    fn counts_rows(&self) -> bool {
        true
    }

    /// The next reading does not follow the last.
    fn interrupt(&mut self) {}

    /// Of the latest reading, with the limit at 1.
    fn score(&self) -> f64;

    /// The score, below 1, up to which it sees nothing unusual at all.
    fn floor(&self) -> f64 {
        0.0
    }

    /// What it adds to the pooled score.
    fn evidence(&self) -> Evidence {
        Evidence::NONE
    }

    /// The readings that a fault stays in it for, or zero if it judges only the latest few.
    fn span(&self) -> usize {
        0
    }

    /// The readings after a fault for which that can still raise its score.
    fn lingering(&self) -> usize {
        self.span()
    }

    /// The view for which this is highest explains a reading.
    fn claim(&self) -> f64 {
        self.score()
    }

    /// Writes each sensor's weight in the latest score.
    fn blame(&mut self, reading: &Reading, weights: &mut [f64]);

    /// Writes each sensor's own score over the zeros, at a cost of a few pushes at most. A view that judges
    /// sensors together gives its score to one, for choice a suspect, and to others only
    /// what the suspects leave unexplained.
    fn score_sensors(&mut self, reading: &Reading, known: Known, scores: &mut [f64]);

    /// The same without adapting, and to every sensor that could be to blame.
    fn score_sensors_as_trained(&mut self, _reading: &Reading, _scores: &mut [f64]) {}

    /// What adapting has multiplied a sensor's limits by, at the most.
    fn gain(&self, _sensor: usize) -> f64 {
        1.0
    }

    /// What the sensor most to blame does.
    fn cause(&self, _reading: &Reading, _sensor: usize) -> Cause {
        Cause::Movement
    }

    /// Writes what each sensor should read, if it knows.
    fn expect(&mut self, _reading: &Reading, _expected: &mut [Expected]) {}

    /// How far a sensor is from what the view itself holds it to, if that is not its expected value.
    fn deviation(&self, _reading: &Reading, _sensor: usize) -> Option<f64> {
        None
    }

    /// Notes what it judges of a sensor.
    fn describe(&self, _sensor: usize, _rhythm: &mut Rhythm) {}

    /// It is given a copy, which is dropped if any view fails.
    fn accept(&mut self, accepted: &Accepted, progress: &mut Progress) -> Result<()>;

    /// Whether what it finds can be part of a routine, or become normal by lasting.
    fn is_tolerable(&self) -> bool {
        true
    }

    /// Whether it sees something that could be a routine.
    fn is_disturbed(&self) -> bool {
        self.span() == 0 && self.is_tolerable() && self.score() > 1.0
    }

    /// Overlooks what it has seen so far, which was a routine.
    fn excuse(&mut self) {}

    /// Whether the latest score is too high to be put down to the limit.
    fn is_clear(&self, _reading: &Reading, params: &Params) -> bool {
        self.score() > params.clear_score
    }

    fn adapt(&mut self, _reading: &Reading, _advice: &Advice) {}

    /// Forgets what adapting has taught it.
    fn revert(&mut self) {}

    /// The sensor that adapting has followed furthest, and how far, with the limit at 1.
    fn drift(&mut self, _params: &Params) -> (usize, f64) {
        (0, 0.0)
    }

    /// Under tags of its own, with any parameter that its scores depend on. Copies are made this way too.
    fn save(&self, saved: &mut Sections) -> Result<()>;

    /// `None` if it was not saved. It trusts nothing that it reads.
    fn load(saved: &mut Sections, dim: usize, settings: Settings) -> Result<Option<Self>>
    where
        Self: Sized;

    /// The memory that it has allocated.
    fn bytes(&self) -> usize;
}

type Other = Box<dyn View>;

struct Maker {
    load: fn(&mut Sections, usize, Settings) -> Result<Option<Other>>,
}

impl Maker {
    const fn of<V: View + 'static>() -> Self {
        Self {
            load: |saved, dim, settings| {
                V::load(saved, dim, settings)?.map(|view| Ok(boxed(view)? as Other)).transpose()
            },
        }
    }
}

/// A view, and whether it is heard.
struct Slot {
    view: Other,
    /// For how many more readings it holds a fault that a shorter view saw.
    muted: usize,
    /// Whether that fault has since been taken as the new normal.
    is_relearning: bool,
    /// At the last reading that it was given, which also stands for those that come early.
    evidence: Evidence,
}

impl Slot {
    fn new(view: Other) -> Self {
        Self { view, muted: 0, is_relearning: false, evidence: Evidence::NONE }
    }

    fn mute(&mut self, is_relearning: bool) {
        self.is_relearning = is_relearning || self.is_relearning && self.muted > 0;
        self.muted = self.muted.max(if is_relearning { self.view.span() } else { self.view.lingering() });
    }
}

/// The level allows for extrapolated conditions by itself, and changes between readings need no allowance.
fn leeway(view: &dyn View, reading: &Reading) -> f64 {
    if view.span() > 0 { reading.leeway } else { 1.0 }
}

/// One of a view's scores, as it counts. No sensitivity may hide a sensor that has stuck, or make a
/// reading alarm that is not unusual at all.
fn weigh(view: &dyn View, score: f64, reading: &Reading, sensitivity: f64) -> f64 {
    let score = score / leeway(view, reading);
    match view.is_tolerable() {
        true if sensitivity > 1.0 => {
            (score + (sensitivity - 1.0) * (score - view.floor()).max(0.0)).min(f64::MAX)
        }
        true => score * sensitivity,
        false => score,
    }
}

/// Over its limit, a view of the latest few readings comes first: the windows see its faults too.
fn claim(view: &dyn View) -> f64 {
    if view.span() == 0 { view.claim() } else { view.claim().min(1.0) }
}

fn explain(view: &mut dyn View, reading: &Reading, shares: &mut [f64]) -> (Cause, usize) {
    view.blame(reading, shares);
    let sensors = || reading.smoothed.iter().zip(&reading.sensors.0);
    let present = || sensors().map(|(value, it)| f64::from(!value.is_nan() && !it.is_condition()));
    shares.iter_mut().zip(present()).for_each(|(share, present)| *share *= present);
    let (total, count): (f64, f64) = (shares.iter().sum(), present().sum());
    for (share, present) in shares.iter_mut().zip(present()) {
        *share = if total > 0.0 { *share / total } else { present / count };
    }
    let (sensor, _) = largest(shares.iter().copied());
    (view.cause(reading, sensor), sensor)
}

pub struct Views {
    pub level: Box<Level>,
    others: Vec<Slot>,
    /// Detectors without views of windows have none.
    pool: Option<Pool>,
}

impl Views {
    fn each(&self) -> impl Iterator<Item = &dyn View> + Clone {
        [&*self.level as &dyn View].into_iter().chain(self.others.iter().map(|slot| &*slot.view))
    }

    pub fn each_mut(&mut self) -> impl Iterator<Item = &mut (dyn View + 'static)> {
        let others = self.others.iter_mut().map(|slot| &mut *slot.view);
        [&mut *self.level as &mut dyn View].into_iter().chain(others)
    }

    fn heard(&self) -> impl Iterator<Item = &dyn View> {
        let others = self.others.iter().filter(|slot| slot.muted == 0).map(|slot| &*slot.view);
        [&*self.level as &dyn View].into_iter().chain(others)
    }

    /// Tells the views that count rows of those that are missing before a reading, with `blank` for each.
    pub fn skip_to(&mut self, step: Step, blank: &Reading) {
        for view in self.each_mut().filter(|view| view.counts_rows()) {
            match step.rows {
                Some(rows) => (1..rows).for_each(|_| view.push(blank)),
                None => view.interrupt(),
            }
        }
    }

    /// Returns the highest view's score.
    pub fn push(&mut self, reading: &Reading, sensitivity: f64, (options, params): Settings) -> f64 {
        let is_early = reading.step.is_early();
        self.each_mut().filter(|view| !is_early || !view.counts_rows()).for_each(|view| view.push(reading));
        if self.level.routines.is_settling(reading.step.share) {
            self.others.iter_mut().for_each(|slot| slot.view.excuse());
        }
        let is_disturbed = self.each().skip(1).any(View::is_disturbed);
        if reading.is_judged && self.level.finds_routine(reading, is_disturbed, options.smoothing_rows) {
            self.others.iter_mut().for_each(|slot| slot.view.excuse());
        }
        self.others.iter_mut().for_each(|slot| slot.muted = slot.muted.saturating_sub((!is_early).into()));
        for slot in self.others.iter_mut().filter(|slot| !is_early || !slot.view.counts_rows()) {
            slot.evidence = slot.view.evidence();
        }
        self.mute_longer_views(reading, params);
        self.heard().map(|view| weigh(view, view.score(), reading, sensitivity)).fold(0.0, f64::max)
    }

    /// The score of all the views together.
    pub fn pooled(&self, highest: f64, reading: &Reading) -> f64 {
        let Some(pool) = &self.pool else { return highest };
        let level = Evidence { strength: self.level.score(), weight: pool.level_weight };
        let evidence = |Slot { view, evidence, .. }: &Slot| Evidence {
            strength: evidence.strength / leeway(&**view, reading),
            ..*evidence
        };
        pool.score(highest, self.others.iter().map(evidence).chain([level]))
    }

    /// A fault that one view sees clearly is left to it, so that the alarm ends when the fault does.
    fn mute_longer_views(&mut self, reading: &Reading, params: &Params) {
        let Some(pool) = &self.pool else { return };
        let clear =
            self.heard().filter(|view| view.score() > pool.muting_score && view.is_clear(reading, params));
        if let Some(shortest) = clear.map(View::span).min() {
            let is_longer = |slot: &&mut Slot| slot.view.span() > shortest.max(1);
            self.others.iter_mut().filter(is_longer).for_each(|slot| slot.mute(false));
        }
    }

    fn most_telling(&mut self) -> &mut dyn View {
        let others = self.others.iter().map(|slot| if slot.muted == 0 { claim(&*slot.view) } else { 0.0 });
        match largest([self.level.claim()].into_iter().chain(others)).0.checked_sub(1) {
            Some(other) => &mut *self.others[other].view,
            None => &mut *self.level,
        }
    }

    /// Shares the blame among the sensors that have a value and can be at fault. Returns the cause, and the
    /// sensor most to blame.
    pub fn explain(&mut self, reading: &Reading, shares: &mut [f64]) -> (Cause, usize) {
        let (cause, sensor) = explain(self.most_telling(), reading, shares);
        if cause != Cause::Relation {
            return (cause, sensor);
        }
        // The view of relations best knows which side of one has moved, and the level whether to an unusual value.
        let sees_it = |slot: &&mut Slot| slot.view.score() > 1.0 && slot.view.cause(reading, sensor) == cause;
        let finer = self.others.iter_mut().find(sees_it);
        let sensor = finer.map_or(sensor, |slot| explain(&mut *slot.view, reading, shares).1);
        (self.level.cause(reading, sensor), sensor)
    }

    pub fn expect(&mut self, reading: &Reading, expected: &mut [Expected]) {
        expected.fill(Expected::default());
        self.each_mut().for_each(|view| view.expect(reading, expected));
    }

    pub fn describe(&self, sensor: usize, rhythm: &mut Rhythm) {
        self.each().for_each(|view| view.describe(sensor, rhythm));
    }

    pub fn gain(&self, sensor: usize) -> f64 {
        self.each().map(|view| view.gain(sensor)).fold(1.0, f64::max)
    }

    pub fn find_corruption(&self) -> bool {
        self.each().any(|view| !view.is_tolerable() && view.score() > 1.0)
    }

    pub fn is_clear(&self, reading: &Reading, params: &Params) -> bool {
        self.heard().any(|view| view.score() > leeway(view, reading) && view.is_clear(reading, params))
    }

    /// A muted view learns nothing, unless what it holds is the new normal.
    pub fn adapt(&mut self, reading: &Reading, advice: &Advice) {
        self.level.adapt(reading, advice);
        for slot in &mut self.others {
            if advice.trust == Trust::NewNormal && slot.view.span() > 1 {
                slot.mute(true);
            }
            let trust = match (slot.muted, slot.is_relearning) {
                (0, _) => advice.trust,
                (_, true) if advice.trust != Trust::Doubtful => Trust::NewNormal,
                _ => Trust::Doubtful,
            };
            slot.view.adapt(reading, &Advice { trust, ..*advice });
        }
    }

    pub fn accept(&mut self, accepted: &Accepted, progress: &mut Progress) -> Result<()> {
        self.each_mut().try_for_each(|view| view.accept(accepted, progress))
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        self.each().try_for_each(|view| view.save(saved))?;
        let Some(pool) = &self.pool else { return Ok(()) };
        pool.save(saved)?;
        if self.others.iter().any(|slot| slot.evidence.weight > 0.0) {
            saved.put("evidence", self.others.iter().map(|it| [it.evidence.strength, it.evidence.weight]))?;
        }
        saved.put("muted", self.others.iter().map(|slot| [slot.muted as f64, slot.is_relearning.into()]))
    }

    pub fn load(saved: &mut Sections, dim: usize, settings: Settings) -> Result<Self> {
        let (mut others, pool) = (memory::with_capacity(OTHERS.len())?, Pool::load(saved)?);
        for maker in OTHERS {
            others.extend((maker.load)(saved, dim, settings)?.map(Slot::new));
        }
        if pool.is_some() {
            let (count, mut slots) = (others.len(), others.iter_mut());
            saved.take("muted", Some(count), |[muted, is_relearning]| {
                let slot = slots.next()?;
                (slot.muted, slot.is_relearning) = (muted as usize, flag(is_relearning)?);
                (is_count(muted) && slot.muted <= slot.view.span().max(slot.view.lingering())).then_some(())
            })?;
        }
        if saved.has("evidence") {
            let (count, mut slots) = (others.len(), others.iter_mut());
            saved.take("evidence", Some(count), |[strength, weight]| {
                slots.next()?.evidence = Evidence { strength, weight };
                (strength >= 0.0 && (0.0..=1e300).contains(&weight)).then_some(())
            })?;
        }
        Ok(Self { level: Level::restore(saved, dim, settings)?, others, pool })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.others) + self.each().map(|view| size_of_val(view) + view.bytes()).sum::<usize>()
    }
}
