//! The ways of looking at a reading. Each has its own state, limit and adapting. The detector's
//! score is the highest of theirs.

mod level;
mod movement;
mod stillness;

use super::{
    Reason, Settings,
    adapt::Trust,
    history::History,
    input::{Reading, Sensors},
    params::Params,
    saved::Sections,
    thresholds,
};
use crate::{
    algebra::{matrix::Matrix, vectors::largest},
    base::{error::Result, memory, progress::Progress},
    system::heap::boxed,
};
use level::Level;

/// Every view but the level, which is always there. Of equal scores, the earlier is explained.
const OTHERS: &[Maker] =
    &[Maker::of::<movement::Movement>(), Maker::of::<stillness::Stall>(), Maker::of::<stillness::Frozen>()];

/// A view, and its strength at each of the history's steady rows, or at none if it needs no limit.
pub type Learnt<V> = Option<(V, Vec<f64>)>;

/// Consecutive readings that the user says were normal.
pub struct Accepted<'a> {
    pub readings: Matrix,
    pub sensors: &'a Sensors,
    pub settings: Settings<'a>,
}

/// What an adapting detector makes of the latest reading.
pub struct Advice<'a> {
    pub trust: Trust,
    /// The readings in which drift should be followed.
    pub pace: f64,
    pub settings: Settings<'a>,
}

/// Only training, accepting, saving and loading may allocate.
pub trait View: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe {
    /// `None` leaves the view out.
    fn train(history: &History, progress: &mut Progress) -> Result<Learnt<Self>>
    where
        Self: Sized;

    /// Takes the strength that is to score 1, and all those that training gave.
    fn set_limit(&mut self, _limit: f64, _strengths: &[f64]) {}

    /// Takes every reading, even one that is not judged.
    fn push(&mut self, reading: &Reading);

    /// Of the latest reading, with the limit at 1.
    fn score(&self) -> f64;

    /// The view for which this is highest explains a reading.
    fn claim(&self) -> f64 {
        self.score()
    }

    /// Writes each sensor's weight in the latest score.
    fn blame(&mut self, reading: &Reading, weights: &mut [f64]);

    /// What the sensor most to blame does.
    fn reason(&self, _reading: &Reading, _sensor: usize) -> Reason {
        Reason::Movement
    }

    /// It is given a copy, which is dropped if any view fails.
    fn accept(&mut self, accepted: &Accepted, progress: &mut Progress) -> Result<()>;

    /// Whether what it finds can be part of a routine, or become normal by lasting.
    fn is_tolerable(&self) -> bool {
        true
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
    train: fn(&History, &mut Progress) -> Result<Learnt<Other>>,
    load: fn(&mut Sections, usize, Settings) -> Result<Option<Other>>,
}

impl Maker {
    const fn of<V: View + 'static>() -> Self {
        Self {
            train: |history, progress| {
                V::train(history, progress)?.map(|(view, own)| Ok((boxed(view)? as Other, own))).transpose()
            },
            load: |saved, dim, settings| {
                V::load(saved, dim, settings)?.map(|view| Ok(boxed(view)? as Other)).transpose()
            },
        }
    }
}

pub struct Views {
    pub level: Box<Level>,
    others: Vec<Other>,
}

impl Views {
    pub fn train(history: &History, progress: &mut Progress) -> Result<Self> {
        let (mut others, mut strengths) =
            (memory::with_capacity(OTHERS.len())?, memory::with_capacity(OTHERS.len() + 1)?);
        for maker in OTHERS {
            if let Some((view, own)) = (maker.train)(history, &mut progress.part(0.0, 0.0))? {
                others.push(view);
                strengths.push(own);
            }
        }
        let (level, own) = Level::learn(history, progress)?;
        strengths.insert(0, own);
        let mut views = Self { level, others };
        let limits = thresholds::limits(&strengths, (history.options, history.params))?;
        views
            .each_mut()
            .zip(limits)
            .zip(&strengths)
            .for_each(|((view, limit), own)| view.set_limit(limit, own));
        Ok(views)
    }

    fn each(&self) -> impl Iterator<Item = &dyn View> {
        [&*self.level as &dyn View].into_iter().chain(self.others.iter().map(|view| &**view))
    }

    pub fn each_mut(&mut self) -> impl Iterator<Item = &mut (dyn View + 'static)> {
        [&mut *self.level as &mut dyn View].into_iter().chain(self.others.iter_mut().map(|view| &mut **view))
    }

    /// Returns the score. The end of a routine takes `settling` readings to leave the views.
    pub fn push(&mut self, reading: &Reading, settling: usize) -> f64 {
        self.each_mut().for_each(|view| view.push(reading));
        if self.level.routines.is_settling() {
            self.others.iter_mut().for_each(|view| view.excuse());
        }
        let is_disturbed = self.others.iter().any(|view| view.is_tolerable() && view.score() > 1.0);
        if reading.is_judged && self.level.finds_routine(reading, is_disturbed, settling) {
            self.others.iter_mut().for_each(|view| view.excuse());
        }
        self.each().map(View::score).fold(0.0, f64::max)
    }

    pub fn most_telling(&mut self) -> &mut dyn View {
        match largest(self.each().map(View::claim)).0.checked_sub(1) {
            Some(other) => &mut *self.others[other],
            None => &mut *self.level,
        }
    }

    pub fn find_corruption(&self) -> bool {
        self.each().any(|view| !view.is_tolerable() && view.score() > 1.0)
    }

    pub fn is_clear(&self, reading: &Reading, params: &Params) -> bool {
        self.each().any(|view| view.is_clear(reading, params))
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        self.each().try_for_each(|view| view.save(saved))
    }

    pub fn load(saved: &mut Sections, dim: usize, settings: Settings) -> Result<Self> {
        let mut others = memory::with_capacity(OTHERS.len())?;
        for maker in OTHERS {
            others.extend((maker.load)(saved, dim, settings)?);
        }
        Ok(Self { level: Level::restore(saved, dim, settings)?, others })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.others) + self.each().map(|view| size_of_val(view) + view.bytes()).sum::<usize>()
    }
}
