//! A model as it is saved. `docs/file-format.md` gives the bytes; the order of fields is fixed.

use super::{Model, forgetting::Forgetting, options::Options};
use crate::{
    base::{
        error::{Error, Result},
        memory, names,
    },
    format::{self, Floats, Kind, ensure},
    kernel::Points,
    solver::{Outcome, Reserve, Soft, Solver, Support},
    system::heap::boxed,
};
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, path::Path};

/// How far a saved support vector may be from the boundary, as a share of L.
const BOUNDARY_TOLERANCE: f64 = 1e-8;

#[derive(Serialize, Deserialize)]
pub struct ModelRecord<'a> {
    dim: u64,
    sigma: f64,
    max_support_vectors: u64,
    reserve_rows: u64,
    far_epsilon: f64,
    close_epsilon: f64,
    outcome_counts: [u64; Outcome::ALL.len()],
    capped: bool,
    objective: f64,
    #[serde(borrow)]
    alphas: Floats<'a>,
    #[serde(borrow)]
    support_vectors: Floats<'a>,
    #[serde(borrow)]
    reserve_gaps: Floats<'a>,
    #[serde(borrow)]
    reserve_margins: Floats<'a>,
    #[serde(borrow)]
    reserve: Floats<'a>,
    #[serde(borrow)]
    sensor_names: Cow<'a, str>,
}

/// What format version 2 adds.
#[derive(Serialize, Deserialize)]
struct StreamRecord<'a> {
    #[serde(borrow)]
    trail: Floats<'a>,
    #[serde(borrow)]
    forgetting: Option<ForgettingRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
struct ForgettingRecord<'a> {
    memory_rows: u64,
    age: u64,
    #[serde(borrow)]
    successor: ModelRecord<'a>,
    #[serde(borrow)]
    trail: Floats<'a>,
}

/// What format version 3 adds, for a model that has any of it.
#[derive(Serialize, Deserialize)]
struct Additions<'a> {
    reading_flags: &'a str,
    /// The counts of the model's trail, and of its successor's.
    trails: [[u32; 2]; 2],
    #[serde(borrow)]
    soft: Option<SoftRecord<'a>>,
}

/// The model's own record is then empty.
#[derive(Serialize, Deserialize)]
struct SoftRecord<'a> {
    nu: f64,
    total_weight: f64,
    bound_count: u64,
    capped: bool,
    #[serde(borrow)]
    alphas: Floats<'a>,
    #[serde(borrow)]
    support_vectors: Floats<'a>,
    #[serde(borrow)]
    weights: Floats<'a>,
    #[serde(borrow)]
    reserve: Floats<'a>,
}

impl SoftRecord<'_> {
    fn of(soft: &Soft) -> Result<Self> {
        Ok(Self {
            nu: soft.nu,
            total_weight: soft.total_weight,
            bound_count: soft.bound_count as u64,
            capped: soft.solver.capped,
            alphas: Floats::of(soft.solver.support.alphas())?,
            support_vectors: Floats::of(&soft.solver.support.points.to_rows()?)?,
            weights: Floats::of(&soft.weights)?,
            reserve: Floats::of(&soft.reserve)?,
        })
    }

    fn into_soft(self, model: &Model) -> Result<Box<Soft>> {
        let (Self { nu, total_weight, .. }, bound_count) = (&self, format::size(self.bound_count));
        let (alphas, vectors) =
            (self.alphas.finite("alphas")?, self.support_vectors.finite("support vectors")?);
        let (weights, reserve) = (self.weights.finite("weights")?, self.reserve.finite("reserve rows")?);
        let (dim, options) = (model.dim(), model.options());
        let has_sizes = alphas.len().checked_mul(dim) == Some(vectors.len())
            && reserve.len() % dim == 0
            && reserve.len() / dim <= options.reserve_rows
            && weights
                .len()
                .checked_sub(reserve.len() / dim)
                .is_some_and(|fitted| (1..=alphas.len()).contains(&fitted))
            && alphas.len().checked_sub(bound_count).is_some_and(|free| free <= options.max_support_vectors);
        ensure(has_sizes && model.support_count() == 0, "the soft margin has the wrong size")?;
        let is_in_range = *nu > 0.0
            && *nu <= 1.0
            && (1e-290..=f64::MAX).contains(total_weight)
            && alphas.iter().chain(&weights).all(|&value| value > 0.0)
            && (0.5..=1e31).contains(&alphas.iter().sum::<f64>())
            && weights.iter().all(|weight| *weight <= total_weight.max(1.0));
        ensure(is_in_range, "the soft margin is out of range")?;
        let support = Support::new(model.solver.support.kernel, Points::from_rows(dim, &vectors)?, &alphas)?;
        let solver = model.solver.around(support, self.capped);
        boxed(Soft { solver, bound_count, nu: *nu, total_weight: *total_weight, weights, reserve })
    }
}

