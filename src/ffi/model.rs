//! The model handle.

use super::{
    guard::{self, Exclusive, Guarded, Handle, Shared},
    library::fisvdd_progress_callback,
    options::{Source, Target, Versioned},
    pointers::{self, Buffer, Input, Names, Output, Rows, Slot, Text},
    status::fisvdd_status,
};
use crate::{Model, Options, Outcome, base::memory};
use std::{
    ffi::{c_char, c_void},
    ptr,
};

/// A boundary around the rows learnt so far, on the numbers as given.
pub struct fisvdd_model(Guarded<Model>);

handle!(fisvdd_model, Model, "model");

/// What became of a row given to fisvdd_update.
pub type fisvdd_outcome = i32;

/// The row was inside the boundary or on it. The boundary is unchanged.
pub const FISVDD_OUTCOME_INTERIOR: fisvdd_outcome = 0;
/// The row became a support vector.
pub const FISVDD_OUTCOME_ADDED: fisvdd_outcome = 1;
/// The row became a support vector at the cap, in place of the one with the least alpha.
pub const FISVDD_OUTCOME_REPLACED: fisvdd_outcome = 2;
/// The row was outside, but the model is at the cap and better off without it.
pub const FISVDD_OUTCOME_DROPPED: fisvdd_outcome = 3;
/// The row was outside, but within close_epsilon of a support vector, and was not learnt.
pub const FISVDD_OUTCOME_TOO_CLOSE: fisvdd_outcome = 4;
/// The row was beyond far_epsilon of every support vector, and was not learnt. Such a row is worth investigating.
pub const FISVDD_OUTCOME_TOO_FAR: fisvdd_outcome = 5;
/// Learning it would have raised the objective, so the previous model was restored.
pub const FISVDD_OUTCOME_REVERTED: fisvdd_outcome = 6;

fn outcome_number(outcome: Outcome) -> fisvdd_outcome {
    match outcome {
        Outcome::Interior => FISVDD_OUTCOME_INTERIOR,
        Outcome::Added => FISVDD_OUTCOME_ADDED,
        Outcome::Replaced => FISVDD_OUTCOME_REPLACED,
        Outcome::Dropped => FISVDD_OUTCOME_DROPPED,
        Outcome::TooClose => FISVDD_OUTCOME_TOO_CLOSE,
        Outcome::TooFar => FISVDD_OUTCOME_TOO_FAR,
        Outcome::Reverted => FISVDD_OUTCOME_REVERTED,
    }
}

/// The settings of a model. Fill it with fisvdd_options_init, then change fields.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fisvdd_options {
    /// The size of this struct, which lets it grow without breaking compiled callers.
    pub struct_size: usize,
    /// The paper's M, which bounds memory and the time of an update. Default 4096.
    pub max_support_vectors: usize,
    /// How many rows are kept besides the support vectors, so that a slowly moving stream is not
    /// forgotten. Default 1024; 0 gives the paper's algorithm.
    pub reserve_rows: usize,
    /// Threads for batch scoring, fitting and merging, and for checking the rows of a batch
    /// update. Default 1, which starts none.
    pub threads: usize,
    /// The paper's epsilon 1: an update skips a row whose largest kernel value is below this.
    /// Default 0, which is off.
    pub far_epsilon: f64,
    /// The paper's epsilon 2: an update skips a row whose largest kernel value is above one
    /// minus this. Default 1e-10.
    pub close_epsilon: f64,
    /// Keeps the region of at least this many of the latest rows, and forgets what lies twice as
    /// far back. It doubles time and memory. Default 0, which never forgets.
    pub memory_rows: usize,
}

// SAFETY: it holds only integers and doubles.
unsafe impl Versioned for fisvdd_options {
    const ENDS: &[usize] = &[
        std::mem::offset_of!(Self, memory_rows),
        std::mem::offset_of!(Self, memory_rows) + size_of::<usize>(),
    ];
}

impl From<Options> for fisvdd_options {
    fn from(options: Options) -> Self {
        let Options { max_support_vectors, reserve_rows, threads, far_epsilon, close_epsilon, memory_rows } =
            options;
        Self {
            struct_size: size_of::<Self>(),
            max_support_vectors,
            reserve_rows,
            threads,
            far_epsilon,
            close_epsilon,
            memory_rows,
        }
    }
}

/// Fills options with the defaults. Pass sizeof(fisvdd_options) as struct_size.
///
/// Threads: any. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `options` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_options_init(
    options: *mut fisvdd_options,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `options`.
    let options = unsafe { Target::new(options, struct_size, "options") };
    guard::status(options.write(&Options::default().into()))
}

