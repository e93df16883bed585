//! The course of a machine's departures through one life, in bounded memory. The older a stretch is, the coarser it is kept.

use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
};

/// After a hundred thousand samples, each point still stands for under half of the time since it.
pub const MOST_POINTS: usize = 48;

/// About so many of the latest points are never merged.
const FINE_POINTS: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Point {
    pub age: f64,
    /// How many samples it is the mean of.
    pub samples: f64,
}

pub struct Path {
    /// These are in order of time, with the oldest first.
    pub points: Vec<Point>,
    /// Room for a row of departures for each point.
    pub departures: Vec<f32>,
}

impl Path {
    pub fn new(channels: usize) -> Result<Self> {
        Ok(Self {
            points: memory::with_capacity(MOST_POINTS)?,
            departures: memory::filled(MOST_POINTS * channels, 0.0)?,
        })
    }

    fn channels(&self) -> usize {
        self.departures.len() / MOST_POINTS
    }

    pub fn push(&mut self, age: f64, departures: impl Iterator<Item = f64>) {
        if self.points.len() == MOST_POINTS {
            self.merge_two();
        }
        let first = self.points.len() * self.channels();
        self.departures[first..].iter_mut().zip(departures).for_each(|(own, value)| *own = value as f32);
        self.points.push(Point { age, samples: 1.0 });
    }

    /// Merges the neighbours that are finest for their distance from the present.
    fn merge_two(&mut self) {
        let mut later = FINE_POINTS + self.points.iter().map(|it| it.samples).sum::<f64>();
        let (place, _) = largest(self.points.windows(2).map(|pair| {
            later -= pair[0].samples;
            (later - pair[1].samples) / (pair[0].samples + pair[1].samples)
        }));
        let (channels, next) = (self.channels(), self.points.remove(place + 1));
        let own = &mut self.points[place];
        own.samples += next.samples;
        let share = next.samples / own.samples;
        own.age += share * (next.age - own.age);
        let (first, rest) = self.departures[place * channels..].split_at_mut(channels);
        first.iter_mut().zip(&*rest).for_each(|(own, next)| *own += share as f32 * (next - *own));
        rest.copy_within(channels.., 0);
    }

    /// One channel's ages and departures.
    pub fn course(&self, channel: usize) -> impl DoubleEndedIterator<Item = [f64; 2]> + Clone {
        let departures = self.departures.iter().skip(channel).step_by(self.channels());
        self.points.iter().zip(departures).map(|(point, &departure)| [point.age, departure.into()])
    }

    pub fn forget(&mut self, channel: usize) {
        let channels = self.channels();
        self.departures.iter_mut().skip(channel).step_by(channels).for_each(|it| *it = 0.0);
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.points) + memory::bytes(&self.departures)
    }
}

/// The value of a course at some age, by straight lines between its points. It is 0 up to the age of 0.
pub fn interpolate(course: impl Iterator<Item = [f64; 2]>, age: f64) -> f64 {
    let mut before = [0.0; 2];
    for after in course.take_while(|_| age > 0.0) {
        if after[0] >= age {
            return before[1] + (after[1] - before[1]) * (age - before[0]) / (after[0] - before[0]);
        }
        before = after;
    }
    before[1]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_path_keeps_its_line_and_stays_fine_near_the_present() {
        let mut path = Path::new(2).unwrap();
        (1..=100_000).map(f64::from).for_each(|age| path.push(age, [1.0, age / 1000.0].into_iter()));
        assert!(path.points.len() == MOST_POINTS && path.points.last().unwrap().samples == 1.0);
        assert!(path.points.iter().all(|it| it.samples <= (100_010.0 - it.age) / 2.0));
        assert!((interpolate(path.course(1), 40_000.0) - 40.0).abs() < 0.01);
    }
}
