//! The records of format version 4 that every detector has, trained or not. Their fields and their order are fixed.

use super::mapping::{Reader, Saved, Writer, conversions, records, wrappers};
use crate::{
    base::{error::Result, memory},
    detector::{
        alarm::Alarm,
        incidents::{Silence, silence::Absence},
        input::{
            Clock, Intake, Scan, Time,
            clock::Stopwatch,
            records::{Manner, Reports},
            tags::Tag,
            values::is_clean,
        },
        options::{DetectorOptions, SensorKind},
        params::Params,
        reporting::{Direction, Reporting, SENSITIVITIES, is_tolerance},
        rule::{Comparison, Rule},
        verdict::Cause,
        warmup::Warmup,
    },
};
use std::collections::VecDeque;

conversions! {
    SensorKind as u8: |it| it as u8, |it: u8| SensorKind::from_number(it.into());
    Direction as u8: |it| it as u8, |it: u8| Direction::from_number(it.into());
    Cause as u8: |it| it as u8, |it: u8| Cause::ALL.get(usize::from(it)).copied();
}

impl<T: Saved> Saved for VecDeque<T> {
    fn save(&self, to: &mut Writer) {
        to.list(self.iter());
    }

    fn restore(from: &mut Reader) -> Option<Self> {
        Vec::restore(from).map(Self::from)
    }
}

wrappers! {
    Silence as Vec<Absence>: |it, dim| it.len() == dim + 1;
}

impl Params {
    /// The parameters that are saved. The others matter only to training, which is always by today's.
    fn for_judging(&mut self) -> ([&mut usize; 3], [&mut f64; 28]) {
        let numbers = [
            &mut self.longest_ordinary,
            &mut self.scan_pause,
            &mut self.least_silence,
            &mut self.patience,
            &mut self.gross_widths,
            &mut self.lag_widths,
            &mut self.step_widths,
            &mut self.following_rate,
            &mut self.calm_share,
            &mut self.worsening,
            &mut self.drift_widths,
            &mut self.fading_rows,
            &mut self.second_score,
            &mut self.certain_score,
            &mut self.opening_evidence,
            &mut self.calm_evidence,
            &mut self.unhurried_interval,
            &mut self.calm_rows,
            &mut self.most_calm_rows,
            &mut self.present_share,
            &mut self.least_silence_seconds,
            &mut self.least_close_seconds,
            &mut self.wear_deviations,
            &mut self.jump_deviations,
            &mut self.health_deviations,
            &mut self.rise_share,
            &mut self.neighbouring_lives,
            &mut self.lives_ridge,
        ];
        ([&mut self.bridged_rows, &mut self.least_times, &mut self.widespread], numbers)
    }
}

impl Saved for Params {
    fn save(&self, to: &mut Writer) {
        let mut copy = *self;
        let (counts, numbers) = copy.for_judging();
        (counts.map(|it| *it), numbers.map(|it| *it)).save(to);
    }

    fn restore(from: &mut Reader) -> Option<Self> {
        let ((counts, numbers), mut params): (([usize; 3], [f64; 28]), _) =
            (Saved::restore(from)?, Self::DEFAULT);
        let (own_counts, own_numbers) = params.for_judging();
        own_counts.into_iter().zip(counts).for_each(|(own, saved)| *own = saved);
        own_numbers.into_iter().zip(numbers).for_each(|(own, saved)| *own = saved);
        let are_sizes = counts.iter().all(|it| (2..=64).contains(it))
            && numbers.iter().all(|it| (0.0..=1e6).contains(it));
        from.check(are_sizes && params.longest_ordinary >= 1.0, "ParamsRecord").map(|()| params)
    }
}

records! {
    dim;

    struct OptionsRecord for DetectorOptions {
        false_alarm_rate: f64, independent_rows: bool, smoothing_rows: usize, alarm_count: usize, alarm_window: usize,
        warmup_rows: Option<usize>, max_support_vectors: usize, sigma: Option<f64>, scales: Vec<Option<f64>>,
        sensor_names: Vec<String>, sensor_kinds: Vec<Option<SensorKind>>, adapt: bool, adapt_rows: Option<usize>,
        adapt_seconds: Option<f64>, warmup_seconds: Option<f64>, close_seconds: Option<f64>, silence_seconds: Option<f64>,
        defer_training: bool,
    }

    struct TimeRecord for Time { seconds: f64, utc_offset: i32 }
    check { Time { seconds, utc_offset }.check().is_ok() }

    struct StopwatchRecord for Stopwatch { last: f64, readings: f64 }

    struct ClockRecord for Clock {
        usual: f64, ordinary: [f64; 2], longest: f64, stopwatch: Stopwatch, recent: f64, carried: f64, spanning: usize,
    }
    check { [usual, recent].iter().all(|it| it.is_nan() || *it > 0.0) && carried.abs() <= 0.5 }

    struct ReportsRecord for Reports { value: f64, seconds: f64, since: f64, gap: f64, missed: f64, period: f64 }
    check { is_clean(value) }

    struct MannerRecord for Manner { turns: usize, is_in_scans: bool, is_undecided: bool }

    struct IntakeRecord for Intake {
        sensors: Vec<Reports>, least_times: usize, manner: Manner, time: Time, is_time_repeated: bool,
        shortest_interval: f64, gathered: Vec<f64>, gathered_time: Time,
    }
    check { sensors.len() == dim && gathered.len() == dim && least_times <= 64 && manner.turns <= 2 * least_times }
    rest { holds: None }

    struct TagRecord for Tag { value: f64, time: f64, interval: f64, is_fresh: bool, scans: u8, is_held: bool }
    check { is_clean(value) }

    struct ScanRecord for Scan {
        tags: Vec<Tag>, is_learnt: bool, time: Time, interval: f64, fresh: usize, arrived: usize, awaited: usize,
    }
    check { tags.len() == dim && Scan::counts(&tags) == [fresh, arrived, awaited] }

    struct ComparisonRecord for Comparison { sensor: usize, value: f64, holds: [bool; 3] }
    check { sensor < dim }

    struct RuleRecord for Rule { text: String, comparisons: Vec<Comparison> }

    struct ReportingRecord for Reporting { sensitivity: f64, sensors: Vec<(Direction, f64)>, is_selective: bool, disabled: Vec<bool>, limits: Vec<f64>, rule: Rule }
    check { disabled.len() == dim && limits.len() == dim && SENSITIVITIES.contains(&sensitivity) && sensors.len() == dim && sensors.iter().all(|it| is_tolerance(it.1)) }

    struct AlarmRecord for Alarm { exceeded: VecDeque<bool>, needed: usize }
    check { (1..=exceeded.len()).contains(&needed) }

    struct AbsenceRecord for Absence { limit: f64, rows: f64, incident: u64 }
    check { limit >= 1.0 && rows >= 0.0 }

    struct WarmupRecord for Warmup {
        rows: Vec<f64>, times: Vec<Time>, target: usize, pause_rows: u64, pause_left: u64, full_mode: f64, is_due: bool,
    }
    check { rows.len() == times.len() * dim && times.len() < target && rows.iter().all(|&it| is_clean(it)) }
    rest { missing: memory::collect((0..dim).map(|at| rows.iter().skip(at).step_by(dim).filter(|it| it.is_nan()).count()))? }
}