/// Makes an empty model for rows of dim values, with Gaussian bandwidth sigma (from 1e-305 to
/// 1e305). options may be NULL for the defaults.
///
/// Ownership: free *out with fisvdd_free. Threads: any.
/// Errors: INVALID_ARGUMENT, LIMIT_EXCEEDED, OUT_OF_MEMORY.
///
/// # Safety
/// `options` is as long as its `struct_size` says. `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_new(
    dim: usize,
    sigma: f64,
    options: *const fisvdd_options,
    out: *mut *mut fisvdd_model,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (options, out) = unsafe { (Source::new(options), Slot::new(out, "out")) };
    guard::create(out, || {
        let fisvdd_options {
            max_support_vectors,
            reserve_rows,
            threads,
            far_epsilon,
            close_epsilon,
            memory_rows,
            ..
        } = options.over(Options::default().into())?;
        let options =
            Options { max_support_vectors, reserve_rows, threads, far_epsilon, close_epsilon, memory_rows };
        Ok(Model::with_options(dim, sigma, &options)?)
    })
}

/// Makes an independent copy.
///
/// Ownership: free *out with fisvdd_free. Threads: shared. Errors: OUT_OF_MEMORY.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_clone(
    model: *const fisvdd_model,
    out: *mut *mut fisvdd_model,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, out) = unsafe { (Shared::new(model), Slot::new(out, "out")) };
    guard::create(out, || model.inspect(|model| Ok(model.try_clone()?)))
}

/// Frees a model. NULL does nothing.
///
/// Ownership: takes the model. Threads: exclusive. Errors: none.
///
/// # Safety
/// `model` is live, and nothing uses it meanwhile or afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_free(model: *mut fisvdd_model) {
    // SAFETY: the contract is the same.
    unsafe { guard::free(model) }
}

/// Learns the row x, and says what became of it. outcome may be NULL.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH, NOT_FINITE, OUT_OF_MEMORY.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile. `x` holds `dim` values. `outcome` is
/// writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_update(
    model: *mut fisvdd_model,
    x: *const f64,
    dim: usize,
    outcome: *mut fisvdd_outcome,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, x, outcome) =
        unsafe { (Exclusive::new(model), Rows::one(x, dim), Slot::new(outcome, "outcome")) };
    model
        .write(|model| outcome.fill_unless_null(|| Ok(outcome_number(model.update(x.of_dim(model.dim())?)?))))
}

/// Gives the paper's Q for the row x. Above zero is an outlier. Within 7e-13 of the boundary it
/// is zero, so a support vector is never an outlier of its own model.
///
/// Threads: shared. Errors: DIMENSION_MISMATCH, NOT_FINITE, NOT_TRAINED.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `x` holds `dim` values. `score` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_score(
    model: *const fisvdd_model,
    x: *const f64,
    dim: usize,
    score: *mut f64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, x, score) = unsafe { (Shared::new(model), Rows::one(x, dim), Slot::new(score, "score")) };
    model.read(|model| score.fill(|| Ok(model.score(x.of_dim(model.dim())?)?)))
}

/// Learns rows in order, as fisvdd_update would up to rounding, but faster. outcomes has count
/// places, or is NULL.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH, NOT_FINITE, LIMIT_EXCEEDED, OUT_OF_MEMORY.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values.
/// `outcomes` has room for `count` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_update_batch(
    model: *mut fisvdd_model,
    rows: *const f64,
    count: usize,
    dim: usize,
    outcomes: *mut fisvdd_outcome,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, rows, outcomes) = unsafe {
        (Exclusive::new(model), Rows::many(rows, count, dim), Output::new(outcomes, count, "outcomes"))
    };
    model.write(|model| {
        let rows = rows.of_dim(model.dim())?;
        if outcomes.is_null() {
            return Ok(model.update_batch(rows, None)?);
        }
        let numbers = outcomes.get(rows)?;
        let mut outcomes = memory::filled(count, Outcome::Interior)?;
        model.update_batch(rows, Some(&mut outcomes))?;
        numbers.iter_mut().zip(outcomes).for_each(|(number, outcome)| *number = outcome_number(outcome));
        Ok(())
    })
}

