//! Plain double-precision arithmetic, sharing no code with the library.

use fisvdd::Model;

pub fn kernel(a: &[f64], b: &[f64], sigma: f64) -> f64 {
    (-0.5 * a.iter().zip(b).map(|(a, b)| ((a - b) / sigma).powi(2)).sum::<f64>()).exp()
}

/// A model's support vectors and alphas, copied out.
pub struct Plain {
    pub points: Vec<Vec<f64>>,
    pub alphas: Vec<f64>,
    sigma: f64,
}

impl Plain {
    pub fn of(model: &Model) -> Self {
        let (points, alphas) = model.support_vectors().map(|(point, alpha)| (point.collect(), alpha)).unzip();
        Self { points, alphas, sigma: model.sigma() }
    }

    pub fn sum(&self, row: &[f64]) -> f64 {
        self.points
            .iter()
            .zip(&self.alphas)
            .map(|(point, alpha)| alpha * kernel(row, point, self.sigma))
            .sum()
    }

    /// αᵀAα
    pub fn objective(&self) -> f64 {
        self.points.iter().zip(&self.alphas).map(|(point, alpha)| alpha * self.sum(point)).sum()
    }

    /// The largest |Q| / L among the support vectors.
    pub fn boundary_error(&self, objective: f64) -> f64 {
        self.points.iter().map(|point| (self.sum(point) / objective - 1.0).abs()).fold(0.0, f64::max)
    }

    /// The largest Q / L among `rows`. By duality, L is above the optimum by at most twice this.
    pub fn worst_violation(&self, rows: &[f64]) -> f64 {
        let objective = self.objective();
        rows.chunks(self.points[0].len()).map(|row| 1.0 - self.sum(row) / objective).fold(0.0, f64::max)
    }
}

/// Checks all that must hold after any call.
pub fn assert_sound(model: &Model, context: &str) {
    let plain = Plain::of(model);
    assert!(model.support_count() <= model.options().max_support_vectors, "{context}: over the cap");
    assert!(plain.alphas.iter().all(|&alpha| alpha > 0.0), "{context}: {:?}", plain.alphas);
    assert!((plain.alphas.iter().sum::<f64>() - 1.0).abs() < 1e-12, "{context}: alphas do not sum to 1");
    let error = plain.boundary_error(model.objective().unwrap());
    assert!(error < 1e-10, "{context}: a support vector is {error:e} L off the boundary");
    for point in &plain.points {
        assert_eq!(model.score(point).unwrap(), 0.0, "{context}: a support vector scores off zero");
    }
}

/// Solves A α₀ = e by Gaussian elimination.
pub fn dense_solve(points: &[Vec<f64>], sigma: f64) -> Vec<f64> {
    let k = points.len();
    let mut system: Vec<Vec<f64>> =
        points.iter().map(|a| points.iter().map(|b| kernel(a, b, sigma)).chain([1.0]).collect()).collect();
    for pivot in 0..k {
        let lead = system[pivot].clone();
        for (_, row) in system.iter_mut().enumerate().filter(|(index, _)| *index != pivot) {
            let factor = row[pivot] / lead[pivot];
            row.iter_mut().zip(&lead).for_each(|(value, lead)| *value -= factor * lead);
        }
    }
    (0..k).map(|index| system[index][k] / system[index][index]).collect()
}

/// One step of the paper's Algorithm 3, solving every system from scratch.
pub fn paper_update(points: &mut Vec<Vec<f64>>, row: &[f64], sigma: f64) {
    let outside = |points: &[Vec<f64>], row: &[f64]| {
        points.iter().zip(dense_solve(points, sigma)).map(|(p, a)| a * kernel(p, row, sigma)).sum::<f64>()
            < 1.0 - 1e-11
    };
    let shrink = |points: &mut Vec<Vec<f64>>| {
        let mut removed = Vec::new();
        while let Some((index, _)) = dense_solve(points, sigma)
            .into_iter()
            .enumerate()
            .filter(|a| a.1 <= 0.0)
            .min_by(|a, b| a.1.total_cmp(&b.1))
        {
            removed.push(points.remove(index));
        }
        removed
    };
    if !outside(points, row) {
        return;
    }
    let before = points.clone();
    points.push(row.to_vec());
    for point in shrink(points) {
        if outside(points, &point) {
            points.push(point);
            shrink(points);
        }
    }
    if dense_solve(points, sigma).iter().sum::<f64>() < dense_solve(&before, sigma).iter().sum() {
        *points = before;
    }
}