impl StreamRecord<'_> {
    fn of(model: &Model) -> Result<Self> {
        let trail = |solver: &Solver| Floats::of(&solver.reserve.trail.rows);
        let forgetting = model.forgetting.as_ref().map(|forgetting| {
            Ok::<_, Error>(ForgettingRecord {
                memory_rows: forgetting.memory_rows as u64,
                age: forgetting.age as u64,
                successor: ModelRecord::of_solver(model, &forgetting.successor, &[])?,
                trail: trail(&forgetting.successor)?,
            })
        });
        Ok(Self { trail: trail(&model.solver)?, forgetting: forgetting.transpose()? })
    }

    fn restore(self, model: &mut Model) -> Result<()> {
        restore_trail(&self.trail, &mut model.solver)?;
        if let Some(record) = self.forgetting {
            let mut successor = record.successor.into_model()?;
            let settings = |model: &Model| (model.dim(), model.sigma(), model.options());
            ensure(settings(&successor) == settings(model), "the successor does not belong to this model")?;
            let (memory_rows, age) = (format::size(record.memory_rows), format::size(record.age));
            ensure(age < memory_rows, "the successor is too old")?;
            restore_trail(&record.trail, &mut successor.solver)?;
            model.forgetting = Some(Forgetting::new(memory_rows, age, successor.solver)?);
        }
        Ok(())
    }
}

fn restore_trail(trail: &Floats, solver: &mut Solver) -> Result<()> {
    solver.reserve.trail.rows = trail.finite("rows of the trail")?;
    ensure(
        [0, 2 * solver.support.dim()].contains(&solver.reserve.trail.rows.len()),
        "the trail has the wrong size",
    )
}

impl ModelRecord<'_> {
    pub fn of(model: &Model) -> Result<Self> {
        Self::of_solver(model, &model.solver, &model.sensor_names)
    }

    fn of_solver(model: &Model, solver: &Solver, sensor_names: &[String]) -> Result<Self> {
        let options = model.options();
        Ok(Self {
            dim: model.dim() as u64,
            sigma: model.sigma(),
            max_support_vectors: options.max_support_vectors as u64,
            reserve_rows: options.reserve_rows as u64,
            far_epsilon: options.far_epsilon,
            close_epsilon: options.close_epsilon,
            outcome_counts: model.outcome_counts,
            capped: solver.capped,
            objective: solver.objective,
            alphas: Floats::of(solver.support.alphas())?,
            support_vectors: Floats::of(&solver.support.points.to_rows()?)?,
            reserve_gaps: Floats::of(&solver.reserve.gaps)?,
            reserve_margins: Floats::of(&solver.reserve.margins)?,
            reserve: Floats::of(&solver.reserve.points.to_rows()?)?,
            sensor_names: names::join(sensor_names)?.into(),
        })
    }

    /// Trusts nothing: a right checksum does not make the contents possible.
    pub fn into_model(self) -> Result<Model> {
        let options = Options {
            max_support_vectors: format::size(self.max_support_vectors),
            reserve_rows: format::size(self.reserve_rows),
            far_epsilon: self.far_epsilon,
            close_epsilon: self.close_epsilon,
            ..Options::default()
        };
        let dim = format::size(self.dim);
        let mut model = Model::with_options(dim, self.sigma, &options).map_err(Error::into_corrupt)?;
        let (alphas, vectors) =
            (self.alphas.finite("alphas")?, self.support_vectors.finite("support vectors")?);
        let (gaps, rows) = (self.reserve_gaps.finite("reserve gaps")?, self.reserve.finite("reserve rows")?);
        let margins = self.reserve_margins.finite("reserve margins")?;
        ensure(alphas.len() <= options.max_support_vectors, "more support vectors than the cap")?;
        ensure(
            alphas.len().checked_mul(dim) == Some(vectors.len()),
            "support vectors and alphas differ in number",
        )?;
        ensure(alphas.iter().all(|&alpha| alpha > 0.0), "an alpha is not positive")?;
        ensure(gaps.len() <= options.reserve_rows, "more reserve rows than allowed")?;
        ensure(gaps.len().checked_mul(dim) == Some(rows.len()), "reserve rows and gaps differ in number")?;
        ensure(gaps.iter().all(|&gap| gap > 0.0), "a reserve gap is not positive")?;
        ensure(gaps.is_empty() || !alphas.is_empty(), "an empty model has a reserve")?;
        ensure(margins.len() == gaps.len(), "reserve margins and gaps differ in number")?;

        let support = Support::new(model.solver.support.kernel, Points::from_rows(dim, &vectors)?, &alphas)?;
        let is_one = |value: f64| (value - 1.0).abs() <= BOUNDARY_TOLERANCE;
        let consistent = if alphas.is_empty() {
            self.objective == f64::INFINITY
        } else {
            is_one(self.objective * support.total())
        };
        ensure(consistent, "the objective does not match the alphas")?;
        let mut sums = memory::filled(alphas.len(), 0.0)?;
        support.sums(&vectors, &mut sums);
        ensure(sums.into_iter().all(is_one), "a support vector is off the boundary")?;

        model.set_sensor_names(names::split(&self.sensor_names, dim)?).map_err(Error::into_corrupt)?;
        model.solver.support = support;
        model.solver.reserve =
            Reserve::new(options.reserve_rows, Points::from_rows(dim, &rows)?, gaps, margins);
        model.solver.objective = self.objective;
        model.solver.capped = self.capped;
        model.outcome_counts = self.outcome_counts;
        Ok(model)
    }
}

