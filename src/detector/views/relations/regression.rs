//! The regression of each variable on the others that a mixture gives.
//!
//! The detectors of earlier releases judge by this code too, so its rounding must not change.

use super::mixture::{Block, MOST_COMPONENTS, Mixture, triangle};
use crate::{
    algebra::vectors::{at_least, at_most, largest},
    base::{error::Result, memory},
    simd::{LANES, Lanes, Line, Path, Vector, dispatch},
};
use pulp::Simd;

/// Guards against rounding, and against a damaged file.
const LEAST_PRECISION: f64 = 1e-12;

const MOST_BLOCKS: usize = MOST_COMPONENTS / LANES;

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
    #[inline]
    pub fn unit(&self) -> f64 {
        if self.unknown == 0.0 { self.spread } else { self.spread * (1.0 + 2.0 * self.unknown).sqrt() }
    }
}

/// What a block's components say of one variable.
#[derive(Clone, Copy, Default)]
struct Terms {
    weights: Line,
    values: Line,
    variances: Line,
    /// The shares of the variances that are there because other variables are missing.
    unknown: Line,
}

/// The room for a regression, which allocates nothing.
#[derive(Default)]
pub struct Scratch {
    /// For each block: the precision times the offsets of the values, and then their squared Mahalanobis distances.
    measured: Vec<Line>,
    /// One block's part of `measured` with the missing variables swept out, and then its precision's diagonal
    /// and missing rows.
    gradient: Vec<Line>,
    diagonal: Vec<Line>,
    rows: Vec<Line>,
    /// A line for each variable, which each step uses in its own way.
    spare: Vec<Line>,
    /// The terms of each block and variable.
    terms: Vec<Terms>,
    pub estimates: Vec<Estimate>,
    /// The squared Mahalanobis distance of the values from the nearest local component.
    pub nearest: f64,
}

impl Scratch {
    pub fn make_room(&mut self, mixture: &Mixture) -> Result<()> {
        let (dim, zero) = (mixture.dim(), Line::default());
        for lines in [&mut self.spare, &mut self.gradient, &mut self.diagonal] {
            memory::grow(lines, dim, zero)?;
        }
        memory::grow(&mut self.measured, (dim + 1) * mixture.blocks.len(), zero)?;
        memory::grow(&mut self.rows, dim * dim, zero)?;
        memory::grow(&mut self.terms, dim * mixture.blocks.len(), Terms::default())?;
        memory::grow(&mut self.estimates, dim, Estimate::default())
    }

    pub fn bytes(&self) -> usize {
        let lines =
            [&self.measured, &self.spare, &self.gradient, &self.diagonal, &self.rows].map(memory::bytes);
        lines.iter().sum::<usize>() + memory::bytes(&self.terms) + memory::bytes(&self.estimates)
    }
}

/// The first lane of the first block is the broad component's.
#[inline(always)]
fn by_component<S: Simd>(s: S, rank: usize, broad: f64, local: f64) -> Vector<S> {
    let mut lanes = [local; LANES];
    lanes[0] = if rank == 0 { broad } else { local };
    Vector(s, Line(lanes))
}

impl Block {
    /// Writes this block's part of [`Scratch::measured`].
    #[inline(always)]
    fn measure<S: Simd>(&self, s: S, values: &[f64], offsets: &mut [Line], measured: &mut [Line]) {
        let zero = Vector::splat(s, 0.0);
        for (row, (&value, &mean)) in values.iter().zip(&self.means).enumerate() {
            let own = if value.is_nan() { zero } else { Vector::splat(s, value) - mean };
            let precision = &self.precision[triangle(row, 0)..][..=row];
            let mut total = own * precision[row];
            for ((&entry, &offset), gradient) in precision.iter().zip(&offsets[..row]).zip(&mut *measured) {
                (total, *gradient) = (total + Vector(s, entry) * offset, (own * entry + *gradient).1);
            }
            (offsets[row], measured[row]) = (own.1, total.1);
        }
        let mut squares = zero;
        for (&offset, &gradient) in offsets[..values.len()].iter().zip(&*measured) {
            squares = squares + Vector(s, offset) * gradient;
        }
        measured[values.len()] = squares.1;
    }

