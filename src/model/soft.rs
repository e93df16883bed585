//! What a model does when it has a soft margin, or is to get one.

use super::Model;
use crate::{
    base::{
        checks::check_output,
        error::{Error, ErrorKind, Result},
        progress::{self, Progress},
    },
    solver::{Outcome, Soft, Solver, Weighted},
    system::heap::boxed,
};
use std::ops::ControlFlow;

/// What a model brings to a fit: its rows, their weights, and the weight of all that it has been fitted to.
struct Held {
    rows: Vec<f64>,
    weights: Vec<f64>,
    total_weight: f64,
}

/// Returns their total.
fn check_weights(weights: Option<&[f64]>, count: usize) -> Result<f64> {
    let Some(weights) = weights else { return Ok(count as f64) };
    check_output("number of weights", count, weights.len())?;
    if let Some((row, weight)) =
        weights.iter().enumerate().find(|(_, weight)| !(0.0..=f64::MAX).contains(*weight))
    {
        let kind = if weight.is_finite() { ErrorKind::InvalidArgument } else { ErrorKind::NotFinite };
        return Err(Error::text(
            kind,
            format!("the weight of row {row} must be finite and 0 or more, not {weight:?}"),
        ));
    }
    Ok(weights.iter().sum())
}

impl Model {
    /// Fits a soft margin, as libsvm's one-class SVM does: at most the share `nu` of the rows, from above 0 to 1,
    /// ends outside. A row with a weight counts as that many rows. Support vectors at their bounds do not count
    /// towards the cap.
    ///
    /// The rows that the model holds take part, so start from an empty one for libsvm's result. Later fits
    /// and merges keep the margin. An update takes its row in, and leaves inside all that was.
    ///
    /// ```
    /// let rows: Vec<f64> = (0..1000).map(|row| f64::from(row).sqrt()).collect();
    /// let mut model = fisvdd::Model::new(1, 5.0)?;
    /// model.fit_soft(&rows, 0.1, None)?;
    /// let mut outliers = [false; 1000];
    /// model.is_outlier(&rows, &mut outliers)?;
    /// assert!((90..=100).contains(&outliers.iter().filter(|&&is| is).count()));
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn fit_soft(&mut self, rows: &[f64], nu: f64, weights: Option<&[f64]>) -> Result<()> {
        self.fit_soft_with_progress(rows, nu, weights, progress::ignore)
    }

    /// [`fit_soft`](Self::fit_soft), reporting as [`fit_with_progress`](Self::fit_with_progress) does.
    pub fn fit_soft_with_progress(
        &mut self,
        rows: &[f64],
        nu: f64,
        weights: Option<&[f64]>,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        if !(nu > 0.0 && nu <= 1.0) {
            return Err(Error::invalid(format!("nu must be above 0 and at most 1, not {nu:?}")));
        }
        let count = self.check_rows(rows)?;
        let weight = check_weights(weights, count)?;
        if count + self.support_count() == 0 {
            return Ok(());
        }
        self.fit_with_held(
            (rows, weights.unwrap_or_default(), weight),
            |_| nu,
            &mut Progress::new(&mut progress),
        )
    }

    /// That of the soft margin, if it has one.
    pub fn nu(&self) -> Option<f64> {
        self.soft.as_ref().map(|soft| soft.nu)
    }

    fn held(&self) -> Result<Held> {
        let Some(soft) = &self.soft else {
            let rows = self.solver.held_rows()?;
            return Ok(Held { total_weight: (rows.len() / self.dim()) as f64, rows, weights: Vec::new() });
        };
        soft.held().map(|(rows, weights)| Held { rows, weights, total_weight: soft.total_weight })
    }

    /// `nu` is given the share of the whole weight that is the model's own.
    pub(super) fn fit_with_held(
        &mut self,
        (rows, weights, weight): (&[f64], &[f64], f64),
        nu: impl Fn(f64) -> f64,
        progress: &mut Progress,
    ) -> Result<()> {
        let held = self.held()?;
        let total_weight = held.total_weight + weight;
        if !(1e-290..=f64::MAX).contains(&total_weight) {
            let why = if total_weight < 1.0 {
                "the weights are all zero, or too small"
            } else {
                "the total of the weights is too large"
            };
            return Err(Error::fixed(ErrorKind::InvalidArgument, why));
        }
        let data = Weighted { rows: [&held.rows, rows], weights: [&held.weights, weights], total_weight };
        let mut soft =
            Soft::fit(&self.solver, data, nu(held.total_weight / total_weight), self.threads, progress)?;
        // A model that was preallocated stays so.
        if self.solver.has_room(usize::MAX)
            || self.soft.as_ref().is_some_and(|soft| soft.has_room(usize::MAX))
        {
            soft.make_room(usize::MAX)?;
        }
        let soft = boxed(soft)?;
        self.clear();
        self.soft = Some(soft);
        Ok(())
    }

    /// One of the two has a soft margin. If both have, the weight that may be outside is the sum of theirs.
    pub(super) fn merge_soft(&mut self, other: &Self, progress: &mut Progress) -> Result<()> {
        let [own, theirs] = [self.nu().or(other.nu()), other.nu().or(self.nu())].map(|nu| nu.unwrap_or(1.0));
        let Held { rows, weights, total_weight } = other.held()?;
        self.fit_with_held((&rows, &weights, total_weight), |share| theirs + share * (own - theirs), progress)
    }

    /// Allocates what so many updates need, so that they cannot fail halfway.
    pub(super) fn make_room_in_soft(&mut self, updates: usize) -> Result<()> {
        self.soft.iter_mut().try_for_each(|soft| soft.make_room(updates))
    }

    /// A model that forgets has its successor learn a hard margin meanwhile, which takes over as usual.
    #[cold]
    pub(super) fn update_soft(&mut self, row: &[f64]) -> Result<Outcome> {
        self.make_room_in_soft(1)?;
        self.forgetting.iter_mut().try_for_each(|forgetting| forgetting.successor.make_room())?;
        let outcome = self.soft.as_mut().map_or(Outcome::Interior, |soft| soft.update(row));
        if let Some(forgetting) = &mut self.forgetting
            && forgetting.follow(&mut self.solver, row, outcome)?
        {
            self.soft = None;
        }
        Ok(outcome)
    }

    /// If it fails, nothing has changed.
    pub(super) fn update_soft_batch(
        &mut self,
        rows: &[f64],
        mut record: impl FnMut(usize, Outcome),
    ) -> Result<()> {
        let mut rows = rows.chunks_exact(self.dim()).enumerate();
        self.make_room_in_soft(rows.len())?;
        let may_fail =
            |successor: &Solver| !(successor.has_room(rows.len()) && self.solver.has_room(rows.len()));
        let before = self
            .forgetting
            .as_ref()
            .filter(|it| may_fail(&it.successor))
            .map(|_| self.try_clone())
            .transpose()?;
        let result = rows.try_for_each(|(index, row)| self.learn(row).map(|outcome| record(index, outcome)));
        if let (Err(_), Some(before)) = (&result, before) {
            *self = Self { sensor_names: std::mem::take(&mut self.sensor_names), ..before };
        }
        result
    }
}
