//! Estimates the remaining life from finished lives, by their similarity to this one.
//!
//! Each finished life gives the moment at which it was most like the machine is now, and the time that it then had left.
//! A local linear regression over those moments gives the estimate, and its residuals give the range. Nothing here
//! allocates, except for learning the margins.

use super::{
    lives::{AXES, Life, Lives, MAX_LIVES, PATH_POINTS, UNWORN_SHARE, age_of_point},
    outlook::{Basis, Outlook},
    path::interpolate,
    trend::RANGE_DEVIATIONS,
    wear::Wear,
};
use crate::{
    algebra::vectors::{add_scaled, dot, largest},
    base::{error::Result, memory},
    detector::{
        incidents::incident::Label,
        params::Params,
        reporting::Reporting,
        statistics::{quantile, spread_out},
    },
};

/// A moment is compared by its departure, its rise, its life's start, and its age.
const TERMS: usize = 3 * AXES + 1;

/// What each of those counts for. Departures are in shares of the usual one at a failure, and ages in usual lives.
const WEIGHTS: [f64; 4] = [1.0, 0.7, 0.35, 0.3];

/// The share of a usual life that is added to each time left before its logarithm is taken, and twice which is added to
/// each age before a ratio is. Errors in days then count for more near the end, but not without bound.
const OFFSET_SHARE: f64 = 0.1;

/// The spread of that logarithm which is assumed for a single life. It falls with the root of their number.
const PRIOR_SPREAD: f64 = 0.3;

/// With fewer lives than this, leaving one out says too little, so the margins are a fixed number of spreads.
const LEAST_CALIBRATING_LIVES: usize = 5;
const DEFAULT_MARGIN: f64 = 2.0;

/// The moments of each life, and the most lives, that the margins are learnt from.
const CALIBRATING_MOMENTS: usize = 16;
const MOST_CALIBRATING_LIVES: usize = 128;

/// Until a machine shows wear, a range whose ends are further apart than this ratio is no estimate.
const WIDEST_RATIO: f64 = 5.0;

#[derive(Clone, Copy)]
struct Moment {
    state: [f32; 2 * AXES],
    start: [f32; AXES],
    age: f64,
}

impl Life {
    /// The state of the life at a point of its path, or between two points.
    fn moment(&self, place: f32) -> Moment {
        let point = (place as usize).min(PATH_POINTS - 2);
        let (share, [from, to]) =
            (place - point as f32, [point, point + 1].map(|it| age_of_point(it, self.last_age)));
        let [before, after] = [&self.states[point], &self.states[point + 1]];
        let state = std::array::from_fn(|at| before[at] + share * (after[at] - before[at]));
        Moment { state, start: self.start, age: from + f64::from(share) * (to - from) }
    }
}

/// Compares one moment with those of the finished lives.
struct Comparison {
    own: Moment,
    /// The weight of each term.
    weights: [f64; TERMS],
}

impl Comparison {
    /// The terms of the difference from another moment.
    fn difference(&self, other: &Moment) -> [f64; TERMS] {
        std::array::from_fn(|term| {
            self.weights[term]
                * match term.checked_sub(2 * AXES) {
                    None => f64::from(other.state[term] - self.own.state[term]),
                    Some(AXES) => other.age - self.own.age,
                    Some(axis) => f64::from(other.start[axis] - self.own.start[axis]),
                }
        })
    }

    /// The place on a life's path that is nearest, and its squared distance.
    fn nearest(&self, life: &Life) -> [f32; 2] {
        let weights: [f32; 2 * AXES] = std::array::from_fn(|term| self.weights[term] as f32);
        let (point, _) = largest(life.states.iter().enumerate().map(|(point, state)| {
            let squares: [f32; 2 * AXES] =
                std::array::from_fn(|at| (weights[at] * (state[at] - self.own.state[at])).powi(2));
            let age = self.weights[TERMS - 1] * (age_of_point(point, life.last_age) - self.own.age);
            -f64::from(squares.iter().sum::<f32>()) - age * age
        }));
        let from = self.difference(&life.moment(point as f32));
        let towards = |other: usize| {
            let mut step = self.difference(&life.moment(other as f32));
            add_scaled(&mut step, -1.0, &from);
            let share = Some(-dot(&from, &step) / dot(&step, &step))
                .filter(|&it| it > 0.0)
                .map_or(0.0, |it| it.min(1.0));
            let distance = dot(&from, &from) + share * (2.0 * dot(&from, &step) + share * dot(&step, &step));
            [point as f32 + share as f32 * (other as f32 - point as f32), distance as f32]
        };
        let [back, on] = [point.saturating_sub(1), (point + 1).min(PATH_POINTS - 1)].map(towards);
        if back[1] < on[1] { back } else { on }
    }
}

