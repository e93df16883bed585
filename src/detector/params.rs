//! The detector's tuning numbers, each with its unit and reason.
//!
//! Only the benchmark changes them. Those for judging are saved with each detector, and training puts the others into
//! what it learns, so a change here leaves saved detectors as they were. Users' options are in `options.rs`. Guards
//! against rounding and overflow stay beside their arithmetic, and `evidence/features.rs` describes each feature.

macro_rules! params {
    ($($(#[$reason:meta])* $name:ident: $kind:ty = $value:expr,)*) => {
        #[derive(Clone, Copy)]
        pub struct Params {
            $($(#[$reason])* pub $name: $kind,)*
        }

        impl Params {
            pub const DEFAULT: Self = Self { $($name: $value,)* };
        }

        #[cfg(test)]
        impl Params {
            pub fn numbers(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
                [$((stringify!($name), self.$name as f64),)*].into_iter()
            }

            /// Returns whether there is such a name.
            pub fn set(&mut self, name: &str, value: f64) -> bool {
                match name {
                    $(stringify!($name) => self.$name = value as $kind,)*
                    _ => return false,
                }
                true
            }
        }
    };
}

params! {
    // Judging: times and tags

    /// Usual intervals. A longer interval is a gap, however often the history has it.
    longest_ordinary: f64 = 10.0,
    /// Usual intervals across which the windows go on. A shape can lack a quarter of its 16 parts.
    bridged_rows: usize = 5,
    /// Share of the interval between scans that ends a scan, as a pause. Two tags may be half of it apart.
    scan_pause: f64 = 0.6,
    /// Times that something must happen to count as a habit, such as a sensor missing a record or entering a state.
    least_times: usize = 8,
    /// Rows, or usual intervals, for which a sensor may be silent in any case.
    least_silence: f64 = 20.0,
    /// Seconds for which it may be silent in any case, since buses and schedulers pause for that long.
    least_silence_seconds: f64 = 5.0,
    /// Times the most that the history showed, at which a silence, a run of one value or a state raises the alarm.
    patience: f64 = 3.0,

    // Judging: the evidence table

    /// Widths. A cell this far out shows a gross fault, which the slower features are then not left to remember.
    gross_widths: f64 = 3.0,
    /// Widths of a quick mean by which a slower mean of the same measure may lag it on the way back to normal.
    lag_widths: f64 = 0.7,
    /// Widths. Adapting steps towards no more than this, so that a fault moves the recent baseline little.
    step_widths: f64 = 2.0,
    /// Times that the recent baseline catches up with slow drift in `adapt_rows` readings.
    following_rate: f64 = 2.0,
    /// What a calm reading takes off the count of a lasting change. A fault that is on for a fifth of the time adds up.
    calm_share: f64 = 0.25,
    /// Ratio of a fault's size to its earlier size, above which it has got worse.
    worsening: f64 = 1.25,
    /// Widths by which the recent baseline has moved, or grown, at a drift of 1.
    drift_widths: f64 = 1.75,

    // Judging: incidents

    /// Strength above which a reading is evidence of another fault while the open incidents are widespread, since their
    /// after-effects must not open another. Otherwise that strength is 1.
    second_score: f64 = 3.0,
    /// Times that strength at which one reading opens an incident by itself. That takes about twenty deviations.
    certain_score: f64 = 5.0,
    /// Evidence that opens an incident: a dozen rows at twice the limit.
    opening_evidence: f64 = 12.0,
    /// Rows over which an absorbed fault's after-effects, and the strength that has been usual beside it, are forgotten.
    fading_rows: f64 = 4000.0,
    /// The most that one calm reading takes off the sum, so that a fault which comes and goes adds up.
    calm_evidence: f64 = 0.5,
    /// Seconds between readings. People have only so much attention in a day, so where readings come more often, an
    /// incident needs more evidence and waits longer to close: by the logarithm of the ratio, as a CUSUM's run length goes.
    unhurried_interval: f64 = 60.0,
    /// Rows for which a fault must be gone before its incident closes. The quick features have then forgotten it.
    calm_rows: f64 = 20.0,
    /// Seconds for which it must be gone too, so that a person can see the incident while it is open.
    least_close_seconds: f64 = 10.0,
    /// The most rows that closing waits. Any longer, and a healthy machine's stray scores would keep an incident open.
    most_calm_rows: f64 = 500.0,
    /// Share of a fault's signature that must be left for the fault to be still there.
    present_share: f64 = 0.25,
    /// Sensors in an incident that make it the whole machine's, so that others join it.
    widespread: usize = 3,

    // Judging: health

    /// Deviations by which a sensor must creep to open an incident of wear. A slow sensor wanders by up to about four.
    wear_deviations: f64 = 5.0,
    /// Deviations. A single reading moves the health by no more than one this far out, and a sudden change of this
    /// size is a jump.
    jump_deviations: f64 = 3.0,
    /// Deviations at which the health starts to fall in earnest. It is 98 at half of this, and 20 at five times it.
    health_deviations: f64 = 4.0,
    /// Share of a usual life over which the rise of a departure is measured, to compare lives by.
    rise_share: f64 = 0.15,
    /// Finished lives that an estimate mostly comes from, as a multiple of the root of their number.
    neighbouring_lives: f64 = 1.5,
    /// Lives' worth of doubt in the slopes of the regression over those.
    lives_ridge: f64 = 0.5,

    // Training: finished lives

    /// Share of each life that is taken as healthy.
    healthy_share: f64 = 0.25,
    /// Share of a usual life that a machine's own starting levels are measured over.
    start_share: f64 = 0.2,

    // Training: lengths of time

    /// Seconds that a change must last to become normal, so that a person has the time to look at it.
    least_adapt_seconds: f64 = 1800.0,
    /// Seconds of a warm-up. However fast the readings come, a machine's load and temperature take minutes to vary.
    least_warmup_seconds: f64 = 300.0,

    // Training: reading sensors

    /// Values. A sensor with no more is a state.
    most_states: usize = 4,
    /// Rises between resets that make a counter. A level rises so often in a row once in some tens of histories.
    counter_rises: usize = 6,
    /// Share of a turn that an angle must span, which tells it from a level that happens to stay below 360.
    angle_coverage: f64 = 0.9,
    /// Ranges of the other values. A gap this wide ends the real values: noise and drift leave none.
    glitch_gap: f64 = 3.0,
    /// The same, for a repeated value such as -9999 that is a marker by its look.
    marker_gap: f64 = 0.1,
    /// Share of the rows. One far value that comes alone more often is a dropout, and not a saturated reading.
    dropout_share: f64 = 0.005,
    /// Times the usual step. A finest step above this shows coarser logging, and not chance.
    coarse_step: f64 = 1.5,
    /// Times longer or shorter than the history's that an interval may be, and still count as one row.
    interval_margin: f64 = 1.25,
    /// Ratio of a tag's long intervals to its short ones, below which it is polled. Chance events have 7.
    regular_tag: f64 = 2.5,
    /// Deviations beyond its range at which a condition makes the detector √2 times as lenient.
    leeway_deviations: f64 = 2.0,
    /// The most lenient that it becomes, so that a gross fault is found in any weather.
    most_leeway: f64 = 4.0,

    // Training: choosing rows from the history

    /// Rows taken from a long history, which bounds the time of training.
    history_rows: usize = 32_768,
    /// Rows that are taken together, to show how a series moves. A shorter history is taken as it is.
    stretch_rows: usize = 64,
    /// Rows for estimating a correlation or a quantile.
    sample_rows: usize = 2048,
    /// Contiguous blocks, each measured by views that never saw it. Fewer blocks see less, and more cost time.
    folds: usize = 4,
    /// Settled rows that a declared mode needs, to give each fold some. A rarer one is learnt as it comes.
    mode_rows: usize = 128,
    /// Deviations between two modes. The halves of one hump are 2.7 apart, and those of a sine 4.1.
    mode_separation: f64 = 8.0,
    /// Share of the smoothed rows that may mix two modes. A sensor that switches more often is a cycle.
    changeover_share: f64 = 0.15,
    /// Share of the rows that may be faults: 5 %, and their edges. Anything commoner is a mode.
    fault_share: f64 = 0.08,
    /// Rows that stand for the bulk of the history.
    landmarks: usize = 512,
    /// Gaps between the median distance from those rows and the bulk's highest, by which an episode stands out.
    standing_out: f64 = 6.0,
    /// Scales by which it must stand out too, which noise alone does not reach.
    least_excess: f64 = 3.0,
    /// Separate times that make something a routine. A total that is reset so often is a cycle.
    recurrences: usize = 4,
    /// Share of the history between separate times. Nearer ones are one fault that flickers.
    apart_share: f64 = 0.025,
    /// Share of its distance from ordinary running by which a routine varies.
    routine_play: f64 = 0.4,
    /// Times the bulk's highest squared change, by which a burst of one row exceeds it. Like the scatter of noise, it
    /// falls with the root of the rows. Noise gets there a few times in a million.
    burst_excess: f64 = 8.0,

    // Training: the views

    /// Rows of a series that the boundary is fitted to, times the square of its sensors. The more sensors there are,
    /// the more of the rows are support vectors, and a push reads all their values.
    boundary_work: usize = 49_152,
    /// Sigma, as a share of the rows' spread. The boundary follows their shape, and the limit decides how much is normal.
    bandwidth: f64 = 0.15,
    /// Weight of the relations' term in the boundary's metric, which is small because estimated correlations are noisy.
    relation_weight: f64 = 0.1,
    /// Share of its variance that each sensor has to itself, so that sensors that agree exactly leave distances finite.
    own_variance: f64 = 0.01,
    /// Share of the history over which speed is measured, so that the rate of sampling does not matter.
    speed_share: f64 = 1.0 / 128.0,
    /// Rows for each sensor that a component of the mixture needs, on average, for a covariance of its own.
    cluster_rows: usize = 8,
    /// Rows for each sensor that a component's parent counts as, in its covariance.
    prior_rows: f64 = 2.0,
    /// Share of its variance that a sensor has to itself in a component, and the least deviation that it has there.
    ridge: f64 = 0.003,
    /// Degrees of freedom of a local component: nearly normal, yet a far row hardly moves it.
    local_freedom: usize = 16,
    /// The broad component's degrees of freedom. Its tails are heavier, since one line through all the rows
    /// extrapolates best.
    broad_freedom: usize = 3,
    /// The broad component's share of the mixture, which is small so that it has no say where the others do.
    broad_share: f64 = 0.02,
    /// Share of the likeliest component's weight below which another is a rare alternative, such as a trip.
    minority_weight: f64 = 0.2,
    /// Spreads from its expected value at which a sensor is no longer used to predict the others.
    outlier_spreads: f64 = 5.0,
    /// Earlier readings that a sensor's next is forecast from.
    forecast_rows: usize = 12,
    /// Half the rise of the autocorrelation from its trough, which makes a cycle. Noise and drift stay below it.
    cycle_strength: f64 = 0.3,
    /// Windows that the shapes of one length are learnt from, shared among the sensors. It bounds time and memory.
    shape_windows: usize = 1024,
    /// Share of its deviation by which a waveform's mean may vary between frames. Noise has 0.06.
    waveform_drift: f64 = 0.12,
    /// Share of the rows that a sensor which switches may spend in the middle fifth of its range. A sine spends 0.13.
    switching_share: f64 = 0.04,
    /// Share of a sensor's scatter that a relation or a schedule may leave, and still explain the sensor.
    unexplained: f64 = 0.5,
    /// Share of a schedule's range that a reading must be off by: the wrong state for the time, and not drift.
    least_departure: f64 = 0.2,

    // Training: limits

    /// Share of the held-out values that lie beyond a width.
    usual_excess: f64 = 0.01,
    /// A single cell raises the alarm at its furthest held-out value, and this share more for each factor of e in the
    /// number of cells. More cells give chance more tries.
    lone_margin: f64 = 0.25,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn anything_can_be_set_by_its_name() {
        let mut params = Params::DEFAULT;
        assert!(params.set("folds", 9.0) && !params.set("fold", 1.0));
        assert!(params.numbers().any(|pair| pair == ("folds", 9.0)));
    }
}