    /// Integrates the missing variables out, by Goodnight's sweep operator, and returns the heights and the squared
    /// distances that are left. For those variables, the gradient becomes what was measured less the estimate, and the
    /// diagonal minus the variance.
    #[inline(always)]
    fn sweep<S: Simd>(&self, s: S, rank: usize, values: &[f64], scratch: &mut Scratch) -> [Vector<S>; 2] {
        let (Scratch { measured, spare, gradient, diagonal, rows, .. }, dim) = (scratch, values.len());
        let (measured, factors) = (&measured[rank * (dim + 1)..][..=dim], &mut spare[..dim]);
        let (gradient, diagonal) = (&mut gradient[..dim], &mut diagonal[..dim]);
        for at in 0..dim {
            (gradient[at], diagonal[at]) = (measured[at], self.precision[triangle(at, at)]);
        }
        let (mut heights, mut squares) = (Vector(s, self.heights), Vector(s, measured[dim]));
        let missing = (0..dim).filter(|&at| values[at].is_nan());
        let mut left = 0;
        for (variable, row) in missing.clone().zip(rows.chunks_exact_mut(dim)) {
            for (column, entry) in row.iter_mut().enumerate() {
                *entry = self.precision[triangle(variable, column)];
            }
            left += 1;
        }
        for (place, pivot) in missing.take(left).enumerate() {
            let (row, later) = rows[place * dim..].split_at_mut(dim);
            let (inverse, own) =
                (Vector(s, diagonal[pivot]).at_least(LEAST_PRECISION).recip(), Vector(s, gradient[pivot]));
            let negative = inverse * -1.0;
            for at in 0..dim {
                let factor = negative * row[at];
                (factors[at], gradient[at]) = (factor.1, (factor * own + gradient[at]).1);
                diagonal[at] = (factor * row[at] + diagonal[at]).1;
            }
            left -= 1;
            for other in later[..left * dim].chunks_exact_mut(dim) {
                let entry = Vector(s, other[pivot]);
                for (own, &factor) in other.iter_mut().zip(&*factors) {
                    *own = (entry * factor + *own).1;
                }
                other[pivot] = (entry * inverse).1;
            }
            (gradient[pivot], diagonal[pivot]) = ((own * inverse).1, negative.1);
            (squares, heights) = (squares - own * gradient[pivot], heights * inverse.sqrt());
        }
        [heights, squares]
    }
}

impl Mixture {
    /// Writes the scratch's estimates: of each variable, from those others that are not NaN.
    pub fn regress(&self, values: &[f64], scratch: &mut Scratch) {
        dispatch!(Path::chosen(), |lanes| {
            for (block, measured) in
                self.blocks.iter().zip(scratch.measured.chunks_exact_mut(values.len() + 1))
            {
                block.measure(lanes.native(), values, &mut scratch.spare, measured);
            }
        });
        self.regress_again(values, values, scratch);
    }

    /// The same at less cost, if the `values` are those that were last `measured` by it, with more of them missing.
    pub fn regress_again(&self, measured: &[f64], values: &[f64], scratch: &mut Scratch) {
        dispatch!(Path::chosen(), |lanes| {
            scratch.nearest = f64::MAX;
            let mut densities = [Line::default(); MOST_BLOCKS];
            for (rank, densities) in densities[..self.blocks.len()].iter_mut().enumerate() {
                *densities = self.write_terms(lanes.native(), rank, [measured, values], scratch);
            }
            self.keep_likeliest_set(&densities, &mut scratch.terms);
            self.blend(lanes.native(), values.len(), scratch);
        });
    }

