//! The paper's boundary as a safe API: checks its input, and hands the work to the solver.

pub(crate) mod export;
mod forgetting;
pub(crate) mod options;
#[cfg(feature = "legacy")]
pub(crate) mod probe;
pub(crate) mod record;
mod soft;

use crate::{
    algebra::matrix::Matrix,
    base::{
        checks::{
            all_finite, check_dim, check_length, check_output, check_size, count_rows, first_not_finite,
        },
        error::{Error, ErrorKind, Result},
        memory, names,
        progress::{self, Progress},
    },
    kernel::{BLOCK, Kernel, Points, RoughPoints},
    simd::Path,
    solver::{Limits, Outcome, Reserve, Soft, Solver, Support},
    system::{heap::boxed, parallel},
};
use forgetting::Forgetting;
use options::{MAX_DIM, MAX_THREADS, Options};
use std::{
    fmt,
    ops::ControlFlow,
    sync::atomic::{AtomicBool, Ordering},
};

/// A boundary around the rows learnt so far, on the numbers as given.
///
/// Batches are row-major slices whose length is a multiple of [`dim`](Self::dim). A call that
/// fails leaves the model as it was, and writes no result.
///
/// ```
/// let mut model = fisvdd::Model::new(2, 1.0)?;
/// model.update_batch(&[0.0, 0.0, 1.0, 0.0, 0.0, 1.0], None)?;
/// assert!(model.score(&[0.3, 0.3])? <= 0.0);
/// assert!(model.score(&[4.0, 4.0])? > 0.0);
/// # Ok::<(), fisvdd::Error>(())
/// ```
pub struct Model {
    solver: Solver,
    /// While there is one, it stands in for the solver, which is empty.
    soft: Option<Box<Soft>>,
    forgetting: Option<Box<Forgetting>>,
    threads: usize,
    outcome_counts: [u64; Outcome::ALL.len()],
    sensor_names: Vec<String>,
    /// How the program was told to read the rows. The library only keeps it.
    reading_flags: String,
}

impl Model {
    /// An empty model for rows of `dim` values, with Gaussian bandwidth `sigma`.
    pub fn new(dim: usize, sigma: f64) -> Result<Self> {
        Self::with_options(dim, sigma, &Options::default())
    }

    /// [`Model::new`] with other settings.
    pub fn with_options(dim: usize, sigma: f64, options: &Options) -> Result<Self> {
        check_size("dim", dim, 1, MAX_DIM)?;
        check_length("sigma", sigma)?;
        options.check()?;
        let &Options { max_support_vectors, reserve_rows, threads, far_epsilon, close_epsilon, memory_rows } =
            options;
        let empty = || -> Result<Solver> {
            let support = Support::new(Kernel::new(sigma, Path::chosen()), Points::new(dim), &[])?;
            let reserve = Reserve::new(reserve_rows, Points::new(dim), Vec::new(), Vec::new());
            let limits = Limits { max_support_vectors, far_epsilon, close_epsilon };
            Ok(Solver::new(support, reserve, limits, f64::INFINITY, false))
        };
        let forgetting =
            if memory_rows > 0 { Some(Forgetting::new(memory_rows, 0, empty()?)?) } else { None };
        Ok(Self {
            solver: empty()?,
            soft: None,
            forgetting,
            threads,
            outcome_counts: Default::default(),
            sensor_names: Vec::new(),
            reading_flags: String::new(),
        })
    }

    /// Learns one row, and says what became of it.
    #[inline(always)]
    pub fn update(&mut self, row: &[f64]) -> Result<Outcome> {
        self.check_row(row)?;
        let outcome = self.learn(row)?;
        let count = &mut self.outcome_counts[outcome as usize];
        *count = count.saturating_add(1);
        Ok(outcome)
    }

    #[inline(always)]
    fn learn(&mut self, row: &[f64]) -> Result<Outcome> {
        match (&self.soft, &mut self.forgetting) {
            (None, None) => self.solver.update(row),
            (None, Some(forgetting)) => forgetting.update(&mut self.solver, row),
            (Some(_), _) => self.update_soft(row),
        }
    }

    /// The solver that has the boundary.
    #[inline(always)]
    fn scorer(&self) -> &Solver {
        self.soft.as_ref().map_or(&self.solver, |soft| &soft.solver)
    }