/// Writes count scores, with the same bits as fisvdd_score whatever the number of threads.
///
/// Threads: shared. Errors: DIMENSION_MISMATCH, NOT_FINITE, NOT_TRAINED, LIMIT_EXCEEDED.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `rows` holds `count` times `dim` values.
/// `scores` has room for `count` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_score_batch(
    model: *const fisvdd_model,
    rows: *const f64,
    count: usize,
    dim: usize,
    scores: *mut f64,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, rows, scores) =
        unsafe { (Shared::new(model), Rows::many(rows, count, dim), Output::new(scores, count, "scores")) };
    model.read(|model| {
        let rows = rows.of_dim(model.dim())?;
        Ok(model.score_batch(rows, scores.get(rows)?)?)
    })
}

/// Writes, for each of count rows, whether fisvdd_score is above zero. This is several times faster than
/// computing the scores.
///
/// Threads: shared. Errors: DIMENSION_MISMATCH, NOT_FINITE, NOT_TRAINED, LIMIT_EXCEEDED.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `rows` holds `count` times `dim` values.
/// `outliers` has room for `count` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_is_outlier(
    model: *const fisvdd_model,
    rows: *const f64,
    count: usize,
    dim: usize,
    outliers: *mut bool,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer. The places are taken as bytes, since what they
    // hold beforehand need not be a valid `bool`.
    let (model, rows, outliers) = unsafe {
        (
            Shared::new(model),
            Rows::many(rows, count, dim),
            Output::new(outliers.cast::<u8>(), count, "outliers"),
        )
    };
    model.read(|model| {
        let rows = rows.of_dim(model.dim())?;
        Ok(model.flag_outliers(rows, outliers.get(rows)?)?)
    })
}

/// Moves to the exact optimum over rows and the rows that the model holds. On an empty model this
/// is a burn-in, and updates can follow. The epsilons do not apply. If the cap keeps it from the
/// optimum, it succeeds with the best model found, and fisvdd_is_capped says so. A model that
/// forgets takes all of rows as just seen, and counts none of them towards forgetting.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH, NOT_FINITE, LIMIT_EXCEEDED, OUT_OF_MEMORY.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_fit(
    model: *mut fisvdd_model,
    rows: *const f64,
    count: usize,
    dim: usize,
) -> fisvdd_status {
    // SAFETY: the contract is the same.
    unsafe { fisvdd_fit_with_progress(model, rows, count, dim, None, ptr::null_mut()) }
}

/// Does what fisvdd_fit does, and reports to progress, which may be NULL.
///
/// Threads: exclusive. Errors: those of fisvdd_fit, and CANCELLED.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values.
/// `progress` keeps the rules of its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_fit_with_progress(
    model: *mut fisvdd_model,
    rows: *const f64,
    count: usize,
    dim: usize,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, rows, progress) = unsafe {
        (Exclusive::new(model), Rows::many(rows, count, dim), pointers::progress(progress, user_data))
    };
    model.write(|model| Ok(model.fit_with_progress(rows.of_dim(model.dim())?, progress)?))
}

/// Fits a soft margin, as libsvm's one-class SVM does: at most the share nu of the rows, from above
/// 0 to 1, ends outside. weights is NULL, or says for how many rows each counts. progress may be NULL.
/// Support vectors at their bounds do not count towards the cap. The rows that the model holds take
/// part, and later fits and merges keep the margin. An update moves the boundary out to hold its row.
///
/// Threads: exclusive. Errors: those of fisvdd_fit_with_progress, and INVALID_ARGUMENT.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile. `rows` holds `count` times `dim` values, and
/// `weights` holds `count`. `progress` keeps the rules of its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_fit_soft(
    model: *mut fisvdd_model,
    rows: *const f64,
    count: usize,
    dim: usize,
    nu: f64,
    weights: *const f64,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, rows, weights, progress) = unsafe {
        let weights = (!weights.is_null()).then(|| Input::new(weights, count, "weights"));
        (
            Exclusive::new(model),
            Rows::many(rows, count, dim),
            weights,
            pointers::progress(progress, user_data),
        )
    };
    model.write(|model| {
        let (rows, weights) = (rows.of_dim(model.dim())?, weights.map(Input::get).transpose()?);
        Ok(model.fit_soft_with_progress(rows, nu, weights, progress)?)
    })
}

/// Fits model to the rows that other holds. Merging a model with itself changes nothing.
///
/// Ownership: other stays the caller's. Threads: model exclusive, other shared.
/// Errors: DIMENSION_MISMATCH, SIGMA_MISMATCH, OUT_OF_MEMORY.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile. `other` is live, and nothing else changes it
/// meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_merge(model: *mut fisvdd_model, other: *const fisvdd_model) -> fisvdd_status {
    // SAFETY: the contract is the same.
    unsafe { fisvdd_merge_with_progress(model, other, None, ptr::null_mut()) }
}