    /// A reading is held to what was trained or to what was accepted, whichever fits it better. Blended, one
    /// would be a rare alternative to the other.
    fn keep_likeliest_set(&self, densities: &[Line], terms: &mut [Terms]) {
        if self.blocks[self.blocks.len() - 1].sets.0[(self.count - 1) % LANES] == 0.0 {
            return;
        }
        let mut totals = [0.0; MOST_COMPONENTS];
        for (block, densities) in self.blocks.iter().zip(densities) {
            block.sets.0.iter().zip(densities.0).for_each(|(&set, density)| totals[set as usize] += density);
        }
        let likeliest = largest(totals.into_iter()).0 as f64;
        for (terms, block) in terms.chunks_exact_mut(self.dim()).zip(&self.blocks) {
            for lane in (0..LANES).filter(|&lane| block.sets.0[lane] != likeliest) {
                terms.iter_mut().for_each(|it| it.weights.0[lane] = 0.0);
            }
        }
    }

    /// A component's weight for a variable is its density at the others. Their distance from it widens its
    /// spread. Returns the densities at them all.
    #[inline(always)]
    fn write_terms<S: Simd>(
        &self,
        s: S,
        rank: usize,
        [measured, values]: [&[f64]; 2],
        scratch: &mut Scratch,
    ) -> Line {
        let (block, [broad, local], dim) = (&self.blocks[rank], self.freedoms, values.len());
        let [heights, squares] = block.sweep(s, rank, values, scratch);
        let is_local = |lane: usize| (lane > 0 || rank > 0) & (block.heights.0[lane] > 0.0);
        let locals =
            Line(std::array::from_fn(|lane| if is_local(lane) { squares.1.0[lane] } else { f64::MAX }));
        scratch.nearest = at_most(Vector(s, locals).across(at_most), scratch.nearest);
        // A missing variable is estimated from all that are present, and one that is present from the others.
        let all = values.iter().filter(|value| !value.is_nan()).count();
        let others = all.saturating_sub(1);
        let constant = |count: usize| if rank == 0 { self.constant_of_broad(count) } else { 1.0 };
        let all_heights = heights * by_component(s, rank, constant(all), 1.0);
        let others_heights = heights * by_component(s, rank, constant(others), 1.0);
        let (all_share, others_share) = (1.0 / (local + all) as f64, 1.0 / (local + others) as f64);
        let freedoms = by_component(s, rank, broad as f64, local as f64);
        let Scratch { spare, gradient, diagonal, terms, .. } = scratch;
        let (terms, nearness) = (&mut terms[rank * dim..][..dim], &mut spare[..dim]);
        for (at, &value) in values.iter().enumerate() {
            let (gradient, diagonal) = (Vector(s, gradient[at]), Vector(s, diagonal[at]));
            let (share, weights, variances, centres, squares) = if value.is_nan() {
                let from = if measured[at].is_nan() {
                    Vector(s, block.means[at])
                } else {
                    Vector::splat(s, measured[at])
                };
                (
                    all_share,
                    all_heights,
                    (diagonal * -1.0).at_least(LEAST_PRECISION),
                    from - gradient,
                    squares,
                )
            } else {
                let variances = diagonal.at_least(LEAST_PRECISION).recip();
                let offsets = gradient * variances;
                let centres = Vector::splat(s, value) - offsets;
                (
                    others_share,
                    others_heights * variances.sqrt(),
                    variances,
                    centres,
                    squares - gradient * offsets,
                )
            };
            let unknown = match value.is_nan() || all == dim {
                true => Line::default(),
                false => (Vector::splat(s, 1.0) - diagonal / block.precision[triangle(at, at)]).1,
            };
            let squares = squares.at_least(0.0);
            let variances = (variances * (squares + local as f64) * share).1;
            (terms[at], nearness[at]) =
                (Terms { weights: weights.1, values: centres.1, variances, unknown }, squares.1);
        }
        // Divisions and roots are slow to finish. In a short loop, those of several variables overlap.
        for own in &mut *nearness {
            *own = (freedoms / (freedoms + *own)).sqrt().1;
        }
        for ((own, value), &nearness) in terms.iter_mut().zip(values).zip(&*nearness) {
            own.weights = (self.fall(rank, Vector(s, nearness), if value.is_nan() { all } else { others })
                * own.weights)
                .1;
        }
        (all_heights * self.fall(rank, (freedoms / (freedoms + squares.at_least(0.0))).sqrt(), all)).1
    }

