//! A mixture of Student's t distributions, and the regression of each variable on the others that it gives.
//!
//! Each component is a linear relation that holds in one region, with its own spread. The first is
//! broad and has the heaviest tails, so it takes over far from the others. Components lie side by
//! side in the lanes of a vector, and no step fuses or reorders, so every processor gives the same bits.

use crate::{
    algebra::{matrix::Matrix, vectors::largest},
    base::{error::Result, memory},
    detector::params::Params,
    simd::{LANES, Line, Path, dispatch},
};

/// Room for training's components, and as many again for accepted readings.
pub const MOST_COMPONENTS: usize = 4 * LANES;

/// Values are held within this many deviations, so that leaving one out of a squared distance keeps its digits.
pub const REACH: f64 = 1e4;

/// Guards against rounding, and against a damaged file.
const LEAST_PRECISION: f64 = 1e-12;

pub struct Component {
    pub share: f64,
    pub mean: Vec<f64>,
    pub precision: Matrix,
    /// Of the root of the precision's determinant.
    pub log_height: f64,
}

/// What a variable should be, given the others.
#[derive(Clone, Copy, Default)]
pub struct Estimate {
    pub value: f64,
    pub spread: f64,
    /// The share of its variance that is there because other variables are missing.
    pub unknown: f64,
}

impl Estimate {
    /// What a residual is measured in. The part that missing sensors leave may be slow, which a median of
    /// residuals does not lessen, so it counts three times.
    pub fn unit(&self) -> f64 {
        self.spread * (1.0 + 2.0 * self.unknown).sqrt()
    }
}

/// Up to [`LANES`] components.
pub struct Block {
    /// Of each density at its mean, times its share, against the first component's. Zero for a free lane.
    pub heights: Line,
    /// Zero for the history's components. Those of each set of accepted readings share another number.
    pub sets: Line,
    pub means: Vec<Line>,
    /// The lower triangle, row by row.
    pub precision: Vec<Line>,
}

pub struct Mixture {
    pub blocks: Vec<Block>,
    pub count: usize,
    /// The logarithm that heights are measured against.
    pub log_unit: f64,
    /// The degrees of freedom of the first component, and of the others.
    pub freedoms: [usize; 2],
    /// A component with this share of the likeliest one's weight has no say.
    pub minority: f64,
}

/// The room for a regression, which allocates nothing.
#[derive(Default)]
pub struct Scratch {
    offsets: Vec<Line>,
    /// The precision times the offsets, its diagonal, and its rows for the missing variables.
    gradient: Vec<Line>,
    diagonal: Vec<Line>,
    rows: Vec<Line>,
    /// For each block and variable: the weights, values, variances, and the shares of those that are unknown.
    terms: Vec<[Line; 4]>,
    pub estimates: Vec<Estimate>,
    /// The squared Mahalanobis distance of the values from the nearest local component.
    pub nearest: f64,
}

impl Scratch {
    pub fn make_room(&mut self, mixture: &Mixture) -> Result<()> {
        let (dim, zero) = (mixture.dim(), Line::default());
        for lines in [&mut self.offsets, &mut self.gradient, &mut self.diagonal] {
            memory::grow(lines, dim, zero)?;
        }
        memory::grow(&mut self.rows, dim * dim, zero)?;
        memory::grow(&mut self.terms, dim * mixture.blocks.len(), [zero; 4])?;
        memory::grow(&mut self.estimates, dim, Estimate::default())
    }

    pub fn bytes(&self) -> usize {
        let lines = [&self.offsets, &self.gradient, &self.diagonal, &self.rows].map(memory::bytes);
        lines.iter().sum::<usize>() + memory::bytes(&self.terms) + memory::bytes(&self.estimates)
    }
}

#[inline(always)]
fn each(value: impl FnMut(usize) -> f64) -> Line {
    Line(std::array::from_fn(value))
}

#[inline(always)]
fn times(a: Line, b: Line) -> Line {
    each(|lane| a.0[lane] * b.0[lane])
}

