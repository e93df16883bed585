//! Learns a group's mixture from a history, or adds accepted readings to it.

use super::{
    fit::{Fit, fill_gaps, invert},
    group::{Group, Member},
    mixture::MOST_COMPONENTS,
    regression::Scratch,
};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        history::{Hidden, History},
        params::Params,
        statistics::{sample_of, spread_out},
    },
    simd::LANES,
};

/// The times that a history's gaps are filled afresh, each from a mixture that was fitted to the last.
const FILLINGS: usize = 2;

/// The components that one set of accepted readings may add, which leaves room for several sets.
const ACCEPTED_COMPONENTS: usize = 4;

/// Gives a group without each of the history's hidden ranges.
pub fn learn(history: &History, mut members: Vec<Member>, progress: &mut Progress) -> Result<Vec<Group>> {
    let (History { params, sound, options, .. }, dim) = (history, members.len());
    let most_rows = (2 * params.sample_rows).min(options.most_model_rows().max(params.landmarks));
    let indices = memory::collect(sample_of(sound, most_rows).map(|place| history.indices[place]))?;
    let mut given = Matrix::with_capacity(indices.len(), dim)?;
    for &index in &indices {
        given.values.extend(members.iter().map(|it| it.standardise(history.measured(index, it.sensor))));
    }
    let (mut rows, mut scratch) = (given.try_clone()?, Scratch::default());
    rows.values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
    // Lanes are paid for in eights, and the first is the broad component's.
    let is_roomy = indices.len() >= (2 * LANES - 1) * params.cluster_rows * dim;
    let most = match (dim, is_roomy) {
        (1, _) => 1,
        (_, true) => 2 * LANES - 1,
        _ => LANES - 1,
    };
    if given.values.iter().any(|value| value.is_nan()) {
        for most in [1; 2 * FILLINGS].into_iter().chain([most; FILLINGS]) {
            let fit = Fit { rows: &rows, params };
            let mixture = fit.mixture(&fit.grow(fit.root(None)?, most, progress)?, &Hidden::default())?;
            fill_gaps(&mixture, &given, &mut rows, &mut scratch)?;
            progress.check()?;
        }
    }
    let fit = Fit { rows: &rows, params };
    let clusters = fit.grow(fit.root(None)?, most, progress)?;
    let mixtures = memory::try_collect(
        history
            .hidden
            .iter()
            .map(|hidden| progress.check().and_then(|()| fit.mixture(&clusters, &hidden.among(&indices)?))),
    )?;
    let (whole, sample) = (&mixtures[params.folds], spread_out(rows.len(), params.landmarks));
    let share = 1.0 / sample.len() as f64;
    scratch.make_room(whole)?;
    for row in sample {
        whole.regress(&rows[row], &mut scratch);
        members
            .iter_mut()
            .zip(&scratch.estimates)
            .for_each(|(it, own)| it.usual_spread *= own.spread.powf(share));
    }
    memory::try_collect(
        mixtures.into_iter().map(|mixture| Ok(Group { members: memory::duplicate(&members)?, mixture })),
    )
}

/// Readings that are far from what the group expects get components of their own, while there is room.
pub fn accept(
    group: &mut Group,
    measured: &Matrix,
    params: &Params,
    scratch: &mut Scratch,
    progress: &mut Progress,
) -> Result<()> {
    let (Group { members, mixture }, sample) = (group, spread_out(measured.len(), 2 * params.sample_rows));
    let (mut given, mut far) = (Matrix::with_capacity(sample.len(), members.len())?, 0);
    for (rank, row) in sample.enumerate() {
        given.values.extend(members.iter().map(|it| it.standardise(measured[row][it.sensor])));
        mixture.regress(&given[rank], scratch);
        let mut residuals =
            given[rank].iter().zip(&scratch.estimates).map(|(value, it)| (value - it.value) / it.spread);
        far += usize::from(residuals.any(|residual| residual.abs() > params.outlier_spreads));
    }
    let room = MOST_COMPONENTS - mixture.count();
    if far as f64 <= params.usual_excess * given.len() as f64 || room == 0 {
        return Ok(());
    }
    let mut rows = given.try_clone()?;
    fill_gaps(mixture, &given, &mut rows, scratch)?;
    let (fit, prior) = (Fit { rows: &rows, params }, invert(mixture.broad_precision()?)?.0);
    for cluster in fit.grow(fit.root(Some(prior))?, room.min(ACCEPTED_COMPONENTS), progress)? {
        mixture.add(&fit.component(&cluster, &Hidden::default())?, MOST_COMPONENTS - room)?;
    }
    scratch.make_room(mixture)
}
