//! The paths that finished lives took to their failures, in bounded memory.
//!
//! A path is kept along only a few axes: the principal components of all the paths.

use super::{path::interpolate, wear::Channel};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{add_scaled, dot},
    },
    base::{error::Result, memory},
    detector::{
        incidents::incident::Label,
        params::Params,
        statistics::{quantile_of, scatter},
    },
};

/// The most finished lives that a detector keeps. Another takes the place of the oldest.
pub const MAX_LIVES: usize = 256;

pub const PATH_POINTS: usize = 32;

/// There is room for two ways of failing, and for the ways in which machines differ on each.
pub const AXES: usize = 4;

/// The rounds of the power method, for each axis.
const ROUNDS: usize = 30;

/// Lives that end nearer than so many deviations to where they began showed no wear.
const LEAST_FAILING_DEPARTURE: f64 = 2.0;

/// A machine is as good as new until it has gone this share of the way to failure.
pub const UNWORN_SHARE: f64 = 0.25;

/// The points are closest together at the end, where a machine changes fastest.
pub fn age_of_point(point: usize, last_age: f64) -> f64 {
    last_age * (1.0 - (1.0 - point as f64 / (PATH_POINTS - 1) as f64).powi(2))
}

/// A life in all of its channels.
pub struct Finished {
    pub name: Label,
    /// The age at its last reading, and at its failure.
    pub last_age: f64,
    pub length: f64,
    pub starts: Vec<f64>,
    /// A row for each point.
    pub departures: Matrix,
}

/// The same along the axes.
#[derive(Clone, Copy)]
pub struct Life {
    pub name: Label,
    pub last_age: f64,
    pub length: f64,
    pub start: [f32; AXES],
    /// The departure at each point of the life, and how much it has lately risen.
    pub states: [[f32; 2 * AXES]; PATH_POINTS],
}

pub struct Lives {
    /// These are in order of time, with the oldest first.
    pub all: Vec<Life>,
    /// A row for each axis, and a column for each channel.
    pub axes: Matrix,
    /// For each channel that counts, the root mean square of its departures at the failures.
    pub ends: Vec<f64>,
    /// The median size of those departures, which is what the channel counts for in the health.
    pub weights: Vec<f64>,
    /// The median of the weighted departures at the failures.
    pub usual_end: f64,
    /// The median length of a life, and the time over which a rise is measured.
    pub usual_length: f64,
    pub rise_time: f64,
    /// For each axis, what it counts for in a comparison, which is less the less the lives have moved along it. The second
    /// number is for a life's start. It is less still if machines differ there by more than they wear.
    pub axis_weights: [[f64; 2]; AXES],
    /// The greatest age at which any of them was as good as new.
    pub oldest_unworn: f64,
    /// The spreads below and above an estimate that held nine in ten of the truths, when each life was left out in turn.
    pub margins: [f64; 2],
}

/// The first principal components of some rows, which are not centred. An axis is zero if the rows have no more directions.
fn principal_axes<'a>(rows: impl Iterator<Item = &'a [f64]> + Clone, channels: usize) -> Result<Matrix> {
    let (mut axes, mut next, mut random) =
        (Matrix::zeros(AXES, channels)?, memory::filled(channels, 0.0)?, scatter());
    let least = 1e-12 * rows.clone().map(|row| dot(row, row)).sum::<f64>();
    for rank in 0..AXES.min(channels) {
        axes[rank].fill_with(&mut random);
        for _ in 0..ROUNDS {
            next.fill(0.0);
            rows.clone().for_each(|row| add_scaled(&mut next, dot(row, &axes[rank]), row));
            for earlier in axes.rows().take(rank) {
                let along = dot(&next, earlier);
                add_scaled(&mut next, -along, earlier);
            }
            let length = dot(&next, &next).sqrt();
            axes[rank]
                .iter_mut()
                .zip(&next)
                .for_each(|(own, it)| *own = if length > least { it / length } else { 0.0 });
        }
    }
    Ok(axes)
}

impl Lives {
    pub fn none(channels: usize) -> Result<Self> {
        Ok(Self {
            all: Vec::new(),
            axes: Matrix::zeros(AXES, channels)?,
            ends: memory::filled(channels, 0.0)?,
            weights: memory::filled(channels, 0.0)?,
            usual_end: 0.0,
            usual_length: 1.0,
            rise_time: 0.0,
            axis_weights: [[1.0; 2]; AXES],
            oldest_unworn: 0.0,
            margins: [0.0; 2],
        })
    }

    /// Puts a state on the axes. `value` gives the state's value in each channel.
    pub fn project(&self, value: impl Fn(usize) -> f64) -> [f32; AXES] {
        let mut point = [0.0; AXES];
        for channel in 0..self.axes.columns {
            let value = value(channel);
            point.iter_mut().zip(self.axes.column(channel)).for_each(|(own, weight)| *own += weight * value);
        }
        point.map(|it| it as f32)
    }

