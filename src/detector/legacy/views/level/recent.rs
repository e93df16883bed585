//! What an adapting detector has learnt of the levels: a small model that forgets, and its samples.

use super::{Level, adapting::Watch, boundary::Boundary};
use crate::{
    base::{error::Result, memory},
    detector::legacy::sections::{Sections, is_coordinate, is_count},
    format::ensure,
    model::{Model, options::Options},
    system::heap::boxed,
};

/// Bounds the samples that a saved model may remember, and so what loading allocates.
const LARGEST: f64 = 1024.0;

const NO_VALUES: [f64; 2] = [f64::MAX, f64::MIN];

pub struct Recent {
    pub boundary: Boundary,
    /// The points that it has learnt and not yet forgotten. Learning them again gives the same model to the bit.
    points: Vec<f64>,
    /// Each is empty, or the sample that waits to be trusted, and the highest-scoring reading since.
    pub pending: Vec<f64>,
    pub candidate: Vec<f64>,
    pub candidate_score: f64,
    pub since_sample: f64,
    /// The running mean of the way from the trained region to the readings.
    pub departure: Vec<f64>,
    /// For each sensor that was constant, the values that have become normal.
    pub tolerated: Vec<[f64; 2]>,
    /// What distances from the model are divided by.
    pub margin: f64,
    /// What release 0.2's adapting had divided the score by. It now only fades.
    pub relaxation: f64,
    pub watch: Watch,
}

impl Recent {
    /// With all the memory that it will need.
    pub fn new(level: &Level, memory_rows: usize, cap: usize) -> Result<Box<Self>> {
        let (dim, sigma, most) = (level.model().dim(), level.model().sigma(), 2 * memory_rows);
        let options =
            Options { max_support_vectors: cap, reserve_rows: 0, memory_rows, ..Options::default() };
        let mut model = boxed(Model::with_options(dim, sigma, &options)?)?;
        model.preallocate()?;
        boxed(Self {
            boundary: Boundary::new(model, cap)?,
            points: memory::with_capacity(most * dim)?,
            pending: memory::with_capacity(dim)?,
            candidate: memory::with_capacity(dim)?,
            candidate_score: 0.0,
            since_sample: 0.0,
            departure: memory::filled(dim, 0.0)?,
            tolerated: memory::filled(dim, NO_VALUES)?,
            margin: 1.0,
            relaxation: 1.0,
            watch: Watch::default(),
        })
    }

    pub fn clear(&mut self) {
        self.forget();
        self.doubt();
        self.departure.fill(0.0);
        self.tolerated.fill(NO_VALUES);
        (self.relaxation, self.watch) = (1.0, Watch::new(self.watch.usual_score));
    }

    pub fn tolerates(&self, sensor: usize, value: f64) -> bool {
        (self.tolerated[sensor][0]..=self.tolerated[sensor][1]).contains(&value)
    }

    pub fn tolerate(&mut self, sensor: usize, value: f64) {
        self.tolerated[sensor] = [self.tolerated[sensor][0].min(value), self.tolerated[sensor][1].max(value)];
    }

    pub fn doubt(&mut self) {
        self.pending.clear();
        self.candidate.clear();
    }

    pub fn memory_rows(&self) -> usize {
        self.boundary.model.options().memory_rows
    }

    pub fn learn_pending(&mut self) {
        if self.boundary.model.update(&self.pending).is_ok() {
            self.points.extend_from_slice(&self.pending);
        }
        if self.points.len() == 2 * self.memory_rows() * self.pending.len() {
            self.points.drain(..self.points.len() / 2);
        }
    }

    pub fn forget(&mut self) {
        self.boundary.model.clear();
        self.points.clear();
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        let Watch { usual_score, mean_score, outside, excursions, idle } = self.watch;
        saved.put_one("recent", [self.memory_rows() as f64, self.margin, self.relaxation])?;
        let cap = self.boundary.model.options().max_support_vectors;
        if cap != 2 * self.memory_rows() {
            saved.put_one("recent.cap", [cap as f64])?;
        }
        saved.put_one("recent.watch", [usual_score, mean_score, outside, excursions, idle])?;
        saved.put_one("recent.sampling", [self.since_sample, self.candidate_score])?;
        saved.put_values("recent.points", &self.points)?;
        saved.put_values("recent.pending", &self.pending)?;
        saved.put_values("recent.candidate", &self.candidate)?;
        saved.put_values("recent.departure", &self.departure)?;
        saved.put("recent.tolerated", self.tolerated.iter().copied())
    }

    pub fn load(saved: &mut Sections, level: &Level) -> Result<Box<Self>> {
        let is_possible = |row: [f64; 3]| row.iter().all(|it| (1.0..=LARGEST).contains(it)).then_some(row);
        let [rows, margin, relaxation] = saved.take_one("recent", is_possible)?;
        // In release 0.2 it was never reached.
        let cap =
            saved.take_optional("recent.cap", |[cap]| (1.0..=2.0 * LARGEST).contains(&cap).then_some(cap))?;
        let (mut it, dim) =
            (Self::new(level, rows as usize, cap.unwrap_or(2.0 * rows) as usize)?, level.model().dim());
        (it.margin, it.relaxation) = (margin, relaxation);
        it.watch = saved.take_one(
            "recent.watch",
            |row @ [usual_score, mean_score, outside, excursions, idle]| {
                row.into_iter().all(is_count).then_some(Watch {
                    usual_score,
                    mean_score,
                    outside,
                    excursions,
                    idle,
                })
            },
        )?;
        [it.since_sample, it.candidate_score] = saved.take_one("recent.sampling", Some)?;
        let points = saved.take_values("recent.points", None, is_coordinate)?;
        let fits = points.len() % dim == 0 && points.len() < 2 * rows as usize * dim;
        ensure(fits && !level.profiles.is_empty(), "it cannot adapt as it says")?;
        for point in points.chunks_exact(dim) {
            it.pending.extend_from_slice(point);
            it.learn_pending();
            it.pending.clear();
        }
        for (tag, point) in [("recent.pending", &mut it.pending), ("recent.candidate", &mut it.candidate)] {
            point.extend(saved.take_all_or_none(tag, dim, |[value]| is_coordinate(value).then_some(value))?);
        }
        it.departure = saved.take_values("recent.departure", Some(dim), is_coordinate)?;
        it.tolerated = saved.take("recent.tolerated", Some(dim), Some)?;
        Ok(it)
    }

    pub fn bytes(&self) -> usize {
        let vectors = [&self.points, &self.pending, &self.candidate, &self.departure].map(memory::bytes);
        size_of::<Self>()
            + self.boundary.bytes()
            + vectors.iter().sum::<usize>()
            + memory::bytes(&self.tolerated)
    }
}
