//! Follows a spell of alarms, to tell a short fault from a change that has lasted.

use super::tuning::LENIENCIES;
use crate::detector::judge::Judge;
use bytemuck::{Pod, Zeroable};

/// An alarm that stays below this score is put down to the limit, not to a fault.
const MARGINAL: f64 = 1.5;

/// So is one that stays within this many sigmas of normal. With few sensors the limit is so near
/// the readings that every false alarm is several times it.
const MARGINAL_SIGMAS: f64 = 4.0;

/// A change that has grown by this factor during its term is not yet a new normal, and serves
/// another. A steady ramp serves at most five.
const WORSENING: f64 = 1.25;

/// All zero between spells.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Spell {
    /// The share of its term that it has served.
    served: f64,
    since_alarm: f64,
    /// The level's leniency when it began.
    first_leniency: f64,
    /// The running mean of the level score against the trained limit.
    height: f64,
    /// The height halfway through the first term, or at the start of a later one.
    earlier_height: f64,
}

impl Spell {
    /// A term is `clear_rows` clear alarms, or `marginal_rows` others.
    pub fn take_alarm(&mut self, judge: &mut Judge, clear_rows: f64, marginal_rows: f64) {
        let (is_clear, height) = (is_clear(judge), (judge.scores.level * judge.leniency[0]).min(1e15));
        if self.first_leniency == 0.0 {
            (self.first_leniency, self.height) = (judge.leniency[0], height);
        }
        // A limit that crept up behind a growing fault would keep it marginal.
        if height > MARGINAL * self.first_leniency && is_far(judge) {
            self.restore_limit(judge);
        }
        self.since_alarm = 0.0;
        self.served += if is_clear { clear_rows } else { marginal_rows }.recip();
        self.height += (height - self.height) * (10.0 / marginal_rows).min(1.0);
        if self.earlier_height == 0.0 && self.served >= 0.5 {
            self.earlier_height = self.height;
        }
        if self.has_lasted() && is_clear && self.height > WORSENING * self.earlier_height.max(1.0) {
            (self.served, self.earlier_height) = (0.0, self.height);
        }
    }

    pub fn take_calm(&mut self, marginal_rows: f64) {
        self.since_alarm += 1.0;
        self.served -= 0.25 / marginal_rows;
        if self.served <= 0.0 || self.since_alarm > marginal_rows / 4.0 {
            *self = Self::default();
        }
    }

    pub fn has_lasted(&self) -> bool {
        self.served >= 1.0
    }

    /// The change is about to be learnt, so the limit need not allow for it.
    pub fn end(&mut self, judge: &mut Judge) {
        self.restore_limit(judge);
        *self = Self::default();
    }

    fn restore_limit(&self, judge: &mut Judge) {
        judge.leniency[0] = judge.leniency[0].min(self.first_leniency).max(*LENIENCIES.start());
    }
}

pub fn is_clear(judge: &Judge) -> bool {
    let has_moved_a_constant = || judge.level.with_constants(0.0, &judge.smoothed) > 0.0;
    judge.scores.movement > MARGINAL
        || judge.scores.level > MARGINAL && (is_far(judge) || has_moved_a_constant())
}

fn is_far(judge: &Judge) -> bool {
    judge.scores.level * judge.leniency[0] * judge.level.limit_distance()
        > MARGINAL_SIGMAS * judge.level.trained.model.sigma()
}