    /// Learns `rows` in order, as [`update`](Self::update) would up to rounding, but faster.
    /// `outcomes`, if given, has one place for each row.
    pub fn update_batch(&mut self, rows: &[f64], outcomes: Option<&mut [Outcome]>) -> Result<()> {
        let count = self.check_rows(rows)?;
        if let Some(outcomes) = &outcomes {
            check_output("length of outcomes", count, outcomes.len())?;
        }
        let mut pending = memory::filled(if outcomes.is_some() { count } else { 0 }, Outcome::Interior)?;
        let mut counts = self.outcome_counts;
        let record = |index: usize, outcome: Outcome| {
            counts[outcome as usize] = counts[outcome as usize].saturating_add(1);
            if let Some(place) = pending.get_mut(index) {
                *place = outcome;
            }
        };
        match &mut self.forgetting {
            _ if self.soft.is_some() => self.update_soft_batch(rows, record)?,
            None => self.solver.update_batch(rows, record)?,
            Some(forgetting) => forgetting.update_batch(&mut self.solver, rows, record)?,
        }
        self.outcome_counts = counts;
        if let Some(outcomes) = outcomes {
            outcomes.copy_from_slice(&pending);
        }
        Ok(())
    }

    /// The paper's Q. Above zero is an outlier; within rounding of the boundary it is zero.
    #[inline]
    pub fn score(&self, row: &[f64]) -> Result<f64> {
        self.check_row(row)?;
        self.check_trained()?;
        Ok(self.scorer().score(self.scorer().support.sum(row)))
    }

    /// Writes the [`score`](Self::score) of each row, with the same bits.
    pub fn score_batch(&self, rows: &[f64], scores: &mut [f64]) -> Result<()> {
        self.check_batch(rows, "length of scores", scores.len())?;
        let piece = self.scorer().support.rows_per_piece();
        let pieces = rows.chunks(piece * self.dim()).zip(scores.chunks_mut(piece));
        parallel::for_each(self.threads, pieces, |(rows, scores)| {
            self.scorer().support.sums(rows, scores);
            scores.iter_mut().for_each(|value| *value = self.scorer().score(*value));
        });
        Ok(())
    }

    /// Writes whether each row's [`score`](Self::score) is above zero, several times faster than
    /// the scores can be had.
    pub fn is_outlier(&self, rows: &[f64], outliers: &mut [bool]) -> Result<()> {
        self.flag_outliers(rows, outliers)
    }

    pub(crate) fn flag_outliers<T: From<bool> + Send>(&self, rows: &[f64], flags: &mut [T]) -> Result<()> {
        if self.check_batch(rows, "length of outliers", flags.len())? == 0 {
            return Ok(());
        }
        // A copy with a screen soon pays for itself. Without memory for it, the sums are exact.
        let own = &self.scorer().support;
        let screened = (!own.has_screen() && flags.len() >= BLOCK).then(|| own.screened_copy()).flatten();
        let (support, dim) = (screened.as_ref().unwrap_or(own), self.dim());
        let piece = support.rows_per_sift();
        parallel::for_each(
            self.threads,
            rows.chunks(piece * dim).zip(flags.chunks_mut(piece)),
            |(rows, flags)| {
                support.sift_packed(rows, |first, sums| {
                    for (flag, &sum) in flags[first..].iter_mut().zip(sums) {
                        *flag = self.scorer().is_outside(sum).into();
                    }
                });
            },
        );
        Ok(())
    }

    /// Moves to the exact optimum over `rows` and the rows that the model holds. On an empty
    /// model this is a burn-in. The epsilons do not apply. If the cap keeps it from the optimum,
    /// it keeps the best model found and [`is_capped`](Self::is_capped) says so. A model that forgets
    /// takes all of `rows` as just seen, and counts none of them towards forgetting.
    pub fn fit(&mut self, rows: &[f64]) -> Result<()> {
        self.fit_with_progress(rows, progress::ignore)
    }

    /// [`fit`](Self::fit), often calling `progress` with an estimate of the share done, from 0
    /// to 1. Returning `Break` cancels the call.
    pub fn fit_with_progress(
        &mut self,
        rows: &[f64],
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        self.fit_reporting(rows, &mut Progress::new(&mut progress))
    }

    pub(crate) fn fit_reporting(&mut self, rows: &[f64], progress: &mut Progress) -> Result<()> {
        let count = self.check_rows(rows)?;
        if count + self.support_count() == 0 {
            return Ok(());
        } else if let Some(nu) = self.nu() {
            return self.fit_with_held((rows, &[], count as f64), |_| nu, progress);
        }
        match &mut self.forgetting {
            None => self.solver.fit(rows, self.threads, progress),
            Some(forgetting) => forgetting.fit(&mut self.solver, rows, self.threads, progress),
        }
    }

