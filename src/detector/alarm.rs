//! Scores to row verdicts: an alarm needs several of the last few scores above 1.

use super::{options::DetectorOptions, verdict::State};
use crate::base::{error::Result, memory};
use std::collections::VecDeque;

pub struct Alarm {
    /// Whether each of the last judged readings was over the limit, with the oldest first.
    pub exceeded: VecDeque<bool>,
    pub needed: usize,
}

impl Alarm {
    pub fn new(options: &DetectorOptions) -> Result<Self> {
        Ok(Self {
            exceeded: memory::filled(options.alarm_window, false)?.into(),
            needed: options.alarm_count,
        })
    }

    pub fn push(&mut self, score: f64) -> State {
        self.exceeded.pop_front();
        self.exceeded.push_back(score > 1.0);
        if self.exceeded.iter().filter(|&&is| is).count() >= self.needed {
            State::Alarm
        } else {
            State::Normal
        }
    }

    pub fn clear(&mut self) {
        self.exceeded.iter_mut().for_each(|is| *is = false);
    }

    pub fn bytes(&self) -> usize {
        self.exceeded.capacity()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_of_five_raise_it_and_clearing_ends_it() {
        let mut alarm = Alarm::new(&DetectorOptions::default()).unwrap();
        let states = [2.0, 1.0, 2.0, 0.0, 2.0, 0.0, 2.0].map(|score| alarm.push(score) == State::Alarm);
        assert_eq!(states, [false, false, false, false, true, false, true]);
        alarm.clear();
        assert_eq!(alarm.push(9.0), State::Normal);
    }
}
