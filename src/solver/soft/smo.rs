//! Sequential minimal optimisation on a working set: each step moves alpha from one row to another, with
//! the pair chosen by the second-order rule of Fan, Chen and Lin (JMLR 6, 2005).

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

use crate::{
    base::{error::Result, memory, progress::Progress},
    kernel::{Kernel, Points},
    simd::{Lines, dispatch},
};
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

const WIDTH: usize = 16;

/// The most that the columns of the kernel matrix take.
const CACHE_BYTES: usize = 32 << 20;

/// Smaller kernel values count as this one, so that no product is a slow subnormal.
const LEAST_VALUE: f64 = 1e-15;

/// Half the squared distance, in the kernel's space, of rows that coincide.
const LEAST_CURVATURE: f32 = 1e-15;

/// Steps for each row after which the tolerance doubles. Only a nearly singular matrix needs so many.
const PATIENCE: usize = 100;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Run([f32; WIDTH]);

/// The columns that were last computed, less `offset`: near 1, single precision would lose their differences.
#[derive(Default)]
pub struct Cache {
    values: Vec<Run>,
    height: usize,
    offset: f64,
    /// For each row, the slot of its column; and for each slot, its row.
    slots: Vec<usize>,
    owners: Vec<usize>,
    most_slots: usize,
    next: usize,
    column: Lines,
    row: Vec<f64>,
}

impl Cache {
    fn reset(&mut self, points: &Points, offset: f64) -> Result<()> {
        let len = points.len();
        (self.height, self.offset, self.next) = (len.div_ceil(WIDTH), offset, 0);
        self.most_slots = (CACHE_BYTES / size_of::<Run>() / self.height).min(len).max(2);
        self.values.clear();
        self.owners.clear();
        self.slots.clear();
        memory::reserve(&mut self.values, self.most_slots * self.height)?;
        memory::reserve(&mut self.owners, self.most_slots)?;
        memory::grow(&mut self.slots, len, usize::MAX)?;
        memory::grow(&mut self.row, points.dim(), 0.0)?;
        self.column.grow(self.height * WIDTH)
    }

    /// Returns the slot of a row's column, which is never put in the slot that is `kept`.
    fn fetch(&mut self, kernel: &Kernel, points: &Points, index: usize, kept: usize) -> usize {
        if self.slots[index] != usize::MAX {
            return self.slots[index];
        }
        let mut slot = self.owners.len();
        if slot < self.most_slots {
            self.owners.push(index);
            self.values.resize((slot + 1) * self.height, Run::zeroed());
        } else {
            slot = (self.next + usize::from(self.next == kept)) % self.most_slots;
            self.next = (slot + 1) % self.most_slots;
            self.slots[std::mem::replace(&mut self.owners[slot], index)] = usize::MAX;
        }
        self.slots[index] = slot;
        points.read(index, &mut self.row);
        kernel.column(points, &self.row, &mut self.column);
        let (values, offset) =
            (cast_slice_mut::<_, f32>(&mut self.values[slot * self.height..][..self.height]), self.offset);
        dispatch!(kernel.path(), |_lanes| for (value, &exact) in
            values.iter_mut().zip(&self.column[..points.len()])
        {
            *value = (if exact > LEAST_VALUE { exact } else { LEAST_VALUE } - offset) as f32;
        });
        slot
    }

    fn get(&self, slot: usize) -> &[Run] {
        &self.values[slot * self.height..][..self.height]
    }
}

/// Some of the rows. The alphas of the others are fixed.
pub struct WorkingSet {
    pub points: Points,
    pub alphas: Vec<f64>,
    pub bounds: Vec<f64>,
    /// Σ αK over all the rows.
    pub sums: Vec<f64>,
}

/// How far the sums can differ on the scale of a threshold: when sigma is wide, all are near 1.
pub fn scale_of(threshold: f64) -> f64 {
    threshold.min(1.0 - threshold).max(1e-9)
}

/// The place and the value of the least among some lanes, each of which has its own run.
#[inline(always)]
fn least_lane(values: [f32; WIDTH], runs: [u32; WIDTH]) -> (usize, f32) {
    let mut lane = 0;
    for other in 1..WIDTH {
        lane = if values[other] < values[lane] { other } else { lane };
    }
    (runs[lane] as usize * WIDTH + lane, values[lane])
}

/// The sums less a threshold, in its scale, which single precision holds well where it matters.
struct Gradient {
    values: Vec<Run>,
    /// Zero for a row whose alpha can rise, or fall; and otherwise infinite.
    barred_rises: Vec<Run>,
    barred_falls: Vec<Run>,
}

impl Gradient {
    fn note(&mut self, index: usize, alpha: f64, bound: f64) {
        let bar = |is_allowed| if is_allowed { 0.0 } else { f32::INFINITY };
        self.barred_rises[index / WIDTH].0[index % WIDTH] = bar(alpha < bound);
        self.barred_falls[index / WIDTH].0[index % WIDTH] = bar(alpha > 0.0);
    }

    /// Adds `step` times the difference of two columns. Returns the lowest row that can rise, with its value.
    #[inline(always)]
    fn shift(&mut self, step: f32, risen: &[Run], fallen: &[Run]) -> (usize, f32) {
        let (mut lows, mut runs) = ([f32::INFINITY; WIDTH], [0; WIDTH]);
        let columns = risen.iter().zip(fallen);
        for (at, ((values, barred), (risen, fallen))) in
            (0..).zip(self.values.iter_mut().zip(&self.barred_rises).zip(columns))
        {
            let mut new = values.0;
            for lane in 0..WIDTH {
                new[lane] += step * (risen.0[lane] - fallen.0[lane]);
                let own = new[lane] + barred.0[lane];
                runs[lane] = if own < lows[lane] { at } else { runs[lane] };
                lows[lane] = if own < lows[lane] { own } else { lows[lane] };
            }
            values.0 = new;
        }
        least_lane(lows, runs)
    }

