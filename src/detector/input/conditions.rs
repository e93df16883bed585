//! Takes the effect of outside conditions, such as the weather, out of the other sensors. The views
//! then see the machine as it would run in the history's mean conditions, and each condition as zero.
//!
//! An effect is a broken line within the range that the history had, and beyond it has the slope of the
//! best straight one, which a history fixes far better than that of its last stretch.

use super::{
    SensorKind, Sensors,
    values::{clean, mean_of_present},
};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{add_scaled, dot},
    },
    base::{error::Result, memory},
    detector::{
        Expected,
        history::{History, Standard},
        saved::{Reader, Sections, Writer},
        statistics::{Spread, extremes, sample_of},
    },
};

/// Half of a group of related sensors, each of which holds all the conditions.
pub const MAX_CONDITIONS: usize = 32;

const TAGS: [&str; 2] = ["conditions", ""];

/// The pieces of a broken line. A condition has a term for each, and one for beyond them.
const PIECES: usize = 8;
const TERMS: usize = PIECES + 1;

/// The weight of differences between modes, against 1 for those within. They decide only where the
/// conditions make the modes, as a set point does.
const BETWEEN_MODES: f64 = 1e-3;

/// The width of a band that holds 99 % of a normal law.
const BAND_DEVIATIONS: f64 = 5.15;

/// The penalty on a bend, as a share of the condition's variance. A line bends only where enough rows say so.
const STIFFNESS: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Condition {
    sensor: usize,
    /// Its deviation is 1 if it was constant.
    standard: Standard,
    /// In deviations: where each piece starts, and where the last ends.
    knots: [f64; TERMS],
    /// The mean of each term over the history.
    means: [f64; TERMS],
    /// The least and the most that were trained on or accepted.
    range: [f64; 2],
    /// The mean square of its change between rows, in deviations.
    restlessness: f64,
    /// What it was last taken to be, and the variance of that in deviations.
    latest: f64,
    variance: f64,
}

impl Condition {
    fn terms(&self, value: f64) -> [f64; TERMS] {
        let value = if value.is_nan() { 0.0 } else { self.standard.apply(value) };
        let within = value.max(self.knots[0]).min(self.knots[PIECES]);
        let term = |at: usize| if at < PIECES { (within - self.knots[at]).max(0.0) } else { value - within };
        std::array::from_fn(|at| term(at) - self.means[at])
    }

    /// How far beyond its range a value is, in deviations. Any move is far for one that was constant.
    fn excess(&self, value: f64) -> f64 {
        let beyond = (self.range[0] - value).max(value - self.range[1]).max(0.0);
        if beyond > 0.0 && self.range[0] == self.range[1] {
            f64::MAX
        } else {
            beyond / self.standard.deviation
        }
    }
}

#[derive(Default)]
pub struct Conditions {
    conditions: Vec<Condition>,
    /// For each sensor, its effect from each term of each condition.
    effects: Vec<f64>,
    /// The deviations beyond a range at which leeway is √2, and the most that it can be.
    leeway: [f64; 2],
}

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

impl Conditions {
    /// From a history that still has the effects in it.
    pub fn learn(history: &History) -> Result<Self> {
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
        let places = memory::collect(sample_of(&used, params.mixture_rows))?;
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
        let (mut broken, mut straight) = (
            Matrix::with_capacity(places.len(), count * TERMS)?,
            Matrix::with_capacity(places.len(), count)?,
        );
        for row in values.rows_mut() {
            broken.values.extend(conditions.iter().flat_map(|it| it.terms(row[it.sensor])));
            straight.values.extend(conditions.iter().map(|it| it.terms(row[it.sensor])[0]));
            row.iter_mut().zip(&spreads).for_each(|(value, spread)| *value = spread.standardise(*value));
        }
        let [broken, straight] =
            [(&broken, TERMS), (&straight, 1)].map(|terms| regress(history, &places, terms, &values));
        let (broken, straight, mut effects) = (broken?, straight?, memory::filled(dim * count * TERMS, 0.0)?);
        for (sensor, effects) in effects.chunks_exact_mut(count * TERMS).enumerate() {
            let responds = matches!(sensors.0[sensor].kind, SensorKind::Level | SensorKind::Held);
            for (term, effect) in effects.iter_mut().enumerate().filter(|_| responds) {
                let own =
                    if term % TERMS < PIECES { broken[term][sensor] } else { straight[term / TERMS][sensor] };
                *effect = (own * spreads[sensor].deviation).clamp(-1e290, 1e290);
            }
        }
        let conditions = memory::collect(conditions.into_iter())?;
        Ok(Self { conditions, effects, leeway: [params.leeway_deviations, params.most_leeway] })
    }

    /// Takes each one's range from the rows that were learnt from.
    pub fn set_ranges(&mut self, range: impl Fn(usize) -> (f64, f64)) {
        self.conditions.iter_mut().for_each(|it| it.range = range(it.sensor).into());
    }

    pub fn is_empty(&self) -> bool {
        self.conditions.is_empty()
    }

    pub fn are_known(&self, values: &[f64]) -> bool {
        self.conditions.iter().all(|it| !values[it.sensor].is_nan())
    }