/// total + a·b
#[inline(always)]
fn plus(total: Line, a: Line, b: Line) -> Line {
    each(|lane| total.0[lane] + a.0[lane] * b.0[lane])
}

#[inline(always)]
fn power(mut base: Line, mut exponent: usize) -> Line {
    let mut result = each(|_| 1.0);
    while exponent > 0 {
        if exponent % 2 == 1 {
            result = times(result, base);
        }
        (base, exponent) = (times(base, base), exponent / 2);
    }
    result
}

#[inline(always)]
fn at_least(value: f64, least: f64) -> f64 {
    if value > least { value } else { least }
}

#[inline(always)]
pub fn triangle(row: usize, column: usize) -> usize {
    let (row, column) = (row.max(column), row.min(column));
    row * (row + 1) / 2 + column
}

impl Block {
    /// Fills the scratch's gradient and diagonal, and returns the squared Mahalanobis distances.
    #[inline(always)]
    fn measure(&self, values: &[f64], scratch: &mut Scratch) -> Line {
        let Scratch { offsets, gradient, diagonal, .. } = scratch;
        for (row, (value, mean)) in values.iter().zip(&self.means).enumerate() {
            let own = if value.is_nan() { Line::default() } else { each(|lane| value - mean.0[lane]) };
            let precision = &self.precision[triangle(row, 0)..][..=row];
            let mut total = times(precision[row], own);
            for ((&entry, &offset), gradient) in precision.iter().zip(&offsets[..row]).zip(&mut *gradient) {
                (total, *gradient) = (plus(total, entry, offset), plus(*gradient, entry, own));
            }
            (offsets[row], gradient[row], diagonal[row]) = (own, total, precision[row]);
        }
        let mut squares = Line::default();
        for (&offset, &gradient) in offsets[..values.len()].iter().zip(&*gradient) {
            squares = plus(squares, offset, gradient);
        }
        squares
    }

    /// Integrates the missing variables out, by Goodnight's sweep operator, and returns the heights that
    /// are left. For those variables, the gradient becomes the mean less the value, and the diagonal minus the variance.
    #[inline(always)]
    fn sweep(&self, values: &[f64], squares: &mut Line, scratch: &mut Scratch) -> Line {
        let (Scratch { offsets, gradient, diagonal, rows, .. }, dim) = (scratch, values.len());
        let (missing, mut heights) = ((0..dim).filter(|&at| values[at].is_nan()), self.heights);
        for (row, variable) in rows.chunks_exact_mut(dim).zip(missing.clone()) {
            for (column, entry) in row.iter_mut().enumerate() {
                *entry = self.precision[triangle(variable, column)];
            }
        }
        for (rank, pivot) in missing.clone().enumerate() {
            let (row, later) = rows[rank * dim..].split_at_mut(dim);
            let inverse = each(|lane| 1.0 / at_least(diagonal[pivot].0[lane], LEAST_PRECISION));
            let (own, factors) = (gradient[pivot], &mut offsets[..dim]);
            for (at, factor) in factors.iter_mut().enumerate() {
                *factor = each(|lane| -row[at].0[lane] * inverse.0[lane]);
                gradient[at] = plus(gradient[at], *factor, own);
                diagonal[at] = plus(diagonal[at], *factor, row[at]);
            }
            for other in later.chunks_exact_mut(dim).take(missing.clone().count() - rank - 1) {
                let entry = other[pivot];
                for (own, &factor) in other.iter_mut().zip(&*factors) {
                    *own = plus(*own, factor, entry);
                }
                other[pivot] = times(entry, inverse);
            }
            (gradient[pivot], diagonal[pivot]) = (times(own, inverse), each(|lane| -inverse.0[lane]));
            *squares = each(|lane| squares.0[lane] - own.0[lane] * gradient[pivot].0[lane]);
            heights = each(|lane| heights.0[lane] * inverse.0[lane].sqrt());
        }
        heights
    }
}

