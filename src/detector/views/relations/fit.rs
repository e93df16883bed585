//! Fits a mixture by expectation and maximisation, splitting its components until there are enough.

use super::{
    mixture::{Component, Mixture},
    regression::Scratch,
};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{add_scaled, dot, largest},
    },
    base::{error::Result, memory, progress::Progress, sorting},
    detector::{history::Hidden, params::Params, statistics::scatter},
};

/// A row that belongs less than this to a cluster is left out of its sums, to save time.
const LEAST_MEMBERSHIP: f64 = 1e-3;

/// The rounds of the power method that find a cluster's longest axis, well enough to split it.
const POWER_STEPS: usize = 12;

/// The rounds of expectation and maximisation after each splitting. Later ones hardly change the predictions.
const FITTING_ROUNDS: usize = 6;

pub struct Cluster {
    /// For each row, how far it belongs here, and that times a weight which is low for a far row.
    memberships: Vec<[f64; 2]>,
    /// The covariance that it is drawn towards: that of the cluster which it was split from.
    prior: Matrix,
}

pub struct Fit<'a> {
    pub rows: &'a Matrix,
    pub params: &'a Params,
}

/// The inverse, and the logarithm of the root of its determinant.
pub fn invert(matrix: Matrix) -> Result<(Matrix, f64)> {
    let (mut inverse, factor) = (Matrix::identity(matrix.columns)?, matrix.cholesky(1e-12)?);
    factor.solve(&mut inverse)?;
    Ok((inverse, -(0..factor.columns).map(|at| factor[at][at].ln()).sum::<f64>()))
}

/// Puts in `rows` a draw from the mixture for each value that `given` lacks. Exact predictions would
/// make the relations look tighter than they are.
pub fn fill_gaps(mixture: &Mixture, given: &Matrix, rows: &mut Matrix, scratch: &mut Scratch) -> Result<()> {
    scratch.make_room(mixture)?;
    let mut draws = scatter();
    for (given, row) in given.rows().zip(rows.rows_mut()).filter(|it| it.0.iter().any(|it| it.is_nan())) {
        mixture.regress(given, scratch);
        for ((value, given), estimate) in row.iter_mut().zip(given).zip(&scratch.estimates) {
            *value = if given.is_nan() { estimate.value + estimate.spread * draws() } else { *given };
        }
    }
    Ok(())
}

