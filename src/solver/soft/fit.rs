//! Fits a soft margin to a growing sample of the rows, and then to all. Each round solves for the rows
//! near the boundary, and scores again those that its step could have put on the wrong side.

use super::{
    Soft,
    smo::{Cache, WorkingSet, scale_of},
};
use crate::{
    base::{error::Result, memory, progress::Progress, sorting},
    kernel::{Kernel, Points},
    solver::{
        Solver, Support,
        fit::pool::{Pool, ROUGHNESS, SAMPLE_GROWTH, Scored},
    },
};

/// By which the conditions of the optimum may be broken, as a share of the threshold. libsvm's default
/// is about 10⁻³ of it with a small nu.
const TOLERANCE: f64 = 1e-6;

/// A round that will be followed by others stops at this share of the gap that it began with.
const ROUND_GAIN: f64 = 1e-2;

const LEAST_SAMPLE: usize = 128;

/// The rows on each side of the boundary that a round takes, besides those that it must.
const LEAST_NEAR: usize = 64;

/// The rows on the wrong side that a round takes, besides one for each free support vector.
const MOST_WRONG: usize = 1024;

/// The most that it takes on each side for the sake of those at their bounds.
const MOST_BOUND: usize = 4096;

/// Rounds in a row that may move no alpha, while the threshold settles between two rows.
const PATIENCE: usize = 8;

/// The rows that a model held, and then those that it is given; with a weight for each, or none if all weigh 1.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub rows: [&'a [f64]; 2],
    pub weights: [&'a [f64]; 2],
    /// Of those and of any that were fitted before and not held.
    pub total_weight: f64,
}

#[derive(Clone, Copy)]
struct Row {
    /// In the pool.
    id: usize,
    alpha: f64,
    bound: f64,
    /// Σ αK when it was last scored, and how far that may now be out.
    sum: f64,
    doubt: f64,
}

impl Row {
    fn is_free(&self) -> bool {
        self.alpha > 0.0 && self.alpha < self.bound
    }

    /// How far it is on its own side of the threshold, if it is not free.
    fn slack(&self, threshold: f64) -> f64 {
        if self.alpha > 0.0 { threshold - self.sum } else { self.sum - threshold }
    }
}

struct Fit<'a> {
    kernel: Kernel,
    pool: Pool<'a>,
    weight_of: &'a dyn Fn(usize) -> f64,
    /// The sample.
    rows: Vec<Row>,
    /// The sum on the boundary.
    threshold: f64,
    cache: Cache,
    cap: usize,
}

fn loosened(tolerance: f64, gap: f64) -> f64 {
    tolerance.max(ROUND_GAIN * gap.min(1.0))
}