/// Solves equations whose matrix is positive definite, by elimination. The last column is their right-hand side.
fn solve(mut rows: [[f64; TERMS + 1]; TERMS]) -> [f64; TERMS] {
    for pivot in 0..TERMS {
        let own = rows[pivot].map(|it| it / rows[pivot][pivot]);
        for row in &mut rows {
            let factor = row[pivot];
            add_scaled(row, -factor, &own);
        }
        rows[pivot] = own;
    }
    rows.map(|row| row[TERMS])
}

/// The logarithm of the time left with its offset, and the spread of that.
struct Fit {
    log_time: f64,
    spread: f64,
    failure: Label,
}

impl Lives {
    fn offset(&self) -> f64 {
        OFFSET_SHARE * self.usual_length
    }

    fn compare(&self, mut own: Moment, params: &Params) -> Comparison {
        own.age = own.age.min(self.all.iter().map(|it| it.length).fold(0.0, f64::max));
        let size = dot(&self.ends, &self.ends).sqrt().max(params.wear_deviations);
        let weight = |term: usize| match term / AXES {
            3 => WEIGHTS[3] / self.usual_length,
            part => WEIGHTS[part] * self.axis_weights[term % AXES][part / 2] / size,
        };
        Comparison { own, weights: std::array::from_fn(weight) }
    }

    /// Matches a moment to the lives. One life may be `left_out`, if there is another.
    fn fit(&self, moment: Moment, left_out: Option<usize>, params: &Params) -> Fit {
        let comparison = self.compare(moment, params);
        let lives = self.all.iter().enumerate().filter(|it| Some(it.0) != left_out).map(|it| it.1);
        let ([mut places, mut distances], count) = ([[0.0_f32; MAX_LIVES]; 2], lives.clone().count());
        for (rank, life) in lives.clone().enumerate() {
            [places[rank], distances[rank]] = comparison.nearest(life);
        }
        let (mut sorted, neighbours) =
            (distances, ((params.neighbouring_lives * (count as f64).sqrt()) as usize).max(3));
        let edge = *sorted[..count].select_nth_unstable_by(neighbours.min(count - 1), f32::total_cmp).1;
        let least = distances[..count].iter().fold(f32::MAX, |least, &it| least.min(it));
        let weights = distances
            .map(|it| (least - it) / (edge - least + 1e-9))
            .map(|it| if it > -8.0 { it.exp() } else { 0.0 });
        let neighbours = lives.zip(places).zip(weights.map(f64::from)).filter(|it| it.1 > 0.0);
        let total: f64 = neighbours.clone().map(|it| it.1).sum();
        // The weighted means of the terms and of the logarithm, which comes last, and of their products.
        let (mut means, mut products, mut squared_weights) =
            ([0.0; TERMS + 1], [[0.0; TERMS + 1]; TERMS + 1], 0.0);
        let (mut lowest, mut highest) = (f64::MAX, f64::MIN);
        for ((life, place), weight) in neighbours.clone() {
            let (other, weight, offset) = (life.moment(place), weight / total, self.offset());
            // A machine that took longer to get here is taken to go on more slowly.
            let pace = (comparison.own.age + 2.0 * offset) / (other.age + 2.0 * offset);
            let (terms, log_time) =
                (comparison.difference(&other), (pace * (life.length - other.age) / offset).ln_1p());
            let row: [f64; TERMS + 1] = std::array::from_fn(|at| terms.get(at).map_or(log_time, |&it| it));
            add_scaled(&mut means, weight, &row);
            products.iter_mut().zip(row).for_each(|(own, value)| add_scaled(own, weight * value, &row));
            (squared_weights, lowest, highest) =
                (squared_weights + weight * weight, lowest.min(log_time), highest.max(log_time));
        }
        products.iter_mut().zip(means).for_each(|(own, mean)| add_scaled(own, -mean, &means));
        let ridge =
            params.lives_ridge * squared_weights * (0..TERMS).map(|at| products[at][at]).sum::<f64>() + 1e-9;
        let slopes = solve(std::array::from_fn(|row| {
            std::array::from_fn(|at| products[row][at] + ridge * f64::from(at == row))
        }));
        let variance =
            products[TERMS][TERMS] - dot(&slopes, &products[TERMS][..TERMS]) - ridge * dot(&slopes, &slopes);
        let support =
            |name: &Label| neighbours.clone().filter(|it| it.0.0.name == *name).map(|it| it.1).sum::<f64>();
        let nearest = neighbours.clone().max_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0.0.name);
        Fit {
            // A line is not to be trusted beyond the lives that it was fitted to.
            log_time: (means[TERMS] - dot(&slopes, &means[..TERMS])).max(lowest).min(highest),
            spread: (variance.max(0.0) + PRIOR_SPREAD * PRIOR_SPREAD / count as f64).sqrt(),
            failure: nearest.filter(|name| 2.0 * support(name) > total).unwrap_or(Label::NONE),
        }
    }

    pub(super) fn left_out_margins(&self, params: &Params) -> Result<[f64; 2]> {
        if self.all.len() < LEAST_CALIBRATING_LIVES {
            return Ok([DEFAULT_MARGIN; 2]);
        }
        let mut errors = memory::with_capacity(MOST_CALIBRATING_LIVES * CALIBRATING_MOMENTS)?;
        for rank in spread_out(self.all.len(), MOST_CALIBRATING_LIVES) {
            let life = &self.all[rank];
            errors.extend((0..CALIBRATING_MOMENTS).map(|step| {
                // These are evenly spaced in time, as the points are not.
                let share_left = (step as f32 + 0.5) / CALIBRATING_MOMENTS as f32;
                let moment = life.moment((1.0 - share_left.sqrt()) * (PATH_POINTS - 1) as f32);
                let Fit { log_time, spread, .. } = self.fit(moment, Some(rank), params);
                (((life.length - moment.age) / self.offset()).ln_1p() - log_time) / spread
            }));
        }
        // A kept path is smoother than a running one, so a little more than nine in ten of these errors is needed.
        Ok([-quantile(&mut errors, 0.04), quantile(&mut errors, 0.96)].map(|it| it.max(RANGE_DEVIATIONS)))
    }
}