impl Fit<'_> {
    /// Fits one cluster to all the rows. With no prior, its covariance is not drawn towards any other.
    pub fn root(&self, prior: Option<Matrix>) -> Result<Cluster> {
        let prior = prior.map_or_else(|| Matrix::zeros(self.rows.columns, self.rows.columns), Ok)?;
        Ok(Cluster { memberships: memory::filled(self.rows.len(), [1.0; 2])?, prior })
    }

    /// The rows that it has, their mean and their covariance, without the `hidden` ones.
    fn moments(&self, cluster: &Cluster, hidden: &Hidden) -> Result<(f64, Vec<f64>, Matrix)> {
        let (dim, params) = (self.rows.columns, self.params);
        let members = (self.rows.rows().zip(&cluster.memberships).enumerate())
            .filter(|(at, (_, own))| own[0] > LEAST_MEMBERSHIP && !hidden.contains(*at))
            .map(|(_, member)| member);
        let (count, total) =
            members.clone().fold((0.0, 1e-300), |sum, (_, it)| (sum.0 + it[0], sum.1 + it[1]));
        let (mut mean, mut offsets) =
            (memory::filled(dim, 0.0)?, Matrix::with_capacity(self.rows.len(), dim)?);
        members.clone().for_each(|(row, [_, weight])| add_scaled(&mut mean, weight / total, row));
        for (row, root) in members.map(|(row, [_, weight])| (row, weight.sqrt())) {
            offsets.values.extend(row.iter().zip(&mean).map(|(value, mean)| (value - mean) * root));
        }
        let has_prior = cluster.prior[0][0] > 0.0;
        let prior_rows = if has_prior { params.prior_rows * (dim + 2) as f64 } else { 1e-300 };
        let mut covariance = Matrix::gram(offsets.view(), 1.0)?;
        for (row, column) in (0..dim).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            let entry =
                (covariance[row][column] + prior_rows * cluster.prior[row][column]) / (count + prior_rows);
            (covariance[row][column], covariance[column][row]) = (entry, entry);
        }
        for at in 0..dim {
            covariance[at][at] = covariance[at][at] * (1.0 + params.ridge) + params.ridge * params.ridge;
        }
        Ok((count, mean, covariance))
    }

    pub fn component(&self, cluster: &Cluster, hidden: &Hidden) -> Result<Component> {
        let (count, mean, covariance) = self.moments(cluster, hidden)?;
        let (precision, log_height) = invert(covariance)?;
        Ok(Component {
            share: count / (self.rows.len() - hidden.count()) as f64,
            mean,
            precision,
            log_height,
        })
    }

    /// Assigns the rows to the clusters once more. A cluster that is left with too few rows is dropped.
    fn reassign(&self, clusters: &mut Vec<Cluster>) -> Result<()> {
        let freedom = self.params.local_freedom as f64;
        let exponent = freedom + self.rows.columns as f64;
        for cluster in &mut *clusters {
            let Component { share, mean, precision, log_height } =
                self.component(cluster, &Hidden::default())?;
            let mut offsets = self.rows.try_clone()?;
            offsets.rows_mut().for_each(|row| add_scaled(row, -1.0, &mean));
            let (gradients, log_height) = (offsets.times_transposed(&precision)?, log_height + share.ln());
            for ((own, offset), gradient) in
                cluster.memberships.iter_mut().zip(offsets.rows()).zip(gradients.rows())
            {
                let span = freedom + dot(offset, gradient).max(0.0);
                *own = [log_height - exponent / 2.0 * span.ln(), exponent / span];
            }
        }
        for row in 0..self.rows.len() {
            let (_, most) = largest(clusters.iter().map(|it| it.memberships[row][0]));
            let mut total = 0.0;
            for [own, _] in clusters.iter_mut().map(|it| &mut it.memberships[row]) {
                *own = if *own > most - 20.0 { (*own - most).exp() } else { 0.0 };
                total += *own;
            }
            for own in clusters.iter_mut().map(|it| &mut it.memberships[row]) {
                *own = [own[0] / total, own[0] / total * own[1]];
            }
        }
        let least = self.least_rows().min(self.rows.len() as f64 / (2 * clusters.len()) as f64);
        clusters.retain(|cluster| cluster.rows() > least);
        Ok(())
    }

    fn least_rows(&self) -> f64 {
        (self.params.usual_excess * self.rows.len() as f64).max(self.rows.columns as f64)
    }

    /// Across its longest axis. It keeps one half, and returns the other.
    fn split(&self, cluster: &mut Cluster) -> Result<Cluster> {
        let (_, mean, covariance) = self.moments(cluster, &Hidden::default())?;
        // Standardised columns tie, and rounding must not choose among them.
        let most = largest((0..mean.len()).map(|at| covariance[at][at])).1;
        let widest = (0..mean.len()).find(|&at| covariance[at][at] > 0.99 * most).unwrap_or(0);
        let mut axis = memory::collect(covariance[widest].iter().copied())?;
        for _ in 0..POWER_STEPS {
            let length = dot(&axis, &axis).sqrt();
            axis = memory::collect(covariance.rows().map(|row| dot(row, &axis) / length))?;
        }
        let middle = dot(&mean, &axis);
        let memberships = memory::collect(cluster.memberships.iter_mut().zip(self.rows.rows()).map(
            |(own, row)| {
                if dot(row, &axis) > middle { std::mem::take(own) } else { [0.0; 2] }
            },
        ))?;
        cluster.prior = covariance.try_clone()?;
        Ok(Cluster { memberships, prior: covariance })
    }

    /// Up to `most` clusters from one, as far as the rows allow.
    pub fn grow(&self, root: Cluster, most: usize, progress: &mut Progress) -> Result<Vec<Cluster>> {
        let most = most.min(self.rows.len() / (self.params.cluster_rows * self.rows.columns)).max(1);
        let mut clusters = memory::with_capacity(most)?;
        clusters.push(root);
        for _ in 0..most.next_power_of_two().ilog2() {
            sorting::sort_by(&mut clusters, &|a, b| b.rows().total_cmp(&a.rows()));
            for at in 0..clusters.len().min(most - clusters.len()) {
                let half = self.split(&mut clusters[at])?;
                clusters.push(half);
            }
            for _ in 0..FITTING_ROUNDS {
                progress.check()?;
                self.reassign(&mut clusters)?;
            }
        }
        Ok(clusters)
    }

    /// Makes the mixture of the clusters, as they would be without the `hidden` rows.
    pub fn mixture(&self, clusters: &[Cluster], hidden: &Hidden) -> Result<Mixture> {
        let broad =
            Component { share: self.params.broad_share, ..self.component(&self.root(None)?, hidden)? };
        let mut mixture = Mixture::new(&broad, self.params)?;
        for cluster in clusters {
            let component = self.component(cluster, hidden)?;
            if component.share * self.rows.len() as f64 > self.rows.columns as f64 {
                mixture.add(&component, 0)?;
            }
        }
        Ok(mixture)
    }
}

impl Cluster {
    fn rows(&self) -> f64 {
        self.memberships.iter().map(|own| own[0]).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{base::progress::ignore, detector::testing::noise};

    #[test]
    fn the_regression_follows_a_parabola_and_a_spread_that_grows() {
        let spread = |x: f64| 0.1 + 0.04 * x;
        let row = |(at, error): (usize, f64)| {
            let x = (at % 400) as f64 / 100.0 - 1.5;
            [x, x * x / 2.0 + spread(x) * error]
        };
        let rows = Matrix { columns: 2, values: noise(4000).into_iter().enumerate().flat_map(row).collect() };
        let (fit, mut scratch) = (Fit { rows: &rows, params: &Params::DEFAULT }, Scratch::default());
        let clusters = fit.grow(fit.root(None).unwrap(), 15, &mut Progress::new(&mut ignore)).unwrap();
        let mixture = fit.mixture(&clusters, &Hidden::default()).unwrap();
        scratch.make_room(&mixture).unwrap();
        for x in [-1.0, 0.0, 1.0, 2.0] {
            mixture.regress(&[x, f64::NAN], &mut scratch);
            let found = scratch.estimates[1];
            assert!((found.value - x * x / 2.0).abs() < spread(x) / 2.0, "{x}: {}", found.value);
            assert!((found.spread / spread(x) - 1.0).abs() < 0.3, "{x}: {}", found.spread);
        }
    }
}