/// The places of the `count` least.
fn take_least(mut ranked: Vec<(f64, usize)>, count: usize) -> impl Iterator<Item = usize> {
    if ranked.len() > count {
        ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
    ranked.into_iter().take(count).map(|(_, place)| place)
}

impl Fit<'_> {
    fn free_count(&self) -> usize {
        self.rows.iter().filter(|row| row.is_free()).count()
    }

    fn points_of<'b>(&self, rows: impl Iterator<Item = &'b Row> + Clone) -> Result<Points> {
        let mut points = Points::new(self.pool.dim);
        points.grow(rows.clone().count())?;
        rows.for_each(|row| points.push(self.pool.row(row.id)));
        Ok(points)
    }

    /// Those at their bounds, and then the free ones.
    fn supporting(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows
            .iter()
            .filter(|row| row.alpha >= row.bound)
            .chain(self.rows.iter().filter(|row| row.is_free()))
    }

    /// With sums of 1 at the threshold.
    fn support(&self) -> Result<Support> {
        let rows = memory::gather(self.supporting())?;
        let alphas = memory::collect(rows.iter().map(|row| row.alpha / self.threshold))?;
        Support::new(self.kernel, self.points_of(rows.iter().copied())?, &alphas)
    }

    /// Scores the rows that could be on either side.
    fn rescore(&mut self, support: &mut Support, progress: &mut Progress) -> Result<()> {
        let threshold = self.threshold;
        let is_in_doubt = |row: &Row| row.doubt > 0.0 && !row.is_free() && row.slack(threshold) < row.doubt;
        let mut scored = memory::gather(
            self.rows.iter().filter(|row| is_in_doubt(row)).map(|row| Scored { id: row.id, sum: 0.0 }),
        )?;
        self.pool.score_all(support, &mut scored, progress)?;
        for (row, Scored { sum, .. }) in self.rows.iter_mut().filter(|row| is_in_doubt(row)).zip(scored) {
            (row.sum, row.doubt) = (sum * threshold, ROUGHNESS * threshold);
        }
        Ok(())
    }

    /// Takes a larger sample. The alphas that its lower bounds cut off go to the rows that are furthest outside.
    fn widen(
        &mut self,
        ids: impl ExactSizeIterator<Item = usize> + Clone,
        budget: f64,
        progress: &mut Progress,
    ) -> Result<()> {
        let mut support = self.support()?;
        let mut earlier = std::mem::take(&mut self.rows).into_iter().peekable();
        self.rows = memory::collect(ids.map(|id| {
            let (alpha, bound) = (
                earlier.next_if(|row| row.id == id).map_or(0.0, |row| row.alpha),
                ((self.weight_of)(id) / budget).clamp(1e-300, 2.0),
            );
            Row { id, alpha: alpha.min(bound), bound, sum: self.threshold, doubt: f64::INFINITY }
        }))?;
        if support.len() > 0 {
            self.rescore(&mut support, progress)?;
        }
        let (mut left, mut count) = (1.0 - self.rows.iter().map(|row| row.alpha).sum::<f64>(), LEAST_SAMPLE);
        // No kernel value is above 1, so no sum moves by more than the alpha that changes hands.
        self.rows.iter_mut().for_each(|row| row.doubt += left.max(0.0));
        while left > 1e-13 {
            let open = self.rows.iter().enumerate().filter(|(_, row)| row.alpha < row.bound);
            let mut lowest = memory::with_capacity(count)?;
            lowest.extend(take_least(memory::gather(open.map(|(place, row)| (row.sum, place)))?, count));
            lowest.sort_unstable_by(|&a, &b| self.rows[a].sum.total_cmp(&self.rows[b].sum).then(a.cmp(&b)));
            for &place in &lowest {
                let row = &mut self.rows[place];
                let room = row.bound - row.alpha;
                if left > 1e-13 {
                    (row.alpha, left) =
                        if left > room - 1e-13 { (row.bound, left - room) } else { (row.alpha + left, 0.0) };
                }
            }
            if lowest.len() < count {
                break;
            }
            count *= SAMPLE_GROWTH;
        }
        Ok(())
    }

    /// The free rows; and on each side those that are wrong, with some that nearly are. Also counts the wrong ones.
    fn choose(&self, tolerance: f64, is_first: bool) -> Result<(Vec<usize>, usize)> {
        let (least, places) = (-tolerance * scale_of(self.threshold), 0..self.rows.len());
        let (mut chosen, mut all_wrong) =
            (memory::gather(places.clone().filter(|&place| self.rows[place].is_free()))?, 0);
        let free = chosen.len();
        let bound = self.rows.iter().filter(|row| row.alpha >= row.bound).count();
        for is_bound in [false, true] {
            let side = places
                .clone()
                .filter(|&at| !self.rows[at].is_free() && (self.rows[at].alpha > 0.0) == is_bound);
            let ranked = memory::gather(side.map(|place| (self.rows[place].slack(self.threshold), place)))?;
            let wrong = ranked.iter().filter(|&&(slack, _)| slack < least).count();
            // One side's rows that move tilt the boundary, which those at their bounds must be free to answer.
            let answering = bound.min(if is_first { MOST_BOUND } else { MOST_BOUND.min(4 * wrong) });
            let count = wrong.min(free + MOST_WRONG) + free / 4 + answering + LEAST_NEAR;
            let len = chosen.len() + count.min(ranked.len());
            memory::reserve(&mut chosen, len)?;
            chosen.extend(take_least(ranked, count));
            all_wrong += wrong;
        }
        chosen.sort_unstable();
        Ok((chosen, all_wrong))
    }

    /// With exact sums.
    fn working_set(
        &self,
        places: &[usize],
        support: &Support,
        progress: &mut Progress,
    ) -> Result<WorkingSet> {
        let rows = places.iter().map(|&place| &self.rows[place]);
        let (points, mut sums) = (self.points_of(rows.clone())?, memory::filled(places.len(), 0.0)?);
        let values = points.to_rows()?;
        self.pool.sum_all(support, &values, &mut sums, progress)?;
        sums.iter_mut().for_each(|sum| *sum *= self.threshold);
        let (alphas, bounds) = (
            memory::collect(rows.clone().map(|row| row.alpha))?,
            memory::collect(rows.map(|row| row.bound))?,
        );
        Ok(WorkingSet { points, alphas, bounds, sums })
    }

    /// Takes the alphas and sums of a set that began with the sums `before`. Returns whether any alpha has moved.
    fn adopt(&mut self, places: &[usize], set: &WorkingSet, before: &[f64]) -> bool {
        let step = |at: usize| set.alphas[at] - self.rows[places[at]].alpha;
        // No sum moves by more than the length of the step, in the kernel's space.
        let length =
            (0..places.len()).map(|at| step(at) * (set.sums[at] - before[at])).sum::<f64>().abs().sqrt();
        let has_moved = (0..places.len()).any(|at| step(at) != 0.0);
        self.rows.iter_mut().for_each(|row| row.doubt += length);
        for (at, &place) in places.iter().enumerate() {
            self.rows[place] =
                Row { alpha: set.alphas[at], sum: set.sums[at], doubt: 0.0, ..self.rows[place] };
        }
        // With no free row it is midway, as in libsvm. Otherwise only rows at their bounds are to be outside.
        let [high, low] = set.extremes();
        self.threshold = if low == f64::INFINITY { high } else { low.min((high + low) / 2.0) }.max(1e-30);
        has_moved
    }

    /// Solves for some rows. `tolerance` is given the gap that they begin with. Returns that which was
    /// met, and whether any alpha has moved.
    fn round(
        &mut self,
        places: &[usize],
        support: &Support,
        tolerance: impl Fn(f64) -> f64,
        progress: &mut Progress,
    ) -> Result<(f64, bool)> {
        let mut set = self.working_set(places, support, progress)?;
        let (before, [high, low]) = (memory::duplicate(&set.sums)?, set.extremes());
        let threshold = if self.threshold < 1.0 { self.threshold } else { high };
        let gap = (high - low) / scale_of(threshold);
        let mut met = tolerance(gap);
        if gap > met {
            // A little further, so that the exact sums bear it out.
            met = set.solve(&self.kernel, &mut self.cache, [threshold, 0.5 * met], progress)? / 0.5;
        }
        Ok((met, self.adopt(places, &set, &before)))
    }

    fn settle_sample(&mut self, progress: &mut Progress) -> Result<()> {
        let places = if self.threshold < 1.0 {
            self.choose(0.0, true)?.0
        } else {
            memory::collect(0..self.rows.len())?
        };
        self.round(&places, &self.support()?, |gap| loosened(TOLERANCE, gap), progress)?;
        Ok(())
    }

    /// Until no row is on the wrong side, or there are far more free ones than the cap.
    fn settle(&mut self, progress: &mut Progress) -> Result<()> {
        self.settle_sample(progress)?;
        let (mut tolerance, mut idle_rounds) = (TOLERANCE, 0);
        while idle_rounds < PATIENCE && self.free_count() <= 2 * self.cap + LEAST_SAMPLE {
            let (mut support, threshold) = (self.support()?, self.threshold);
            self.rescore(&mut support, progress)?;
            let (places, wrong) = self.choose(tolerance, false)?;
            progress.report(1.0 / (2.0 + wrong as f64).log2())?;
            let is_last =
                self.rows.iter().filter(|row| row.doubt > 0.0 && row.slack(threshold) < 0.0).count()
                    < places.len() / 16;
            let aim = |gap: f64| if is_last { tolerance } else { loosened(tolerance, gap) };
            let (met, has_moved) = self.round(&places, &support, aim, progress)?;
            tolerance = if is_last { met } else { tolerance };
            idle_rounds = if has_moved { 0 } else { idle_rounds + 1 };
            let is_sure = |row: &Row| {
                row.doubt == 0.0 || row.slack(self.threshold) >= -tolerance * scale_of(self.threshold)
            };
            if !has_moved && self.rows.iter().all(is_sure) {
                break;
            }
        }
        Ok(())
    }

    /// Gives the least free alphas to the largest until the cap is met, and solves for those that are left.
    fn trim(&mut self, progress: &mut Progress) -> Result<()> {
        let mut free = memory::gather((0..self.rows.len()).filter(|&place| self.rows[place].is_free()))?;
        sorting::sort_by(&mut free, &|&a, &b| {
            self.rows[b].alpha.total_cmp(&self.rows[a].alpha).then(a.cmp(&b))
        });
        let mut left = &free[..];
        while let &[first, .., last] = left
            && left.len() > self.cap
        {
            let (room, given) = (self.rows[first].bound - self.rows[first].alpha, self.rows[last].alpha);
            self.rows[first].alpha =
                if given < room { self.rows[first].alpha + given } else { self.rows[first].bound };
            self.rows[last].alpha = (given - room).max(0.0);
            left = &left[usize::from(given >= room)..left.len() - usize::from(given <= room)];
        }
        // Those that were filled are fixed, or they would come free again.
        if !left.is_empty() {
            self.round(left, &self.support()?, |_| TOLERANCE, progress)?;
            self.round(left, &self.support()?, |_| f64::INFINITY, progress)?;
        }
        Ok(())
    }

    fn into_soft(self, like: &Solver, capped: bool, nu: f64, total_weight: f64) -> Result<Soft> {
        let inside = self.rows.iter().enumerate().filter(|(_, row)| row.alpha == 0.0);
        let (mut near, dim) =
            (memory::with_capacity(like.reserve.limit().min(self.rows.len()))?, self.pool.dim);
        near.extend(take_least(
            memory::gather(inside.map(|(place, row)| (row.sum, place)))?,
            like.reserve.limit(),
        ));
        let near = near.iter().map(|&place| &self.rows[place]);
        let mut reserve = memory::with_capacity(near.len() * dim)?;
        reserve.extend(near.clone().flat_map(|row| self.pool.row(row.id)));
        let support = self.support()?;
        Ok(Soft {
            bound_count: support.len() - self.free_count(),
            solver: like.around(support, capped),
            nu,
            total_weight,
            weights: memory::gather(self.supporting().chain(near).map(|row| (self.weight_of)(row.id)))?,
            reserve,
        })
    }
}