impl Wear {
    /// What the finished lives say of this one.
    pub fn outlook_from_lives(&self, reporting: &Reporting, params: &Params) -> Outlook {
        let (lives, share) = (&self.lives, self.share_of_failure(reporting));
        let is_unfamiliar = self.most_worn(reporting, params).is_some_and(|it| it.1 > params.wear_deviations);
        if lives.all.is_empty() {
            return Outlook::none(Basis::None);
        } else if is_unfamiliar && share.is_none_or(|it| it < 1.0) {
            return Outlook::none(Basis::Unfamiliar);
        }
        let is_unworn = share.is_some_and(|it| it < UNWORN_SHARE);
        let has_outlived = is_unworn && self.age > lives.oldest_unworn;
        let level = lives.project(|channel| self.channels[channel].departure);
        let earlier = lives.project(|channel| interpolate(self.course(channel), self.age - lives.rise_time));
        let moment = Moment {
            state: std::array::from_fn(|at| {
                level[at % AXES] - at.checked_sub(AXES).map_or(0.0, |axis| earlier[axis])
            }),
            start: lives.project(|channel| self.channels[channel].start),
            age: if has_outlived { lives.oldest_unworn } else { self.age },
        };
        let Fit { log_time, spread, failure } = lives.fit(moment, None, params);
        let [below, above] = lives.margins.map(|it| it * spread);
        let times =
            [-below, 0.0, above].map(|it| (lives.offset() * (log_time + it).exp_m1()).clamp(0.0, f64::MAX));
        let bound = |basis| Outlook { times: [times[0], f64::NAN, f64::NAN], ..Outlook::none(basis) };
        if has_outlived {
            bound(Basis::NoDecline)
        } else if share.is_none() || is_unworn && below + above > WIDEST_RATIO.ln() {
            bound(Basis::Abrupt)
        } else {
            Outlook { basis: Basis::Lives, times, failure }
        }
    }
}