    fn in_channels(&self, life: &Life) -> Result<Finished> {
        let write = |row: &mut [f64], point: &[f32]| {
            self.axes.rows().zip(point).for_each(|(axis, &along)| add_scaled(row, along.into(), axis));
        };
        let (mut starts, mut departures) =
            (memory::filled(self.axes.columns, 0.0)?, Matrix::zeros(PATH_POINTS, self.axes.columns)?);
        write(&mut starts, &life.start);
        departures.rows_mut().zip(&life.states).for_each(|(row, state)| write(row, state));
        Ok(Finished { name: life.name, last_age: life.last_age, length: life.length, starts, departures })
    }

    fn along_axes(&self, life: &Finished) -> Life {
        let Finished { name, last_age, length, .. } = *life;
        let levels: [_; PATH_POINTS] =
            std::array::from_fn(|point| self.project(|channel| life.departures[point][channel]));
        let course = |axis: usize| {
            levels.iter().enumerate().map(move |(point, it)| [age_of_point(point, last_age), it[axis].into()])
        };
        let state = |point: usize| {
            let earlier =
                |axis| interpolate(course(axis), age_of_point(point, last_age) - self.rise_time) as f32;
            std::array::from_fn(|at| levels[point][at % AXES] - at.checked_sub(AXES).map_or(0.0, earlier))
        };
        Life {
            name,
            last_age,
            length,
            start: self.project(|channel| life.starts[channel]),
            states: std::array::from_fn(state),
        }
    }

    /// Returns these lives with some more added.
    pub fn with(&self, more: Vec<Finished>, channels: &[Channel], params: &Params) -> Result<Self> {
        let kept = self.all.iter().skip((self.all.len() + more.len()).saturating_sub(MAX_LIVES));
        let mut lives = memory::try_collect(kept.map(|life| self.in_channels(life)))?;
        more.into_iter().take(MAX_LIVES).try_for_each(|life| memory::push(&mut lives, life))?;
        let ends = |place: usize| {
            lives.iter().map(move |life| {
                f64::from(channels[place].counts) * life.departures[PATH_POINTS - 1][place].abs()
            })
        };
        let root_mean_square =
            |place| (ends(place).map(|it| it * it).sum::<f64>() / lives.len() as f64).sqrt();
        let usual_length = quantile_of(lives.iter().map(|it| it.length), 0.5)?.max(f64::MIN_POSITIVE);
        let mut it = Self {
            axes: principal_axes(lives.iter().flat_map(|it| it.departures.rows()), channels.len())?,
            ends: memory::collect((0..channels.len()).map(root_mean_square))?,
            weights: memory::try_collect((0..channels.len()).map(|place| quantile_of(ends(place), 0.5)))?,
            usual_length,
            rise_time: params.rise_share * usual_length,
            ..Self::none(channels.len())?
        };
        it.all = memory::collect(lives.iter().map(|life| it.along_axes(life)))?;
        let squares = |value: &dyn Fn(&Life) -> f32| {
            it.all.iter().map(|life| f64::from(value(life)).powi(2)).sum::<f64>()
        };
        let at_ends = |axis: usize| squares(&|life| life.states[PATH_POINTS - 1][axis]);
        it.axis_weights = std::array::from_fn(|axis| {
            let weight = (at_ends(axis) / at_ends(0)).min(1.0).sqrt().sqrt();
            [weight, weight * (at_ends(axis) / squares(&|life| life.start[axis])).min(1.0)]
        });
        let last = |life: &Finished| it.weighted_departure(life.departures[PATH_POINTS - 1].iter().copied());
        it.usual_end = quantile_of(lives.iter().map(last), 0.5)?;
        let unworn = UNWORN_SHARE * it.failing_departure().unwrap_or(f64::MAX);
        let unworn_age = |life: &Finished| {
            let worn =
                life.departures.rows().position(|row| it.weighted_departure(row.iter().copied()) > unworn);
            worn.map_or(life.length, |point| age_of_point(point, life.last_age))
        };
        it.oldest_unworn = lives.iter().map(unworn_age).fold(0.0, f64::max);
        it.margins = it.left_out_margins(params)?;
        Ok(it)
    }

    /// The root mean square of some channels' departures, each weighted by how far that channel goes before a failure.
    pub fn weighted_departure(&self, departures: impl Iterator<Item = f64>) -> f64 {
        let squares =
            self.weights.iter().zip(departures).map(|(weight, departure)| (weight * departure).powi(2));
        (squares.sum::<f64>() / dot(&self.weights, &self.weights)).sqrt()
    }

    /// The weighted departure at which the lives usually ended, unless they showed no wear.
    pub fn failing_departure(&self) -> Option<f64> {
        (self.usual_end > LEAST_FAILING_DEPARTURE).then_some(self.usual_end)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.all)
            + memory::bytes(&self.axes.values)
            + memory::bytes(&self.ends)
            + memory::bytes(&self.weights)
    }
}
