//! The records of format version 4 that only a trained detector has. Their fields and their order are fixed.
//!
//! The checks keep every index and length in range. Judging takes any number, even NaN, without a panic.

use super::mapping::{self, Saved, Writer, conversions, records, wrappers};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
    detector::{
        evidence::{
            Adapter, Feature, Table,
            cell::{Baseline, Cell},
            table::{Change, Column, Parked, Scale},
        },
        health::Wear,
        history::Metric,
        incidents::Faults,
        input::{
            Conditions, Modes, Rates, Reader, Resolutions, Sensor, Sensors, Window,
            conditions::{Condition, TERMS},
            rates::Rate,
            resolution::Resolution,
            sensors::MOST_MARKERS,
            values::is_clean,
        },
        options::{ADAPT_ROWS, MAX_CONDITIONS, SIGMAS, SensorKind},
        report::{Report, SensorReport},
        statistics::Standard,
        trained::Trained,
        verdict::{Expected, TrainingSummary},
        views::{
            Measure, Measures, Views,
            boundary::{self, Boundary},
            calendar::{MOST_SLOTS, Profiles, WEEKDAYS},
            durations::Duration,
            forecast::Forecast,
            known_shapes::{self, Pairs, SEGMENTS, half_squares},
            level::{Level, Levels},
            regimes::Regimes,
            relations::{
                Relations,
                group::{GROUP, Group, Member},
                mixture::{self, MOST_COMPONENTS, Mixture, triangle},
                scratch_for,
            },
            routines::{Routines, lengths_of},
            schedule::{Schedule, Schedules},
            shape::{self, Shape},
            spectrum::{BANDS, FRAME, STRIDE, Spectrum},
            stillness::{Run, Stillness},
            windows::{Channel, Windows},
        },
    },
    kernel::RoughPoints,
    simd::{LANES, Line, Path},
};
use std::ops::Range;

conversions! {
    Measure as u8: |it| it as u8, |it: u8| Measure::ALL.get(usize::from(it)).copied();
    Feature as u8: |it| it as u8, |it: u8| Feature::ALL.get(usize::from(it)).copied();
}

wrappers! {
    Sensors as Vec<Sensor>: |it, dim| it.len() == dim;
    Rates as Vec<Rate>: |it, _| it.is_sorted_by_key(|own| own.sensor);
    Levels as Vec<Level>: |it, dim| it.len() == dim;
    Stillness as Vec<Run>: |it, _| it.is_sorted_by_key(|own| own.sensor);
    Windows<Forecast> as Vec<Channel<Forecast>>: |it, _| it.is_sorted_by_key(|own| own.sensor);
    Windows<Shape> as Vec<Channel<Shape>>: |it, _| it.is_sorted_by_key(|own| own.sensor);
    Windows<Spectrum> as Vec<Channel<Spectrum>>: |it, _| it.is_sorted_by_key(|own| own.sensor);
    Windows<Duration> as Vec<Channel<Duration>>: |it, _| it.is_sorted_by_key(|own| own.sensor);
    Measures as Matrix: |it, dim| it.columns == dim && it.len() == Measure::ALL.len();
}

/// A boundary's support vectors are its sigma, their matrix and their weights.
impl Saved for RoughPoints {
    fn save(&self, to: &mut Writer) {
        self.sigma().save(to);
        to.keep(self.to_matrix()).into_iter().for_each(|it| it.save(to));
    }

    fn restore(from: &mut mapping::Reader) -> Option<Self> {
        let (sigma, (points, weights)): (f64, (Matrix, Vec<f64>)) = Saved::restore(from)?;
        let has_sizes = points.columns == from.dim && points.len() == weights.len() && !weights.is_empty();
        let is_in_range = SIGMAS.contains(&sigma)
            && points.values.iter().all(|value| value.is_finite())
            && weights.iter().all(|weight| (f64::MIN_POSITIVE..=1e6).contains(weight));
        from.check(has_sizes && is_in_range, "RoughPoints")?;
        from.keep(Self::new(Path::chosen(), sigma, &points, &weights))
    }
}

