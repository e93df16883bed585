//! Learns the effect of each outside condition on each of the other sensors.

use super::History;
use crate::{
    algebra::{matrix::Matrix, vectors::add_scaled},
    base::{error::Result, memory},
    detector::{
        input::conditions::{Condition, Conditions, PIECES, TERMS},
        options::SensorKind,
        statistics::{Spread, Standard, extremes, mean_of_present, sample_of},
    },
};

/// The least-squares effect of each column of `terms` on each of `values`, a row for each of the former.
/// A condition has `each` terms: a slope, and then changes of it.
fn regress(
    history: &History,
    places: &[usize],
    (terms, each): (&Matrix, usize),
    values: &Matrix,
) -> Result<Matrix> {
    let mut within = terms.try_clone()?;
    history.modes.centre(&mut within, places)?;
    add_scaled(&mut within.values, BETWEEN_MODES, &terms.values);
    let (mut normal, mut effects) =
        (Matrix::zeros(terms.columns, terms.columns)?, Matrix::zeros(terms.columns, values.columns)?);
    for ((weights, terms), values) in within.rows().zip(terms.rows()).zip(values.rows()) {
        for (at, weight) in weights.iter().map(|weight| weight / places.len() as f64).enumerate() {
            add_scaled(&mut normal[at], weight, terms);
            add_scaled(&mut effects[at], weight, values);
        }
    }
    let least = 1e-6 * BETWEEN_MODES;
    for at in (0..terms.columns).rev() {
        let slope = at - at % each;
        normal[at][at] += least + if at == slope { 0.0 } else { STIFFNESS * normal[slope][slope] };
    }
    normal.cholesky(least / 2.0)?.solve(&mut effects).map(|()| effects)
}

/// The weight of differences between modes, against 1 for those within. They decide only where the
/// conditions make the modes, as a set point does.
const BETWEEN_MODES: f64 = 1e-3;

/// The penalty on a bend, as a share of the condition's variance. A line bends only where enough rows say so.
const STIFFNESS: f64 = 1e-3;

/// Learns the effects of the conditions, from a history that still has those effects in it.
pub fn learn(history: &History) -> Result<Conditions> {
    let History { dim, table, steady, params, sensors, .. } = history;
    // A stretch that was set aside for its unusual conditions shows what those do.
    let mut is_used = memory::filled(table.len(), false)?;
    steady.iter().for_each(|&place| is_used[place] = true);
    for sensor in (0..*dim).filter(|&sensor| sensors.0[sensor].is_condition()) {
        let (least, most) = extremes(steady.iter().map(|&place| table[place][sensor]));
        for (is_used, value) in is_used.iter_mut().zip(table.column(sensor)) {
            *is_used |= !(least..=most).contains(&value);
        }
    }
    let used = memory::gather((0..table.len()).filter(|&place| is_used[place]))?;
    let places = memory::collect(sample_of(&used, 2 * params.sample_rows))?;
    let mut values = table.select(places.iter().copied())?;
    // Smoothing would make up values between a set point's own.
    for (row, &place) in values.rows_mut().zip(&places) {
        let own = (0..*dim).map(|sensor| history.measured(history.indices[place], sensor));
        row.iter_mut().zip(own).filter(|it| !it.1.is_nan()).for_each(|(value, own)| *value = own);
    }
    let (spreads, mut conditions) = (Spread::of_columns(&values)?, Vec::new());
    for (sensor, spread) in spreads.iter().enumerate().filter(|it| sensors.0[it.0].is_condition()) {
        let standard = Standard::new(spread.mean, spread.deviation)
            .unwrap_or(Standard { mean: spread.least, deviation: 1.0 });
        let squares = history.changes(sensor).map(|change| (change / standard.deviation).powi(2));
        let restlessness = mean_of_present(squares).0.min(2.0);
        let [least, most] = [spread.least, spread.most].map(|end| standard.apply(end));
        let knots = std::array::from_fn(|at| least + (most - least) * at as f64 / PIECES as f64);
        let it = Condition {
            sensor,
            standard,
            knots,
            means: [0.0; TERMS],
            range: [0.0; 2],
            restlessness,
            latest: f64::NAN,
            variance: 0.0,
        };
        let mut means = [0.0; TERMS];
        values
            .column(sensor)
            .for_each(|own| add_scaled(&mut means, 1.0 / places.len() as f64, &it.terms(own)));
        memory::push(&mut conditions, Condition { means, ..it })?;
    }
    let count = conditions.len();
    let (mut broken, mut straight) =
        (Matrix::with_capacity(places.len(), count * TERMS)?, Matrix::with_capacity(places.len(), count)?);
    for row in values.rows_mut() {
        broken.values.extend(conditions.iter().flat_map(|it| it.terms(row[it.sensor])));
        straight.values.extend(conditions.iter().map(|it| it.terms(row[it.sensor])[0]));
        row.iter_mut().zip(&spreads).for_each(|(value, spread)| *value = spread.standardise(*value));
    }
    let [broken, straight] =
        [(&broken, TERMS), (&straight, 1)].map(|terms| regress(history, &places, terms, &values));
    let (broken, straight, mut effects) = (broken?, straight?, memory::filled(dim * count * TERMS, 0.0)?);
    for (sensor, effects) in effects.chunks_exact_mut(count * TERMS).enumerate() {
        let responds =
            matches!(sensors.0[sensor].kind, SensorKind::Level | SensorKind::Held | SensorKind::Counter);
        for (term, effect) in effects.iter_mut().enumerate().filter(|_| responds) {
            let own =
                if term % TERMS < PIECES { broken[term][sensor] } else { straight[term / TERMS][sensor] };
            *effect = (own * spreads[sensor].deviation).clamp(-1e290, 1e290);
        }
    }
    let conditions = memory::collect(conditions.into_iter())?;
    Ok(Conditions { conditions, effects, leeway: [params.leeway_deviations, params.most_leeway] })
}