    /// The row that gains most by giving to the lowest, and the largest excess of any over that one.
    /// `diagonal` is a row's value in its own column.
    #[inline(always)]
    fn best_giver(&self, lowest: f32, column: &[Run], diagonal: f32) -> (usize, f32) {
        let (mut losses, mut runs, mut gaps) = ([0.0; WIDTH], [0; WIDTH], [0.0; WIDTH]);
        for (at, ((values, barred), column)) in
            (0..).zip(self.values.iter().zip(&self.barred_falls).zip(column))
        {
            for lane in 0..WIDTH {
                let (excess, curvature) =
                    (values.0[lane] - lowest - barred.0[lane], diagonal - column.0[lane]);
                let excess = if excess > 0.0 { excess } else { 0.0 };
                let loss =
                    -excess * excess / if curvature > LEAST_CURVATURE { curvature } else { LEAST_CURVATURE };
                gaps[lane] = if excess > gaps[lane] { excess } else { gaps[lane] };
                runs[lane] = if loss < losses[lane] { at } else { runs[lane] };
                losses[lane] = if loss < losses[lane] { loss } else { losses[lane] };
            }
        }
        let mut gap = 0.0;
        for own in gaps {
            gap = if own > gap { own } else { gap };
        }
        (least_lane(losses, runs).0, gap)
    }
}

impl WorkingSet {
    /// The highest sum of a row whose alpha can fall, and the lowest of one whose alpha can rise. At the
    /// optimum the threshold is at or above the first, and at or below the second.
    pub fn extremes(&self) -> [f64; 2] {
        let rows = self.sums.iter().zip(self.alphas.iter().zip(&self.bounds));
        rows.fold([f64::NEG_INFINITY, f64::INFINITY], |[high, low], (&sum, (&alpha, &bound))| {
            [if alpha > 0.0 { high.max(sum) } else { high }, if alpha < bound { low.min(sum) } else { low }]
        })
    }

    /// Steps until those differ by less than `tolerance`, on the scale of a rough `threshold`. The sums are then
    /// good to single precision. Returns the tolerance that it settled for.
    pub fn solve(
        &mut self,
        kernel: &Kernel,
        cache: &mut Cache,
        [threshold, mut tolerance]: [f64; 2],
        progress: &mut Progress,
    ) -> Result<f64> {
        let (len, scale) = (self.points.len(), scale_of(threshold));
        cache.reset(&self.points, threshold.round())?;
        let [values, barred_rises, barred_falls] =
            [0.0, f32::INFINITY, f32::INFINITY].map(|it| memory::filled(cache.height, Run([it; WIDTH])));
        let mut gradient =
            Gradient { values: values?, barred_rises: barred_rises?, barred_falls: barred_falls? };
        for index in 0..len {
            cast_slice_mut(&mut gradient.values)[index] = ((self.sums[index] - threshold) / scale) as f32;
            gradient.note(index, self.alphas[index], self.bounds[index]);
        }
        let (path, diagonal, first) =
            (kernel.path(), (1.0 - cache.offset) as f32, cache.fetch(kernel, &self.points, 0, usize::MAX));
        let (mut step, mut risen, mut fallen) = (0.0, first, first);
        for count in 1.. {
            let (taker, lowest) = dispatch!(path, |_lanes| gradient.shift(
                (step / scale) as f32,
                cache.get(risen),
                cache.get(fallen)
            ));
            if lowest == f32::INFINITY {
                break;
            }
            risen = cache.fetch(kernel, &self.points, taker, usize::MAX);
            let (giver, gap) =
                dispatch!(path, |_lanes| gradient.best_giver(lowest, cache.get(risen), diagonal));
            if f64::from(gap) < tolerance {
                break;
            }
            fallen = cache.fetch(kernel, &self.points, giver, risen);
            let excess = f64::from(cast_slice::<_, f32>(&gradient.values)[giver] - lowest) * scale;
            let curvature = (diagonal - cast_slice::<_, f32>(cache.get(risen))[giver]).max(LEAST_CURVATURE);
            let room = self.bounds[taker] - self.alphas[taker];
            step = (excess / (2.0 * f64::from(curvature))).min(room).min(self.alphas[giver]);
            // What rounding leaves of a full step would pass for a free support vector.
            let is_all = |whole: f64| step >= whole * (1.0 - 1e-12);
            self.alphas[taker] = if is_all(room) { self.bounds[taker] } else { self.alphas[taker] + step };
            self.alphas[giver] = if is_all(self.alphas[giver]) { 0.0 } else { self.alphas[giver] - step };
            [taker, giver]
                .into_iter()
                .for_each(|index| gradient.note(index, self.alphas[index], self.bounds[index]));
            if count % 256 == 0 {
                progress.check()?;
            }
            if count % (PATIENCE * (len + 100)) == 0 {
                tolerance *= 2.0;
            }
        }
        let values = cast_slice::<_, f32>(&gradient.values);
        self.sums
            .iter_mut()
            .zip(values)
            .for_each(|(sum, &value)| *sum = threshold + f64::from(value) * scale);
        Ok(tolerance)
    }
}