impl Model {
    /// The bytes that [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let solvers = [Some(&self.solver), self.forgetting.as_ref().map(|it| &it.successor)];
        let trails = solvers.map(|solver| solver.map_or([0; 2], |it| it.reserve.trail.counts()));
        // Release 0.2 can still read a model that needs nothing later.
        let version =
            if self.reading_flags.is_empty() && self.soft.is_none() && trails == [[0; 2]; 2] { 2 } else { 3 };
        format::seal(Kind::Model, version, |bytes| {
            format::encode_next(&(ModelRecord::of(self)?, StreamRecord::of(self)?), bytes)?;
            let soft = self.soft.as_deref().map(SoftRecord::of).transpose()?;
            let additions = Additions { reading_flags: &self.reading_flags, trails, soft };
            if version >= 3 { format::encode_next(&additions, bytes) } else { Ok(()) }
        })
    }

    /// The model in `bytes`, with bit-identical scores. Its k² factor is built on the first change.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (version, mut payload) = format::open(Kind::Model, bytes)?;
        let record: ModelRecord = format::decode_next(&mut payload)?;
        let stream: Option<StreamRecord> =
            (version >= 2).then(|| format::decode_next(&mut payload)).transpose()?;
        let additions: Option<Additions> =
            (version >= 3).then(|| format::decode_next(&mut payload)).transpose()?;
        format::decode::<()>(payload)?;
        let mut model = record.into_model()?;
        stream.map_or(Ok(()), |stream| stream.restore(&mut model))?;
        if let Some(Additions { reading_flags, trails, soft }) = additions {
            let solvers = [Some(&mut model.solver), model.forgetting.as_mut().map(|it| &mut it.successor)];
            let is_set = |(solver, counts): (Option<&mut Solver>, _)| {
                solver.is_none_or(|it| it.reserve.trail.set_counts(counts))
            };
            ensure(solvers.into_iter().zip(trails).all(is_set), "the trail is impossible")?;
            model.reading_flags = memory::concatenate([reading_flags])?;
            model.soft = soft.map(|record| record.into_soft(&model)).transpose()?;
        }
        Ok(model)
    }

    /// Writes a file, atomically and durably: `path` holds the old file or the whole new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        format::write_file(path.as_ref(), &self.to_bytes()?)
    }

    /// Reads a file written by [`save`](Self::save).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        format::read_file(path.as_ref(), Self::from_bytes)
    }
}