    /// Fits to the rows that `other` holds, which must have the same dimension and bandwidth.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.merge_with_progress(other, progress::ignore)
    }

    /// [`merge`](Self::merge), reporting as [`fit_with_progress`](Self::fit_with_progress) does.
    pub fn merge_with_progress(
        &mut self,
        other: &Self,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        if other.dim() != self.dim() {
            return Err(Error::count(
                ErrorKind::DimensionMismatch,
                "dimension of the other model",
                self.dim(),
                other.dim(),
            ));
        }
        if other.sigma() != self.sigma() {
            let message =
                format!("sigma of the other model: expected {:?}, got {:?}", self.sigma(), other.sigma());
            return Err(Error::text(ErrorKind::SigmaMismatch, message));
        }
        if self.soft.is_some() || other.soft.is_some() {
            return self.merge_soft(other, &mut Progress::new(&mut progress));
        }
        self.fit_with_progress(&other.solver.held_rows()?, progress)
    }

    /// Allocates all that the cap and the reserve could need. From then on
    /// [`update`](Self::update) and [`score`](Self::score) make no allocation, lock or system call.
    pub fn preallocate(&mut self) -> Result<()> {
        self.forgetting.iter_mut().try_for_each(|forgetting| forgetting.successor.preallocate())?;
        self.make_room_in_soft(usize::MAX)?;
        if self.soft.is_some() && self.forgetting.is_none() { Ok(()) } else { self.solver.preallocate() }
    }

    /// Sets [`Options::threads`]. Files do not carry it, so a loaded model starts with 1.
    pub fn set_threads(&mut self, threads: usize) -> Result<()> {
        check_size("threads", threads, 1, MAX_THREADS)?;
        self.threads = threads;
        Ok(())
    }

    /// Names each value of a row, or none. Names are only stored and saved, as a record of the
    /// order of the values.
    pub fn set_sensor_names(&mut self, names: Vec<String>) -> Result<()> {
        names::check(&names, self.dim())?;
        self.sensor_names = names;
        Ok(())
    }

    /// The name of each value of a row, or none.
    pub fn sensor_names(&self) -> &[String] {
        &self.sensor_names
    }

    /// An independent copy. Unlike `Clone`, it reports a failed allocation.
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            solver: self.solver.try_clone()?,
            soft: self.soft.as_ref().map(|soft| boxed(soft.try_clone()?)).transpose()?,
            forgetting: self.forgetting.as_deref().map(Forgetting::try_clone).transpose()?,
            sensor_names: names::duplicate(&self.sensor_names)?,
            reading_flags: memory::concatenate([&*self.reading_flags])?,
            ..*self
        })
    }

    /// The number of values in a row.
    pub fn dim(&self) -> usize {
        self.solver.support.dim()
    }

    /// The Gaussian bandwidth.
    pub fn sigma(&self) -> f64 {
        self.solver.support.kernel.sigma()
    }

    /// The settings in force.
    pub fn options(&self) -> Options {
        let Limits { max_support_vectors, far_epsilon, close_epsilon } = self.solver.limits;
        let (reserve_rows, threads) = (self.solver.reserve.limit(), self.threads);
        let memory_rows = self.forgetting.as_ref().map_or(0, |forgetting| forgetting.memory_rows);
        Options { max_support_vectors, reserve_rows, threads, far_epsilon, close_epsilon, memory_rows }
    }

    /// The number of support vectors: the paper's k.
    pub fn support_count(&self) -> usize {
        self.scorer().support.len()
    }

    /// The paper's L, which is libsvm's rho for alphas that sum to 1, or `None` before anything is learnt.
    pub fn objective(&self) -> Option<f64> {
        (self.support_count() > 0).then_some(self.scorer().objective)
    }

    /// The coordinates of each support vector, with its alpha. The alphas sum to 1.
    pub fn support_vectors(&self) -> impl ExactSizeIterator<Item = (impl Iterator<Item = f64>, f64)> {
        let support = &self.scorer().support;
        let total = support.total();
        support
            .alphas()
            .iter()
            .enumerate()
            .map(move |(index, alpha)| (support.points.coordinates(index), alpha / total))
    }

    /// Whether the cap has kept a row out. A fit or merge sets this afresh.
    pub fn is_capped(&self) -> bool {
        self.scorer().capped
    }

    /// How many updates have had this outcome. Fits and merges are not counted.
    pub fn outcome_count(&self, outcome: Outcome) -> u64 {
        self.outcome_counts[outcome as usize]
    }

    /// The bytes of memory that the model holds.
    pub fn memory_usage(&self) -> usize {
        let successor =
            self.forgetting.as_ref().map_or(0, |it| size_of::<Forgetting>() + it.successor.bytes());
        size_of::<Self>()
            + self.solver.bytes()
            + self.soft.as_ref().map_or(0, |soft| soft.bytes())
            + successor
            + names::bytes(&self.sensor_names)
            + self.reading_flags.capacity()
    }

    /// For the `fisvdd` program alone.
    #[doc(hidden)]
    pub fn reading_flags(&mut self) -> &mut String {
        &mut self.reading_flags
    }

    /// A rough fit to at least one row, in a form that only measures novelty, which is zero on the boundary.
    pub(crate) fn sketch(
        rows: &Matrix,
        sigma: f64,
        max_support_vectors: usize,
        progress: &mut Progress,
    ) -> Result<RoughPoints> {
        let empty =
            Self::with_options(rows.columns, sigma, &Options { max_support_vectors, ..Options::default() })?;
        let support = empty.solver.sketch(&rows.values, progress)?;
        let points = Matrix { columns: rows.columns, values: support.points.to_rows()? };
        RoughPoints::new(Path::chosen(), sigma, &points, support.alphas())
    }

    /// Σ αK / L for each row: 1 on the boundary, and less outside it, down to 10⁻³⁹.
    #[cfg(feature = "legacy")]
    pub(crate) fn sums(&self, rows: &[f64], sums: &mut [f64]) {
        self.solver.support.sums(rows, sums);
    }

    #[cfg(feature = "legacy")]
    pub(crate) fn held_rows(&self) -> Result<Vec<f64>> {
        self.solver.held_rows()
    }

    pub(crate) fn support_matrix(&self) -> Result<Matrix> {
        let mut vectors = Matrix::with_capacity(self.support_count(), self.dim())?;
        vectors.values.extend(self.support_vectors().flat_map(|(vector, _)| vector));
        Ok(vectors)
    }

    /// Fits, and frees the k² factor. The next fit then starts as it would after a load.
    #[cfg(feature = "legacy")]
    pub(crate) fn fit_for_scoring(&mut self, rows: &[f64], progress: &mut Progress) -> Result<()> {
        self.fit_reporting(rows, progress)?;
        self.solver = self.solver.try_clone_for_scoring()?;
        Ok(())
    }

    /// Forgets everything, without giving up its memory.
    pub(crate) fn clear(&mut self) {
        self.solver.clear();
        self.forgetting.iter_mut().for_each(|forgetting| forgetting.restart());
    }

    #[cfg(test)]
    pub(crate) fn solver_mut(&mut self) -> &mut Solver {
        &mut self.solver
    }

    #[inline]
    fn check_trained(&self) -> Result<()> {
        if self.support_count() == 0 {
            return Err(Error::fixed(
                ErrorKind::NotTrained,
                "the model is empty: give it a row before scoring",
            ));
        }
        Ok(())
    }

    #[inline]
    fn check_row(&self, row: &[f64]) -> Result<()> {
        check_dim(self.dim(), row.len())?;
        if all_finite(row) { Ok(()) } else { Err(first_not_finite(row, row.len())) }
    }

    /// Checks rows to score, and the number of places for the results. Returns the number of rows.
    fn check_batch(&self, rows: &[f64], output: &'static str, places: usize) -> Result<usize> {
        let count = self.check_rows(rows)?;
        check_output(output, count, places)?;
        if count > 0 {
            self.check_trained()?;
        }
        Ok(count)
    }

    /// Returns the number of rows.
    fn check_rows(&self, rows: &[f64]) -> Result<usize> {
        let count = count_rows(self.dim(), rows)?;
        // With few support vectors this check is a good part of the work, so threads share it too.
        let suspect = AtomicBool::new(false);
        parallel::for_each(self.threads, rows.chunks(1 << 18), |values| {
            suspect.fetch_or(!all_finite(values), Ordering::Relaxed);
        });
        if suspect.into_inner() { Err(first_not_finite(rows, self.dim())) } else { Ok(count) }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("dim", &self.dim())
            .field("sigma", &self.sigma())
            .field("support_count", &self.support_count())
            .field("objective", &self.objective())
            .finish_non_exhaustive()
    }
}