/// Does what fisvdd_merge does, and reports to progress, which may be NULL.
///
/// Threads: model exclusive, other shared. Errors: those of fisvdd_merge, and CANCELLED.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile. `progress` keeps the rules of its type.
/// `other` is live, and nothing else changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_merge_with_progress(
    model: *mut fisvdd_model,
    other: *const fisvdd_model,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    let same = ptr::eq(model, other);
    // SAFETY: the caller vouches for each pointer, and only one handle is used if they are the same.
    let (model, other, progress) =
        unsafe { (Exclusive::new(model), Shared::new(other), pointers::progress(progress, user_data)) };
    if same {
        return other.read(|_| Ok(()));
    }
    model.write(|model| Ok(model.merge_with_progress(other.second_argument("other")?, progress)?))
}

/// Allocates all that the cap and the reserve could need. From then on fisvdd_update and
/// fisvdd_score make no allocation, lock or system call.
///
/// Threads: exclusive. Errors: OUT_OF_MEMORY.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_preallocate(model: *mut fisvdd_model) -> fisvdd_status {
    // SAFETY: the caller vouches for `model`.
    unsafe { Exclusive::new(model) }.write(|model| Ok(model.preallocate()?))
}

/// Sets the option threads. Files do not carry it, so a loaded model starts with 1.
///
/// Threads: exclusive. Errors: INVALID_ARGUMENT, LIMIT_EXCEEDED.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_set_threads(model: *mut fisvdd_model, threads: usize) -> fisvdd_status {
    // SAFETY: the caller vouches for `model`.
    unsafe { Exclusive::new(model) }.write(|model| Ok(model.set_threads(threads)?))
}

/// Gives each of the dim values of a row a different UTF-8 name, or none for NULL. Names are only
/// copied and saved, as a record of the order of the values.
///
/// Threads: exclusive. Errors: DIMENSION_MISMATCH, INVALID_ARGUMENT, LIMIT_EXCEEDED.
///
/// # Safety
/// `model` is live, and nothing else uses it meanwhile. `names` holds `dim` strings that each end in
/// a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_set_sensor_names(
    model: *mut fisvdd_model,
    names: *const *const c_char,
    dim: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, names) = unsafe { (Exclusive::new(model), Names::new(names, dim)) };
    model.rename(|model| names.of_dim(model.dim()), |model, names| Ok(model.set_sensor_names(names)?))
}

/// Writes a file, atomically and durably: path holds the old file or the whole new one.
///
/// Threads: shared. Errors: IO, OUT_OF_MEMORY.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `path` ends in a NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_save(model: *const fisvdd_model, path: *const c_char) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, path) = unsafe { (Shared::new(model), Text::new(path)) };
    model.read(|model| Ok(model.save(path.path()?)?))
}

/// Reads a file written by fisvdd_save. Scores are bit-identical, and learning can carry on.
///
/// Ownership: free *out with fisvdd_free. Threads: any.
/// Errors: IO, CORRUPT_FILE, NEWER_FORMAT, WRONG_FILE_KIND, OUT_OF_MEMORY.
///
/// # Safety
/// `path` ends in a NUL. `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_load(path: *const c_char, out: *mut *mut fisvdd_model) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (path, out) = unsafe { (Text::new(path), Slot::new(out, "out")) };
    guard::create(out, || Ok(Model::load(path.path()?)?))
}

/// Writes the bytes of a file to buffer, and their number to *size. With a NULL buffer and a
/// capacity of 0 it gives only the size.
///
/// Threads: shared. Errors: OUT_OF_MEMORY, and BUFFER_TOO_SMALL, which still sets *size.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `buffer` has room for `capacity` bytes, and
/// `size` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_save_buffer(
    model: *const fisvdd_model,
    buffer: *mut c_void,
    capacity: usize,
    size: *mut usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, buffer) = unsafe { (Shared::new(model), Buffer::new(buffer, capacity, size)) };
    model.read(|model| buffer.deliver(&model.to_bytes()?))
}

