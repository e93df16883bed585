//! What a fault looks like, as numbers that can be compared with another fault's.
//!
//! A signature has a [`Trace`] for each sensor. Two faults are alike if the cosine between their traces is high.

use crate::detector::{
    evidence::{Feature, Table, features::Pace},
    verdict::Cause,
};

/// A sensor's level, its relation to the others, its forecast error, and whatever only the slow features see.
pub const PARTS: usize = 4;

/// The cosine above which two faults are alike.
const ALIKE: f64 = 0.8;

/// The least cosine between their changes. Without it, any two faults on a machine that has drifted would be alike.
const RELATED: f64 = 0.3;

/// A fault is larger than another if it goes this many times as far.
const LARGER: f32 = 1.25;

/// A cell that is further out than this shows a fault by itself.
const GROSS_WIDTHS: f64 = 3.0;

/// A width is about this many standard deviations.
const DEVIATIONS: f64 = 2.5;

/// A part is kept in steps of this size.
const STEP: f32 = 0.1;

/// What one reading shows of one sensor.
#[derive(Clone, Copy, Default)]
pub struct Departures {
    /// Each part's distance from the trained baseline and from the recent one, flattened.
    pub parts: [[f32; PARTS]; 2],
    /// The furthest that any cell is from its recent baseline, in trained widths.
    pub size: f32,
}

impl Departures {
    pub fn of(table: &Table, sensor: usize) -> Self {
        let (mut parts, mut size, mut quick, mut slow) = ([[0.0_f64; PARTS]; 2], 0.0_f64, 1.0_f64, 0.0_f64);
        for (feature, cell) in
            table.cells_of(sensor).filter(|(_, cell)| cell.is_current && cell.lone_limit > 0.0)
        {
            if feature.is_categorical() || feature.definition().pace == Pace::Slow {
                slow = slow.max(if cell.counts(feature) { cell.novelty } else { 0.0 });
                continue;
            }
            let (least, trained) =
                (if feature.is_signed() { f64::MIN } else { 0.0 }, cell.departure_of(cell.value));
            let [trained, recent] = [trained, trained - cell.shift()].map(|it| it.max(least));
            (size, quick) = (size.max(recent.abs()), quick.max(cell.novelty));
            if let Some(part) =
                [Feature::Level, Feature::Relation8, Feature::Forecast8].iter().position(|&it| it == feature)
            {
                (parts[0][part], parts[1][part]) = (trained, recent);
            }
        }
        // The slow features see a gross fault too, but by amounts that depend on where it falls in their windows.
        let slow = if quick < GROSS_WIDTHS { slow } else { 0.0 };
        parts.iter_mut().for_each(|own| own[PARTS - 1] = (slow - quick).max(0.0));
        // No one part may make the whole signature.
        let flattened = |widths: f64| {
            let own = (DEVIATIONS * widths.clamp(-1e6, 1e6)) as f32;
            if own == 0.0 { 0.0 } else { (1.0 + own * own).ln().copysign(own) }
        };
        Self { parts: parts.map(|it| it.map(flattened)), size: size.max(slow).min(1e30) as f32 }
    }
}

/// One sensor's part of a signature.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Trace {
    /// The mean [parts](Departures::parts) over the readings that alarmed, in steps.
    pub whole: [[i8; PARTS]; 2],
    /// The same when the incident opened. A new incident has shown only its onset.
    pub onset: [[i8; PARTS]; 2],
    /// The largest [size](Departures::size).
    pub size: f32,
}

/// The last part is noise unless the fault has a cause that only the slow features see, so it is otherwise left out.
pub fn in_steps(parts: [[f32; PARTS]; 2], cause: Cause) -> [[i8; PARTS]; 2] {
    let is_slow =
        matches!(cause, Cause::Frozen | Cause::Schedule | Cause::Duration | Cause::Spectrum | Cause::Shape);
    parts.map(|own| {
        std::array::from_fn(
            |part| if is_slow || part < PARTS - 1 { (own[part] / STEP).round() as i8 } else { 0 },
        )
    })
}

fn cosine<'a>(pairs: impl Iterator<Item = (&'a [i8; PARTS], &'a [i8; PARTS])>) -> f64 {
    let (mut product, mut squares) = (0, [0, 0]);
    for (own, other) in pairs {
        for (&a, &b) in own.iter().zip(other) {
            let (a, b) = (i32::from(a), i32::from(b));
            (product, squares) = (product + a * b, [squares[0] + a * a, squares[1] + b * b]);
        }
    }
    f64::from(product) / (f64::from(squares[0]) * f64::from(squares[1])).sqrt().max(1.0)
}

/// How much a fault resembles an earlier one, up to 1, or `None` if the two are not alike.
pub fn likeness(own: &[Trace], earlier: &[Trace], first_sensors: [usize; 2]) -> Option<f64> {
    let height =
        |trace: &Trace| trace.whole.as_flattened().iter().map(|it| i32::from(*it).abs()).max().unwrap_or(0);
    // A fault that starts during a larger one has much the same signature, except in its own sensor.
    let shows = |a: &[Trace], b: &[Trace], sensor: usize| 4 * height(&a[sensor]) >= height(&b[sensor]);
    if !shows(earlier, own, first_sensors[0]) || !shows(own, earlier, first_sensors[1]) {
        return None;
    }
    let against = |stage: fn(&Trace) -> &[[i8; PARTS]; 2]| {
        let with = |baseline: usize| {
            cosine(
                own.iter().zip(earlier).map(|(own, other)| (&own.whole[baseline], &stage(other)[baseline])),
            )
        };
        Some(with(1)).filter(|&recent| recent > RELATED).map_or(0.0, |recent| recent.max(with(0)))
    };
    Some(against(|it| &it.whole).max(against(|it| &it.onset))).filter(|&it| it > ALIKE)
}

/// Whether a fault has gone further than an earlier one did, overall or in any one sensor that shows a fault.
pub fn is_larger(sizes: impl Iterator<Item = f32>, earlier: &[Trace]) -> bool {
    let most = earlier.iter().fold(0.0, |most, it| it.size.max(most));
    let bystander = (LARGER * most).min(GROSS_WIDTHS as f32);
    sizes.zip(earlier).any(|(own, it)| own > (LARGER * it.size).max(bystander))
}