impl Mixture {
    pub fn new(broad: &Component, params: &Params) -> Result<Self> {
        let mut it = Self {
            blocks: Vec::new(),
            count: 0,
            log_unit: broad.log_height + broad.share.ln(),
            freedoms: [params.broad_freedom, params.local_freedom],
            minority: params.minority_weight,
        };
        it.add(broad, 0).map(|()| it)
    }

    pub fn dim(&self) -> usize {
        self.blocks[0].means.len()
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn add(&mut self, component: &Component, set: usize) -> Result<()> {
        let (dim, lane, zero) = (component.mean.len(), self.count % LANES, Line::default());
        if lane == 0 {
            let mut precision = memory::filled(triangle(dim, 0), zero)?;
            (0..dim).for_each(|at| precision[triangle(at, at)] = each(|_| 1.0));
            memory::reserve(&mut self.blocks, self.count / LANES + 1)?;
            self.blocks.push(Block {
                heights: zero,
                sets: zero,
                means: memory::filled(dim, zero)?,
                precision,
            });
        }
        let block = &mut self.blocks[self.count / LANES];
        block.sets.0[lane] = set as f64;
        block.heights.0[lane] = (component.share * (component.log_height - self.log_unit).exp()).min(1e200);
        for (row, mean) in component.mean.iter().enumerate() {
            block.means[row].0[lane] = *mean;
            (0..=row)
                .for_each(|at| block.precision[triangle(row, at)].0[lane] = component.precision[row][at]);
        }
        self.count += 1;
        Ok(())
    }

    /// Of the first component.
    pub fn broad_precision(&self) -> Result<Matrix> {
        let dim = self.dim();
        let entry = |at: usize| self.blocks[0].precision[triangle(at / dim, at % dim)].0[0];
        Ok(Matrix { columns: dim, values: memory::collect((0..dim * dim).map(entry))? })
    }

    /// Writes the scratch's estimates: of each variable, from those others that are not NaN.
    pub fn regress(&self, values: &[f64], scratch: &mut Scratch) {
        dispatch!(Path::chosen(), |_lanes| {
            scratch.nearest = f64::MAX;
            let mut densities = [Line::default(); MOST_COMPONENTS / LANES];
            for (rank, densities) in densities[..self.blocks.len()].iter_mut().enumerate() {
                *densities = self.write_terms(rank, values, scratch);
            }
            self.keep_likeliest_set(&densities, &mut scratch.terms[..values.len() * self.blocks.len()]);
            for variable in 0..values.len() {
                scratch.estimates[variable] = self.blend(variable, &scratch.terms);
            }
        });
    }

    /// A reading is held to what was trained or to what was accepted, whichever fits it better. Blended, one
    /// would be a rare alternative to the other.
    #[inline(always)]
    fn keep_likeliest_set(&self, densities: &[Line], terms: &mut [[Line; 4]]) {
        if self.blocks[self.blocks.len() - 1].sets.0[(self.count - 1) % LANES] == 0.0 {
            return;
        }
        let mut totals = [0.0; MOST_COMPONENTS];
        for (block, densities) in self.blocks.iter().zip(densities) {
            block.sets.0.iter().zip(densities.0).for_each(|(&set, density)| totals[set as usize] += density);
        }
        let likeliest = largest(totals.into_iter()).0 as f64;
        for ([weights, ..], block) in terms.iter_mut().zip(self.blocks.iter().cycle()) {
            *weights = each(|lane| if block.sets.0[lane] == likeliest { weights.0[lane] } else { 0.0 });
        }
    }

    /// A component's weight for a variable is its density at the others. Their distance from it widens its
    /// spread. Returns the densities at them all.
    #[inline(always)]
    fn write_terms(&self, rank: usize, values: &[f64], scratch: &mut Scratch) -> Line {
        let (block, [_, local]) = (&self.blocks[rank], self.freedoms);
        let mut squares = block.measure(values, scratch);
        let heights = block.sweep(values, &mut squares, scratch);
        let is_broad = |lane: usize| rank == 0 && lane == 0;
        for lane in (0..LANES).filter(|&lane| block.heights.0[lane] > 0.0 && !is_broad(lane)) {
            scratch.nearest = scratch.nearest.min(squares.0[lane]);
        }
        let present = values.iter().filter(|value| !value.is_nan()).count();
        // For a missing variable, and for one that is present.
        let [all, others] = [present, present.saturating_sub(1)].map(|count| {
            let constant = self.constant_of_broad(count);
            (count, each(|lane| heights.0[lane] * if is_broad(lane) { constant } else { 1.0 }))
        });
        for (at, value) in values.iter().enumerate() {
            let (Line(gradient), Line(diagonal)) = (scratch.gradient[at], scratch.diagonal[at]);
            let (count, heights, variances, centres, squares) = if value.is_nan() {
                let centres = each(|lane| block.means[at].0[lane] - gradient[lane]);
                (all.0, all.1, each(|lane| at_least(-diagonal[lane], LEAST_PRECISION)), centres, squares)
            } else {
                let variances = each(|lane| 1.0 / at_least(diagonal[lane], LEAST_PRECISION));
                let offsets = times(Line(gradient), variances);
                let heights = each(|lane| others.1.0[lane] * variances.0[lane].sqrt());
                let squares = each(|lane| squares.0[lane] - gradient[lane] * offsets.0[lane]);
                (others.0, heights, variances, each(|lane| value - offsets.0[lane]), squares)
            };
            let unknown = match value.is_nan() || present == values.len() {
                true => Line::default(),
                false => each(|lane| 1.0 - diagonal[lane] / block.precision[triangle(at, at)].0[lane]),
            };
            let per_span = 1.0 / (local + count) as f64;
            scratch.terms[at * self.blocks.len() + rank] = [
                times(heights, self.fall(rank, squares, count)),
                centres,
                each(|lane| variances.0[lane] * (local as f64 + at_least(squares.0[lane], 0.0)) * per_span),
                unknown,
            ];
        }
        times(all.1, self.fall(rank, squares, present))
    }

    /// A block's densities over their heights, at these squared distances in `count` variables.
    #[inline(always)]
    fn fall(&self, rank: usize, squares: Line, count: usize) -> Line {
        let [broad, local] = self.freedoms;
        let freedoms = each(|lane| if rank == 0 && lane == 0 { broad } else { local } as f64);
        let nearness =
            each(|lane| (freedoms.0[lane] / (freedoms.0[lane] + at_least(squares.0[lane], 0.0))).sqrt());
        let mut tails = power(nearness, local - broad);
        tails.0[0] = if rank == 0 { 1.0 } else { tails.0[0] };
        times(tails, power(nearness, broad + count))
    }

    /// The first component's normalising constant over the others', for so many variables. Γ(x + ½) / Γ(x)
    /// is nearly √(x − ¼).
    #[inline(always)]
    fn constant_of_broad(&self, variables: usize) -> f64 {
        let [broad, local] = self.freedoms.map(|freedom| freedom as f64);
        let (mut above, mut below) = (1.0, 1.0);
        for at in 0..variables {
            above *= (broad + at as f64 - 0.5) * local;
            below *= (local + at as f64 - 0.5) * broad;
        }
        (above / below).sqrt()
    }

    /// Leaving the unlikely components out keeps a few trips from moving the value or widening the spread.
    #[inline(always)]
    fn blend(&self, variable: usize, terms: &[[Line; 4]]) -> Estimate {
        let terms = &terms[variable * self.blocks.len()..][..self.blocks.len()];
        let mut most = Line::default();
        for [weights, ..] in terms {
            most = each(|lane| at_least(weights.0[lane], most.0[lane]));
        }
        let most = most.0.into_iter().fold(0.0, |most, own| at_least(own, most));
        let [mut total, mut first, mut second, mut unknown] = [Line::default(); 4];
        let unit = 1.0 / most;
        for &[weights, values, variances, unknowns] in terms {
            let weights = each(|lane| at_least(weights.0[lane] * unit - self.minority, 0.0));
            total = each(|lane| total.0[lane] + weights.0[lane]);
            unknown = plus(unknown, weights, unknowns);
            (first, second) =
                (plus(first, weights, values), plus(second, weights, plus(variances, values, values)));
        }
        let sum = |Line([a, b, c, d, e, f, g, h])| ((a + e) + (c + g)) + ((b + f) + (d + h));
        let share = 1.0 / sum(total);
        let (value, square) = (sum(first) * share, sum(second) * share);
        // Far from everything, every weight underflows.
        let (value, variance) = match (value * square).is_finite() {
            true => (value, square - value * value),
            false => (terms[0][1].0[0], terms[0][2].0[0]),
        };
        Estimate {
            value: at_least(value, -1e12).min(1e12),
            spread: at_least(variance, LEAST_PRECISION).sqrt().min(1e12),
            unknown: at_least(sum(unknown) * share, 0.0).min(1.0),
        }
    }

    pub fn bytes(&self) -> usize {
        let own = |block: &Block| memory::bytes(&block.means) + memory::bytes(&block.precision);
        memory::bytes(&self.blocks) + self.blocks.iter().map(own).sum::<usize>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four variables with unit variances, and correlations of a half.
    fn equal_correlations(share: f64, mean: [f64; 4]) -> Component {
        let values = (0..16).map(|at| if at % 5 == 0 { 1.6 } else { -0.4 }).collect();
        Component { share, mean: mean.to_vec(), precision: Matrix { columns: 4, values }, log_height: 0.0 }
    }

    fn estimates(mixture: &Mixture, values: [f64; 4]) -> Vec<Estimate> {
        let mut scratch = Scratch::default();
        scratch.make_room(mixture).unwrap();
        mixture.regress(&values, &mut scratch);
        scratch.estimates
    }

    #[test]
    fn one_component_gives_the_conditional_law_of_any_variables_that_are_there() {
        let mixture = Mixture::new(&equal_correlations(1.0, [0.0; 4]), &Params::DEFAULT).unwrap();
        for missing in 0..16 {
            let values =
                std::array::from_fn(|at| if missing >> at & 1 == 1 { f64::NAN } else { at as f64 - 0.7 });
            for (at, estimate) in estimates(&mixture, values).iter().enumerate() {
                let others = (0..4).filter(|&it| it != at).map(|it| values[it]).filter(|it| !it.is_nan());
                let (count, total) = (others.clone().count() as f64, others.clone().sum::<f64>());
                let square = 2.0 * (others.map(|it| it * it).sum::<f64>() - total * total / (count + 1.0));
                let variance = (1.0 - 0.5 * count / (count + 1.0)) * (16.0 + square) / (16.0 + count);
                assert!((estimate.value - total / (count + 1.0)).abs() < 1e-12, "{missing} {at}");
                assert!((estimate.spread - variance.sqrt()).abs() < 1e-12, "{missing} {at}");
            }
        }
    }

    #[test]
    fn a_rare_alternative_has_no_say_and_an_even_one_has_half() {
        let with_alternative = |share| {
            let mut mixture = Mixture::new(&equal_correlations(1e-9, [0.0; 4]), &Params::DEFAULT).unwrap();
            mixture.add(&equal_correlations(1.0, [10.0, 0.0, 0.0, 0.0]), 0).unwrap();
            mixture.add(&equal_correlations(share, [-90.0, 0.0, 0.0, 0.0]), 0).unwrap();
            estimates(&mixture, [3.0, 0.0, 0.0, 0.0])[0]
        };
        let [rare, even] = [0.05, 1.0].map(with_alternative);
        assert!((rare.value - 10.0).abs() < 1e-9 && rare.spread < 1.0);
        assert!((even.value + 40.0).abs() < 1e-9 && (even.spread - 50.0).abs() < 0.1);
    }
}