records! {
    dim;

    struct MatrixRecord for Matrix { columns: usize, values: Vec<f64> }
    check { columns > 0 && values.len().is_multiple_of(columns) }

    struct StandardRecord for Standard { mean: f64, deviation: f64 }
    struct ExpectedRecord for Expected { value: f64, low: f64, high: f64 }
    rest { extrapolated: false }

    // Input

    struct SensorRecord for Sensor { kind: SensorKind, turn: f64, centre: f64, real: [f64; 2], markers: [f64; MOST_MARKERS] }
    check { (turn == 0.0 || (1.0..=360.0).contains(&turn)) && centre.abs() <= 360.0 }
    rest { is_left_out: false }

    struct RateRecord for Rate {
        sensor: usize, lag: f64, usual: f64, next_base: f64, elapsed: f64, latest: f64, base: f64, follows_gap: bool,
    }
    check { sensor < dim && lag >= 1.0 && is_clean(usual) && is_clean(latest) }

    struct ConditionRecord for Condition {
        sensor: usize, standard: Standard, knots: [f64; TERMS], means: [f64; TERMS], range: [f64; 2], restlessness: f64,
        latest: f64, variance: f64,
    }
    check {
        sensor < dim
            && Standard::new(standard.mean, standard.deviation).is_some()
            && knots.iter().chain(&means).all(|it| it.abs() <= 1e7)
    }

    struct ConditionsRecord for Conditions { conditions: Vec<Condition>, effects: Vec<f64>, leeway: [f64; 2] }
    check {
        conditions.len() <= MAX_CONDITIONS
            && effects.len() == dim * conditions.len() * TERMS
            && effects.iter().all(|it| it.abs() <= 1e290)
    }

    struct ResolutionRecord for Resolution {
        usual_step: f64, value: f64, moves: f64, repeats: f64, finest_step: f64, was_coarse: Option<bool>,
    }
    struct ResolutionsRecord for Resolutions { sensors: Vec<Resolution>, coarse_step: f64, least_moves: f64, block_moves: f64 }

    struct WindowRecord for Window { values: Vec<f64> }
    check { !values.is_empty() && values.len().is_multiple_of(dim) && values.iter().all(|&it| is_clean(it)) }
    rest { dim: dim }

    struct ReaderRecord for Reader {
        sensors: Sensors, rates: Rates, modes: Modes, conditions: Conditions, resolutions: Resolutions, window: Window,
        measured: Vec<f64>,
    }
    check { measured.len() == dim }
    rest { uncalibrated: memory::filled(dim, f64::NAN)?, smoothed: memory::filled(dim, f64::NAN)?, is_usable: false }

    // Views

    struct LevelRecord for Level { standard: Standard, range: [f64; 2] }

    struct MetricRecord for Metric { centres: Vec<f64>, scales: Vec<f64>, axes: Matrix }
    check {
        [centres.len(), scales.len(), axes.columns, axes.len()] == [dim; 4]
            && centres.iter().all(|&it| is_clean(it) && !it.is_nan())
            && scales.iter().all(|it| (0.0..=f64::MAX).contains(it))
            && axes.values.iter().all(|it| it.abs() <= 1e12)
    }

    struct BoundaryRecord for Boundary { metric: Metric, support: RoughPoints, is_capped: bool }
    rest { scratch: boundary::Scratch::new(dim)? }

    struct RoutinesRecord for Routines {
        points: Matrix, radii: Vec<f64>, longest: f64, lasted: f64, settling_rows: f64, settling: f64,
    }
    check { points.columns == dim }
    rest { lengths: lengths_of(&points)? }

    struct BlockRecord for mixture::Block { heights: Line, sets: Line, means: Vec<Line>, precision: Vec<Line> }
    check { precision.len() == triangle(means.len(), 0) && sets.0.iter().all(|&it| (0.0..MOST_COMPONENTS as f64).contains(&it)) }

    struct MixtureRecord for Mixture { blocks: Vec<mixture::Block>, count: usize, log_unit: f64, freedoms: [usize; 2], minority: f64 }
    check {
        (1..=MOST_COMPONENTS).contains(&count)
            && blocks.len() == count.div_ceil(LANES)
            && (1..=freedoms[1]).contains(&freedoms[0])
            && freedoms[1] <= 64
    }

    struct MemberRecord for Member { sensor: usize, standard: Standard, is_condition: bool, usual_spread: f64 }
    check { sensor < dim }

    struct GroupRecord for Group { members: Vec<Member>, mixture: Mixture }
    check { (1..=GROUP).contains(&members.len()) && mixture.blocks.iter().all(|it| it.means.len() == members.len()) }

    struct RelationsRecord for Relations { groups: Vec<Group>, estimates: Vec<Expected>, are_related: Vec<bool>, outlier_spreads: f64 }
    check { estimates.len() == dim && are_related.len() == dim }
    rest { scratch: scratch_for(&groups)? }

    struct ForecastRecord for Forecast { weights: Vec<f64>, values: Vec<f64>, known: usize }
    check { !weights.is_empty() && values.len() == weights.len() && known <= weights.len() }

    struct KnownShapesRecord for known_shapes::Block { pairs: Pairs }
    rest { half_squares: half_squares(&pairs) }

    struct ShapeRecord for Shape {
        measure: Measure, segment_rows: usize, known: Vec<known_shapes::Block>, play: f64, means: [f32; SEGMENTS], missing: u16, filled: usize,
        total: f64, count: usize, distance: f64,
    }
    check { !known.is_empty() && shape::MEASURES.contains(&measure) && filled.max(count) < segment_rows && segment_rows <= 1 << 16 }

    struct SpectrumRecord for Spectrum { values: Vec<f64>, filled: usize, usual: Vec<f64>, averages: Vec<f64>, tone: f64, energy: f64 }
    check { values.len() == FRAME && filled < STRIDE && usual.len() == BANDS && averages.len() == BANDS }

    struct DurationRecord for Duration {
        edges: [f64; 2], longest: [f64; 2], shortest: [f64; 2], is_high: bool, rows: f64, is_whole: bool, brevity: f64,
    }

    struct ForecastChannelRecord for Channel<Forecast> { sensor: usize, standard: Standard, last: f64, window: Forecast }
    check { sensor < dim }
    struct ShapeChannelRecord for Channel<Shape> { sensor: usize, standard: Standard, last: f64, window: Shape }
    check { sensor < dim }
    struct SpectrumChannelRecord for Channel<Spectrum> { sensor: usize, standard: Standard, last: f64, window: Spectrum }
    check { sensor < dim }
    struct DurationChannelRecord for Channel<Duration> { sensor: usize, standard: Standard, last: f64, window: Duration }
    check { sensor < dim }

    struct RunRecord for Run { sensor: usize, longest: f64, rests: [f64; 3], value: f64, rows: f64 }
    check { sensor < dim }

    struct ProfilesRecord for Profiles { weekdays: [(usize, bool); WEEKDAYS], centres: Vec<f64>, reaches: Vec<f64> }
    check { reaches.len() == centres.len() && weekdays.iter().all(|it| it.0 < WEEKDAYS) }

    struct ScheduleRecord for Schedule { sensor: usize, standard: Standard, profiles: Profiles, shifts: Vec<f64> }
    check { sensor < dim && shifts.len() == profiles.centres.len() }
    rest { place: 0, offset: f64::NAN }

    struct SchedulesRecord for Schedules { schedules: Vec<Schedule>, day_slots: usize, row_share: f64 }
    check {
        let has_slots = |it: &Schedule| it.profiles.weekdays.iter().all(|day| (day.0 + 1) * day_slots <= it.shifts.len());
        schedules.is_empty() || (1..=MOST_SLOTS).contains(&day_slots) && schedules.iter().all(has_slots)
    }

    struct ViewsRecord for Views {
        levels: Levels, boundary: Boundary, routines: Routines, relations: Relations, forecasts: Windows<Forecast>,
        shapes: Windows<Shape>, spectra: Windows<Spectrum>, durations: Windows<Duration>, stillness: Stillness,
        schedules: Schedules, regimes: Regimes, measures: Measures,
    }

    // Evidence

    struct BaselineRecord for Baseline { centre: f64, width: f64 }

    struct CellRecord for Cell {
        trained: Baseline, accepted: [f64; 2], recent: Baseline, scatter: f64, trust: f64, lone_limit: f64, span: f64, value: f64,
        is_current: bool, departure: f64, novelty: f64, lasting: [f64; 2],
    }
    check { trained.centre.is_finite() && [trained.width, scatter].iter().all(|&it| it > 0.0 && it.is_finite()) && lone_limit >= 0.0 }

    struct ScaleRecord for Scale { usual: f64, spread: f64 }
    check { usual.is_finite() && spread > 0.0 && spread.is_finite() }

    struct ColumnRecord for Column { feature: Feature, cells: Vec<Cell>, scales: Option<[Scale; 2]> }
    check { cells.len() == if feature == Feature::Boundary { 1 } else { dim } }

    struct TableRecord for Table {
        columns: Vec<Column>, limit: f64, since_gross: [f64; 2], last_largest: [f64; 2], change: Change, mode: usize,
        parked: Vec<Parked>,
    }
    check {
        columns.first().is_some_and(|it| it.feature == Feature::Level)
            && columns.is_sorted_by(|a, b| (a.feature as u8) < b.feature as u8)
            && mode < parked.len().max(1)
            && parked.iter().all(|it| it.cells.len() == columns.iter().map(|own| own.cells.len()).sum::<usize>())
            && limit > 0.0 && limit.is_finite()
    }

    struct AdapterRecord for Adapter { adapt_rows: usize, changes: u64, paused: bool }
    check { ADAPT_ROWS.contains(&adapt_rows) }

    // The report

    struct SummaryRecord for TrainingSummary { rows: usize, missing_values: usize, glitch_values: usize }
    struct RangeRecord for Range<usize> { start: usize, end: usize }
    check { start < end }
    struct SensorReportRecord for SensorReport { kind: SensorKind, smallest_step: f64, range: f64, blind: bool, marker: Option<f64> }
    struct ReportRecord for Report {
        periods: Vec<f64>, summary: TrainingSummary, set_aside: Vec<Range<usize>>, machines: usize, machine_rows: usize,
        sensors: Vec<SensorReport>,
    }
    check { sensors.len() == dim }

    struct TrainedRecord for Trained {
        reader: Reader, views: Views, table: Table, adapter: Option<Adapter>, faults: Faults, wear: Wear, report: Report,
        is_judged: bool,
    }
    check {
        faults.faults.iter().all(|it| it.departures.len() == table.cell_count()) && table.parked.len().max(1) == reader.modes.all.len()
            && views.regimes.all.iter().all(|it| it.mode < wear.creeps.len() / wear.channels.len())
    }
    rest { expected: memory::filled(dim, Expected::default())? }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The fuzzer found a file that loaded, but whose weight was zero in single precision and so could not be loaded again.
    #[test]
    fn a_boundary_that_loads_can_be_saved_and_loaded_again() {
        let load = |bytes: &[u8]| {
            mapping::Reader::run(bytes, |from| {
                from.dim = 1;
                RoughPoints::restore(from)
            })
        };
        for (sigma, coordinate, weight) in [(1.0, 2.0, 1e-300), (1e20, 1e30, 1.0), (1e100, 1e300, 1e6)] {
            let points = Matrix { columns: 1, values: vec![coordinate] };
            let (mut first, mut second) = (Vec::new(), Vec::new());
            Writer::run(&mut first, |to| (sigma, (points, vec![weight])).save(to)).unwrap();
            Writer::run(&mut second, |to| load(&first).unwrap().save(to)).unwrap();
            assert_eq!(load(&second).unwrap().len(), 1);
        }
    }
}