/// Does what fisvdd_load does, from size bytes in memory.
///
/// Ownership: free *out with fisvdd_free. Threads: any.
/// Errors: CORRUPT_FILE, NEWER_FORMAT, WRONG_FILE_KIND, LIMIT_EXCEEDED, OUT_OF_MEMORY.
///
/// # Safety
/// `buffer` holds `size` bytes. `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_load_buffer(
    buffer: *const c_void,
    size: usize,
    out: *mut *mut fisvdd_model,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (bytes, out) = unsafe { (Input::new(buffer.cast(), size, "buffer"), Slot::new(out, "out")) };
    guard::create(out, || Ok(Model::from_bytes(bytes.get()?)?))
}

/// The number of values in a row.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_dim(model: *const fisvdd_model) -> usize {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.get(0, Model::dim)
}

/// The name of a value of a row, counting from 0.
///
/// Ownership: the model's, valid until it is freed or renamed. Threads: shared.
/// Errors: gives NULL, as it does when there are no names or no such value.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_sensor_name(model: *const fisvdd_model, sensor: usize) -> *const c_char {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.sensor_name(sensor)
}

/// The Gaussian bandwidth.
///
/// Threads: shared. Errors: gives NaN.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_sigma(model: *const fisvdd_model) -> f64 {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.get(f64::NAN, Model::sigma)
}

/// Gives the settings in force. Pass sizeof(fisvdd_options) as struct_size.
///
/// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `options` has room for `struct_size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_get_options(
    model: *const fisvdd_model,
    options: *mut fisvdd_options,
    struct_size: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (model, options) = unsafe { (Shared::new(model), Target::new(options, struct_size, "options")) };
    model.read(|model| options.write(&model.options().into()))
}

/// The number of support vectors: the paper's k.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_support_count(model: *const fisvdd_model) -> usize {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.get(0, Model::support_count)
}

/// The paper's objective L, which is libsvm's rho for alphas that sum to 1.
///
/// Threads: shared. Errors: gives NaN, as it does for an empty model.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_objective(model: *const fisvdd_model) -> f64 {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.get(None, Model::objective).unwrap_or(f64::NAN)
}

/// The nu of a soft margin.
///
/// Threads: shared. Errors: gives NaN, as it does for a hard margin.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_nu(model: *const fisvdd_model) -> f64 {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.get(None, Model::nu).unwrap_or(f64::NAN)
}

/// Copies out the support vectors, row-major, and their alphas, which sum to 1. Either array may
/// be NULL to skip it. capacity is in support vectors.
///
/// Threads: shared. Errors: BUFFER_TOO_SMALL.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile. `vectors` has room for `capacity` rows, and
/// `alphas` for `capacity` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_support_vectors(
    model: *const fisvdd_model,
    vectors: *mut f64,
    alphas: *mut f64,
    capacity: usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.read(|model| {
        let (count, dim) = (model.support_count(), model.dim());
        if capacity < count {
            return Err(pointers::too_small("support vectors", count, capacity));
        }
        // SAFETY: the caller vouches for `capacity` support vectors, which was just found to be enough.
        let (vectors, alphas) =
            unsafe { (Output::new(vectors, count * dim, "vectors"), Output::new(alphas, count, "alphas")) };
        let vectors = vectors.optional_prefix(count * dim).get(&[])?;
        let alphas = alphas.optional_prefix(count).get(vectors)?;
        let coordinates = model.support_vectors().flat_map(|(coordinates, _)| coordinates);
        vectors.iter_mut().zip(coordinates).for_each(|(place, value)| *place = value);
        alphas.iter_mut().zip(model.support_vectors()).for_each(|(place, (_, alpha))| *place = alpha);
        Ok(())
    })
}

/// Whether the cap has kept a row out. A fit or merge sets this afresh.
///
/// Threads: shared. Errors: gives false.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_is_capped(model: *const fisvdd_model) -> bool {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.get(false, Model::is_capped)
}

/// How many updates have had this outcome. Fits and merges are not counted.
///
/// Threads: shared. Errors: gives 0, as it does for an unknown outcome.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_outcome_count(model: *const fisvdd_model, outcome: fisvdd_outcome) -> u64 {
    let known = Outcome::ALL.into_iter().find(|&known| outcome_number(known) == outcome);
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.get(0, |model| known.map_or(0, |outcome| model.outcome_count(outcome)))
}

/// The bytes of memory that the model holds.
///
/// Threads: shared. Errors: gives 0.
///
/// # Safety
/// `model` is live, and nothing changes it meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_memory_usage(model: *const fisvdd_model) -> usize {
    // SAFETY: the caller vouches for `model`.
    unsafe { Shared::new(model) }.get(0, Model::memory_usage)
}