impl Soft {
    /// With the kernel and the limits of `like`. Some row has a weight.
    pub fn fit(
        like: &Solver,
        data: Weighted,
        nu: f64,
        threads: usize,
        progress: &mut Progress,
    ) -> Result<Self> {
        let Weighted { rows: [held, given], weights, total_weight } = data;
        let (kernel, dim, cap) = (like.support.kernel, like.support.dim(), like.limits.max_support_vectors);
        let weight_of = |id: usize| {
            id.checked_sub(held.len() / dim)
                .map_or_else(|| weights[0].get(id), |at| weights[1].get(at))
                .map_or(1.0, |&it| it)
        };
        let pool = Pool::new(held, given, dim, threads);
        let ids = memory::gather((0..pool.len()).filter(|&id| weight_of(id) > 0.0))?;
        let mut fit = Fit {
            kernel,
            pool,
            weight_of: &weight_of,
            rows: Vec::new(),
            threshold: 1.0,
            cache: Cache::default(),
            cap,
        };
        let weight_at = |stride: usize| ids.iter().step_by(stride).map(|&id| weight_of(id)).sum::<f64>();
        // The rows that are not held were inside, so all that may be outside is among these.
        let share = (nu * (total_weight / weight_at(1))).min(1.0);
        let mut stride = 1;
        while ids.len() / (stride * SAMPLE_GROWTH) >= LEAST_SAMPLE {
            stride *= SAMPLE_GROWTH;
        }
        while stride > 0 {
            let progress = &mut progress.part(0.25 / stride as f64, 1.0 / stride as f64);
            fit.widen(
                ids.iter().copied().step_by(stride),
                share * weight_at(stride),
                &mut progress.part(0.0, 0.3),
            )?;
            if stride > 1 {
                fit.settle_sample(progress)?
            } else {
                fit.settle(&mut progress.part(0.3, 0.99))?
            }
            stride /= SAMPLE_GROWTH;
        }
        let capped = fit.free_count() > cap;
        if capped {
            fit.trim(progress)?;
        }
        let soft = fit.into_soft(like, capped, nu, total_weight)?;
        progress.report(1.0).map(|()| soft)
    }
}