    /// Takes the next reading. A condition that it lacks is followed by a Kalman filter, from its last
    /// value and from what the other sensors imply.
    pub fn follow(&mut self, measured: &[f64], implied: &[Expected]) {
        for it in &mut self.conditions {
            let (value, Expected { value: implied, low, high, .. }) =
                (measured[it.sensor], implied[it.sensor]);
            // Nothing implies it if no other sensor varies.
            let implied = if implied.is_nan() { it.standard.mean } else { implied };
            let variance = if it.latest.is_nan() { f64::MAX } else { it.variance + it.restlessness };
            let noise = ((high - low) / (BAND_DEVIATIONS * it.standard.deviation)).powi(2).min(1e12);
            let gain = (variance / (variance + noise)).min(1.0);
            (it.latest, it.variance) = match value.is_nan() {
                true if gain < 1.0 => (clean(it.latest + gain * (implied - it.latest)), gain * noise),
                true => (clean(implied), noise),
                false => (value, 0.0),
            };
        }
    }

    /// [`Self::adjust`] for the reading that was last followed.
    pub fn adjust_latest(&self, sensors: &Sensors, values: &mut [f64]) {
        self.adjust(sensors, values, |rank, _| self.conditions[rank].latest);
    }

    /// Takes their effects out of a reading. `estimate` gives the value of a condition that is missing, from
    /// its rank and its sensor.
    pub fn adjust(&self, sensors: &Sensors, values: &mut [f64], estimate: impl Fn(usize, usize) -> f64) {
        if self.is_empty() {
            return;
        }
        let terms = &mut [[0.0; TERMS]; MAX_CONDITIONS][..self.conditions.len()];
        for (rank, (terms, it)) in terms.iter_mut().zip(&self.conditions).enumerate() {
            let value = values[it.sensor];
            *terms = it.terms(if value.is_nan() { estimate(rank, it.sensor) } else { value });
        }
        for (value, effects) in values.iter_mut().zip(self.effects.chunks_exact(terms.len() * TERMS)) {
            *value = clean(*value - dot(effects, terms.as_flattened()));
        }
        // They must not make up the number of sensors that a judgement needs.
        let rest = if sensors.is_enough(values) { 0.0 } else { f64::NAN };
        self.conditions.iter().for_each(|it| values[it.sensor] = rest);
    }

    /// How many times further than usual an adjusted reading may be, since its effects are extrapolated.
    pub fn leeway(&self) -> f64 {
        let excesses = self.conditions.iter().map(|it| it.excess(it.latest) / self.leeway[0]);
        excesses.fold(1.0, |leeway, excess| leeway.hypot(excess).min(self.leeway[1]))
    }

    /// A condition is expected to be what it reads, and its band is its range.
    pub fn describe(&self, expected: &mut [Expected]) {
        let is_outside = |it: &Condition| it.excess(it.latest) > 0.0;
        let extrapolated = self.conditions.iter().any(is_outside);
        expected.iter_mut().for_each(|it| it.extrapolated = extrapolated);
        for it @ &Condition { sensor, latest: value, range: [low, high], .. } in &self.conditions {
            expected[sensor] = Expected { value, low, high, extrapolated: is_outside(it) };
        }
    }

    pub fn accept(&mut self, measured: &Matrix) {
        for it in &mut self.conditions {
            it.range = extremes(measured.column(it.sensor).chain(it.range)).into();
        }
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        let mut writer = Writer::default();
        writer.put(&self.leeway)?;
        for &Condition {
            standard, ref knots, ref means, ref range, restlessness, latest, variance, ..
        } in &self.conditions
        {
            [
                &[standard.mean, standard.deviation][..],
                knots,
                means,
                range,
                &[restlessness, latest, variance],
            ]
            .iter()
            .try_for_each(|it| writer.put(it))?;
        }
        writer.put(&self.effects)?;
        if self.is_empty() { Ok(()) } else { writer.save(saved, TAGS) }
    }

    pub fn load(saved: &mut Sections, sensors: &Sensors) -> Result<Self> {
        let mut own = (0..sensors.0.len()).filter(|&sensor| sensors.0[sensor].is_condition());
        let count = own.clone().count();
        let found = Reader::load(saved, TAGS, |reader| {
            let leeway = reader.each_within([1e-3, 1.0], 1e6).filter(|_| count <= MAX_CONDITIONS);
            let conditions = reader.list(count, |it| {
                Some(Condition {
                    sensor: own.next()?,
                    standard: it.standard()?,
                    knots: it.each_within([-1e7; TERMS], 1e7)?,
                    means: it.each_within([-1e7; TERMS], 1e7)?,
                    range: it.each_within([f64::MIN; 2], f64::MAX)?,
                    restlessness: it.within(0.0, 2.0)?,
                    latest: it.within_or_nan(f64::MAX)?,
                    variance: it.within(0.0, 1e12)?,
                })
            })?;
            let Some((leeway, conditions)) = leeway.zip(conditions) else { return Ok(None) };
            let effects = reader.list(sensors.0.len() * count * TERMS, |it| it.within(-1e290, 1e290))?;
            Ok(effects.map(|effects| Self { conditions, effects, leeway }))
        })?;
        crate::format::ensure(found.is_some() == (count > 0), "its conditions do not match its sensors")?;
        Ok(found.unwrap_or_default())
    }

    pub fn try_clone(&self) -> Result<Self> {
        let (conditions, effects) = (memory::duplicate(&self.conditions)?, memory::duplicate(&self.effects)?);
        Ok(Self { conditions, effects, ..*self })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.conditions) + memory::bytes(&self.effects)
    }
}