    /// A block's densities over their heights, in `count` variables. The `nearness` is the root of the degrees of freedom
    /// over their sum with the squared distance.
    #[inline(always)]
    fn fall<S: Simd>(&self, rank: usize, nearness: Vector<S>, count: usize) -> Vector<S> {
        let [broad, local] = self.freedoms;
        let [tails, fall] = nearness.powers([local - broad, broad + count]);
        // The tails are from 0 to 1, and the broad component has none. A floor of 0 for the others would compile to a
        // form of `vmovq` that valgrind 3.19 cannot run.
        tails.max(by_component(nearness.0, rank, 1.0, -1.0)) * fall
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
    fn blend<S: Simd>(&self, s: S, dim: usize, scratch: &mut Scratch) {
        let (Scratch { spare, terms, estimates, .. }, zero) = (scratch, Vector::splat(s, 0.0));
        let (units, blocks) = (&mut spare[..dim], self.blocks.len());
        for (variable, unit) in units.iter_mut().enumerate() {
            let mut most = zero;
            for rank in 0..blocks {
                most = Vector(s, terms[rank * dim + variable].weights).max(most);
            }
            unit.0[0] = 1.0 / most.across(at_least);
        }
        for (variable, (estimate, unit)) in estimates.iter_mut().zip(&*units).enumerate() {
            let [mut total, mut first, mut second, mut unknown] = [zero; 4];
            for rank in 0..blocks {
                let own = &terms[rank * dim + variable];
                let (weights, values) = (
                    (Vector(s, own.weights) * unit.0[0] - self.minority).at_least(0.0),
                    Vector(s, own.values),
                );
                (total, unknown) = (total + weights, unknown + weights * own.unknown);
                (first, second) =
                    (first + weights * values, second + weights * (values * values + own.variances));
            }
            let sum = |lanes: Vector<S>| lanes.across(|a, b| a + b);
            let (share, broad) = (1.0 / sum(total), &terms[variable]);
            let (value, square) = (sum(first) * share, sum(second) * share);
            // Far from everything, every weight underflows.
            let (value, variance) = match (value * square).is_finite() {
                true => (value, square - value * value),
                false => (broad.values.0[0], broad.variances.0[0]),
            };
            *estimate = Estimate {
                value: at_most(at_least(value, -1e12), 1e12),
                spread: at_most(at_least(variance, LEAST_PRECISION).sqrt(), 1e12),
                unknown: at_most(at_least(sum(unknown) * share, 0.0), 1.0),
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::mixture::Component, *};
    use crate::{algebra::matrix::Matrix, detector::params::Params};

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
    fn leaving_variables_out_afterwards_is_as_if_they_had_been_missing() {
        let mut mixture = Mixture::new(&equal_correlations(0.1, [0.0; 4]), &Params::DEFAULT).unwrap();
        mixture.add(&equal_correlations(1.0, [1.0, 0.0, 2.0, 0.0]), 0).unwrap();
        let (whole, fewer, mut scratch) =
            ([90.0, f64::NAN, 1.0, -0.5], [f64::NAN, f64::NAN, 1.0, -0.5], Scratch::default());
        scratch.make_room(&mixture).unwrap();
        mixture.regress(&whole, &mut scratch);
        mixture.regress_again(&whole, &fewer, &mut scratch);
        for (again, afresh) in scratch.estimates.iter().zip(estimates(&mixture, fewer)) {
            assert!((again.value - afresh.value).abs() < 1e-9 && (again.unit() - afresh.unit()).abs() < 1e-9);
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
