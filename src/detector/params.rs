//! The detector's tuning numbers, each with its unit and most with a reason, and a switch for each mechanism.
//!
//! Only the benchmark changes them. A view saves those that its scores depend on, so a change here
//! leaves saved detectors as they were. Those of times and incidents, and of clear alarms, are not saved,
//! and `saved/frozen.rs` holds the values that files imply. Users' options are in
//! `options.rs`, and guards against rounding and overflow stay beside their arithmetic.

macro_rules! params {
    (
        mechanisms { $($(#[$about:meta])* $mechanism:ident,)* }
        numbers { $($(#[$reason:meta])* $number:ident: $kind:ty = $value:expr,)* }
    ) => {
        pub struct Params {
            $($(#[$about])* pub $mechanism: bool,)*
            $($(#[$reason])* pub $number: $kind,)*
        }

        impl Params {
            pub const DEFAULT: Self = Self { $($mechanism: true,)* $($number: $value,)* };
        }

        #[cfg(test)]
        impl Params {
            pub const MECHANISMS: &[&str] = &[$(stringify!($mechanism),)*];

            pub fn numbers(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
                [$((stringify!($number), self.$number as f64),)*].into_iter()
            }

            /// Returns whether there is such a name.
            pub fn set(&mut self, name: &str, value: f64) -> bool {
                match name {
                    $(stringify!($mechanism) => self.$mechanism = value != 0.0,)*
                    $(stringify!($number) => self.$number = value as $kind,)*
                    _ => return false,
                }
                true
            }
        }
    };
}

params! {
    mechanisms {
        /// Values that a logger writes for a missing reading are taken as missing.
        markers,
        /// So are lone values in the history that are far from all others.
        glitches,
        /// A sensor that has come to be logged coarsely is neither frozen nor jumping.
        resolution,
        /// Scales are those within operating modes.
        modes,
        /// Even rare ones.
        rare_modes,
        /// Stretches of the history that are far from the rest are set aside.
        episodes,
        /// Unless they recur.
        recurrence,
        /// Stretches of the history in which a sensor moves far more than usual are set aside.
        bursts,
        /// Starts, stops and other recurring passages raise no alarm.
        routines,
        /// Slow sensors get wider scales.
        slowness,
        /// The level's distance has a term for the relations between sensors.
        relations,
        /// The view of relations that bend raises alarms, besides giving expected values.
        curves,
        /// The view of movement.
        movement,
        /// It foretells each change from those before it.
        prediction,
        /// It judges the last few residuals.
        spikes,
        /// And a longer, clipped, mean of them.
        noise,
        /// The view of frozen sensors.
        frozen,
        /// The view of stalled cycles.
        stalls,
        /// The views of shapes.
        shapes,
        /// The views of mean, spread and roughness at several time scales.
        time_scales,
        /// The view of the sensors' means together.
        hotelling,
        /// The view of durations.
        durations,
        /// The view of spectra.
        spectra,
        /// The view of the day and the week.
        schedules,
        /// A window raises no alarm while it holds a fault that a shorter one saw.
        muting,
        /// Nor unless its newest part is unusual too.
        newest_part,
        /// The score is that of all the views together.
        pooling,
        /// Adapting learns nothing near a clear alarm.
        distrust,
        /// It takes a change that has lasted as the new normal.
        lasting_changes,
        /// It learns new levels in a model that forgets.
        recent_model,
        /// It follows each sensor's usual movement.
        gains,
        /// It samples the highest-scoring readings, or the boundary would lag a slow ramp.
        extreme_samples,
    }

    numbers {
        // Reading sensors

        /// Values. A sensor with no more is a state.
        most_states: usize = 4,
        /// Rises between resets that make a counter. A level rises so often in a row once in some tens of histories.
        counter_rises: usize = 6,
        /// Resets. A total that is reset more often is a cycle, and stays within the range that it has shown.
        counter_resets: usize = 3,
        /// Share of a turn that an angle must span, which tells it from a level that happens to stay below 360.
        angle_coverage: f64 = 0.9,
        /// Ranges of the other values. A gap this wide ends the real ones: noise and drift leave none.
        glitch_gap: f64 = 3.0,
        /// The same, for a repeated value such as -9999 that is a marker by its look.
        marker_gap: f64 = 0.1,
        /// Times the largest other value. No set point is so far out.
        marker_ratio: f64 = 10.0,
        /// Share of the rows. One far value that comes alone more often is a dropout, and not a saturated reading.
        dropout_share: f64 = 0.005,
        /// Times the usual step. A finest step above this shows coarser logging, and not chance.
        coarse_step: f64 = 1.5,
        /// Moves before that can first be said.
        coarse_moves: f64 = 8.0,
        /// Moves after which it is judged afresh, since a logger can be set up anew at any time.
        coarse_memory: f64 = 64.0,

        // Times and tags

        /// Usual intervals. A longer one is a gap, however often the history has it.
        longest_ordinary: f64 = 10.0,
        /// Times longer or shorter than the history's that an interval may be, and still count as one row.
        interval_margin: f64 = 1.25,
        /// Usual intervals across which the windows go on. They can lack a quarter of their 16 parts.
        bridged_rows: usize = 5,
        /// Share of the interval between scans that ends one, as a pause. Two tags may be half of it apart.
        scan_pause: f64 = 0.6,
        /// Ratio of a tag's long intervals to its short ones, below which it is polled. Chance events have 7.
        regular_tag: f64 = 2.5,
        /// Rows, or usual intervals, for which a sensor may be silent in any case.
        least_silence: f64 = 20.0,

        // Choosing rows from the history

        /// Rows taken from a long history, which bounds the time of training.
        history_rows: usize = 32_768,
        /// Exceedances that the rows taken must allow, for a steady limit at a low rate.
        least_exceedances: f64 = 20.0,
        /// Rows that are taken together, to show how a series moves. A shorter history is taken as it is.
        stretch_rows: usize = 64,
        /// Rows for estimating a correlation or a quantile.
        sample_rows: usize = 2048,
        /// Deviations between two modes. The halves of one hump are 2.7 apart, and those of a sine 4.1.
        mode_separation: f64 = 8.0,
        /// Share of the smoothed rows that may mix two modes. A sensor that switches more often is a cycle.
        changeover_share: f64 = 0.15,
        /// Share of the rows that may be faults: 5 %, and their edges. Anything commoner is a mode.
        fault_share: f64 = 0.08,
        /// Rows that stand for the bulk of the history.
        landmarks: usize = 512,
        /// Gaps between the median distance from those and the bulk's highest, by which an episode stands out.
        standing_out: f64 = 6.0,
        /// Scales by which it must too, which noise alone does not reach.
        least_excess: f64 = 3.0,
        /// Separate times that make something a routine.
        recurrences: usize = 4,
        /// Share of the history between separate times. Nearer ones are one fault that flickers.
        apart_share: f64 = 0.025,
        /// Share of its distance from ordinary running by which a routine varies.
        routine_play: f64 = 0.4,
        /// Times the bulk's highest squared change, by which a burst of one row exceeds it. Like the scatter of noise, it
        /// falls with the root of the rows. Noise gets there a few times in a million.
        burst_excess: f64 = 8.0,

        // The view of levels

        /// Values of a series that the boundary is fitted to. With many sensors nearly every row is a support vector,
        /// and a push reads them all. Five times as many gain no source 0.01.
        level_values: usize = 12_288,
        /// The fewest rows that it is fitted to, however many the sensors. With 768, the servers lose 0.01.
        least_level_rows: usize = 1024,
        /// Sigma, as a share of the rows' spread. The boundary follows their shape; the limit decides how much is normal.
        bandwidth: f64 = 0.15,
        /// Weight of the relations' term, which is small because estimated correlations are noisy.
        relation_weight: f64 = 0.1,
        /// Share of its variance that each sensor has to itself, so that sensors that agree exactly leave distances finite.
        own_variance: f64 = 0.01,
        /// Share of the history over which speed is measured, so that the rate of sampling does not matter.
        speed_share: f64 = 1.0 / 128.0,
        /// Share of the whole deviation. A smaller one within modes is that of a set point, and no measure.
        least_within: f64 = 1e-3,
        /// Contiguous blocks, each scored by a model that never saw it. Fewer see less, and more cost time.
        folds: usize = 4,
        /// Per unit of novelty: how sharply the score flattens inside the boundary, where it must stay ordered.
        sharpness: f64 = 10.0,

        /// Rows at which steps are tried, times the sensors. It bounds the time of training.
        step_trials: usize = 2048,
        /// The most such rows, and eight times the fewest. With a step each way, nine in ten is then known to 2 %.
        most_step_trials: usize = 128,

        // The view of relations

        /// Rows that a mixture, or the effect of conditions, is fitted to. More cost time, and predict no better.
        mixture_rows: usize = 4096,
        /// Local components. With the broad one they fill two vectors, and follow a power curve to within its noise.
        most_clusters: usize = 15,
        /// Rows for each sensor that a component needs, on average, for a covariance of its own.
        cluster_rows: usize = 8,
        /// Share of the rows below which a component is dropped.
        least_cluster: f64 = 0.01,
        /// Rounds of expectation and maximisation after each splitting. Later ones hardly change the predictions.
        fitting_rounds: usize = 6,
        /// Rows for each sensor that a component's parent counts as, in its covariance.
        prior_rows: f64 = 2.0,
        /// Share of its variance that a sensor has to itself in a component, and the least deviation that it has there.
        ridge: f64 = 0.003,
        /// Degrees of freedom of a local component: nearly normal, yet a far row hardly moves it.
        local_freedom: usize = 16,
        /// Those of the broad one. Its tails are heavier, since one line through all the rows extrapolates best.
        broad_freedom: usize = 3,
        /// Its share of the mixture, which is small so that it has no say where the others do.
        broad_share: f64 = 0.02,
        /// Share of the likeliest component's weight below which another is a rare alternative, such as a trip.
        minority_weight: f64 = 0.2,
        /// Share of its own spread that a sensor's residual may have, for it to be judged: half of the variance.
        unexplained: f64 = 0.7,
        /// Times the bulk's bound that a run of residuals reaches in a trip.
        trip_size: f64 = 2.0,
        /// Runs that may be trips. A machine that breaks its relations more often than that does so normally.
        few_trips: usize = 16,
        /// Share of the held-out rows that are over the limits, before the margins.
        relation_excess: f64 = 0.005,
        /// Margin of a residual that is all drift, and so has shown little of its range.
        slow_residual: f64 = 2.0,
        /// Components that one set of accepted readings may add, which leaves room for several sets.
        accepted_clusters: usize = 4,
        /// Share by which adapting widens a band each time that it is left. A dozen times double it.
        band_step: f64 = 0.06,
        /// Deviations of a sensor from its curve at a drift of 1, at the least.
        least_relation_drift: f64 = 0.5,
        /// Deviations beyond its range at which a condition makes the views of levels and windows √2 times as lenient.
        leeway_deviations: f64 = 2.0,
        /// The most lenient that they become, so that a gross fault is found in any weather.
        most_leeway: f64 = 4.0,

        // The view of movement

        /// Rows in a spike: enough for the default alarm rule.
        spike_rows: usize = 3,
        /// Rows over which noise is measured.
        noise_rows: usize = 8,
        /// Share of a sensor's own spikes and noise that exceed their usual size.
        usual_excess: f64 = 0.01,
        /// Usual squared residuals that one row can add to the noise, so that a spike does not linger in it.
        residual_clip: f64 = 2.25,
        /// Exceedances. Movement is measured on the rows it learnt from, so its limit gains this share of those allowed.
        in_sample_margin: f64 = 1.3,
        /// Power by which the score falls below the limit, where noise would hide how the level is tending.
        steepness: i32 = 3,

        // The views of frozen sensors and stalled cycles

        /// Times as long as it ever was that a sensor may be still.
        patience: f64 = 3.0,
        /// Rows that it may be in any case. It must also have moved, or cycled, this often for its history to count.
        least_hold: f64 = 18.0,
        /// Kurtosis below which a sensor cycles. A sine's is 1.5, and noise's 3.
        cycle_kurtosis: f64 = 2.2,
        /// Share of its range, at each end, in which a cycle may dwell.
        cycle_ends: f64 = 0.2,
        /// Deviations within which a stalled cycle stays.
        stall_band: f64 = 0.5,

        // The views of windows

        /// Half the rise of the autocorrelation from its trough, which makes a cycle. Noise and drift stay below it.
        cycle_strength: f64 = 0.3,
        /// Share of the strongest peak that an earlier one needs to be the period, and not the multiple.
        fundamental_share: f64 = 0.85,
        /// Windows that a history must hold for a time scale to be learnt.
        least_windows: usize = 8,
        /// Times the other blocks' bound that a tenth of one block may reach, in a feature that is stable.
        instability: f64 = 1.5,
        /// Share of the exceedances that each of these views may take. Their own margins mostly leave it unused.
        window_share: f64 = 0.03,
        /// Rows in which each sensor's shortest windows are measured once. It bounds the time of a push, and delays little.
        window_turns: usize = 8,
        /// Windows that a detector's shapes of one length are learnt from, shared among the sensors. It bounds time and memory.
        shape_windows: usize = 512,
        /// The fewest that one sensor gets. Longer windows of a cycle get twice that, to be known in every phase.
        least_shape_windows: usize = 48,
        /// Support vectors. Under a lower cap, those windows are fewer in proportion, and under 16 make no shape.
        full_shapes_cap: usize = 2048,
        /// Sigma, as a share of the distance within which nine in ten windows have one that was learnt.
        shape_bandwidth: f64 = 0.7,
        /// Times its usual bound at which a shape that repeats exactly alarms.
        shape_margin: f64 = 1.1,
        /// Share of a window's size. A bound this wide adds 1 to the margin: a loose shape varies more than a history shows.
        loose_shape: f64 = 0.3,
        /// Times its usual bound at which a mean, spread, roughness or Hotelling's T alarms, at the least.
        window_margin: f64 = 2.0,
        /// Deviations, or natural logarithms. A bound this wide adds 1 to that margin.
        loose_scale: f64 = 0.4,
        /// The same units. No bound counts as tighter, since averaging can show changes that matter to nobody.
        least_bound: f64 = 0.2,
        /// Windows. A history of only so many adds 1 to that margin.
        few_windows: f64 = 32.0,
        /// Times the share of a view's features that were not stable, by which the margins of the others grow.
        luck_margin: f64 = 4.0,
        /// Share of its deviation by which a waveform's mean may vary between frames; noise's is 0.06. Its changes are larger.
        waveform_drift: f64 = 0.12,
        /// Rows over which band energies are averaged, to bring a weak tone out of the noise.
        spectrum_rows: f64 = 512.0,
        /// Deviations of a band's energy, as a cube root, that alarm. Noise gets there once in some thousands of spectra.
        spectrum_deviations: f64 = 6.0,
        /// Times less energy than its average at which a tone has stopped. A weak one's varies nearly as much.
        tone_fading: f64 = 2.0,
        /// Deviation of a waveform's overall energy between frames, as a cube root. Noise has 0.04, and spikes far more.
        waveform_steadiness: f64 = 0.1,
        /// Share of the rows that a sensor which switches may spend in the middle fifth of its range. A sine spends 0.13.
        switching_share: f64 = 0.04,
        /// Times that a stage must have been gone through for its durations to be known.
        least_visits: usize = 8,
        /// Rows that it must usually last. Anything briefer is a passage between stages.
        least_stage: f64 = 6.0,
        /// Times shorter than it ever was that a stage may be.
        brevity: f64 = 2.0,
        /// Times its median that a regular stage's longest visit may be. Chance crossings vary more.
        irregularity: f64 = 3.0,

        // The view of the schedule

        /// Parts of a day. A start or a stop may move by one part, which is half an hour.
        day_slots: usize = 48,
        /// Days of history that it needs, for a median of each part that one odd day does not move.
        least_days: usize = 5,
        /// The latest days that it is learnt from. It bounds the time of training, and older ones are of another season.
        most_days: usize = 112,
        /// Share of a sensor's scatter that its schedule may leave. Drift with a slight daily swing leaves more.
        unscheduled: f64 = 0.5,
        /// Times the furthest that a sensor gets on three days in four, at which it alarms. Holidays are the fourth.
        schedule_margin: f64 = 2.5,
        /// Share of the schedule's range that it must also be off by: the wrong state for the time, and not drift.
        least_departure: f64 = 0.2,
        /// Visits to a part of the schedule in which adapting follows it. One moves it by less than that share.
        schedule_visits: f64 = 8.0,

        // The score

        /// Rows of the longest time scale that is pooled. Longer ones would hold old faults against new readings.
        pooled_rows: usize = 256,
        /// The pooled strength that normal readings pass about once in a hundred.
        usual_evidence: f64 = 0.7,
        /// Power of the pooled strength, against the highest view's score, in ranking readings that are over the limit.
        evidence_power: i32 = 24,
        /// Weight of the view of levels in the pool, against 1 for most others. It alone sees all sensors in every mode.
        level_weight: f64 = 2.0,
        /// Weight of a whole cycle's shape, which alone knows what should come when.
        cycle_weight: f64 = 3.0,

        // Incidents

        /// Score above which a reading is evidence of a fault. It is below the limit, so that one which hovers there adds up.
        evidence_score: f64 = 0.9,
        /// The same while another incident stands, whose after-effects must not open a second.
        second_score: f64 = 1.5,
        /// Power of a level's score that counts, unless it is a clear alarm. A history shows only most of a machine's range.
        doubtful_level: f64 = 0.5,
        /// Sum of the logarithms of scores over `evidence_score`, which opens an incident: four rows at twice the limit.
        opening_evidence: f64 = 3.0,
        /// Seconds between readings. People have only so much attention in a day, so where readings come more often, an
        /// incident needs more evidence and waits longer to close: by the logarithm of the ratio, as a CUSUM's run length goes.
        unhurried_interval: f64 = 60.0,
        /// Evidence that it needs besides, for each unit of that logarithm. A smoothed score's rows are not independent.
        hasty_evidence: f64 = 1.5,
        /// Times the calm rows that it waits besides, for each unit: three minutes in all at one reading a second.
        hasty_calm: f64 = 2.0,
        /// The most that one calm reading takes off the sum, so that a fault which comes and goes adds up.
        calm_evidence: f64 = 0.5,
        /// Calm rows after which a sensor leaves its incident. The shortest windows have then forgotten its fault.
        calm_rows: f64 = 20.0,
        /// Times those rows within which sensors that go wrong one after another share an incident.
        spreading: f64 = 2.0,
        /// Times an incident's length, or its calm rows if fewer, within which the next shows a fault that comes and goes.
        /// The calm rows then grow to this many times the pause.
        relapse: f64 = 2.0,
        /// The most that they grow to. Any longer, and a healthy sensor's stray scores would keep an incident open.
        most_calm_rows: f64 = 500.0,
        /// Score that keeps an incident open once the usual calm rows have passed. A healthy sensor seldom gets there.
        renewing_score: f64 = 1.25,
        /// Sensors in an incident that make it the whole machine's, so that others join it.
        widespread: usize = 3,
        /// Rows in which the views look once for its lesser members, which costs several pushes.
        widespread_turn: u64 = 4,
        /// Rows between two comparisons of the sensors with what was trained. Each asks every view, and so is dear.
        departure_rows: usize = 8,
        /// Comparisons over which a sensor's usual score is averaged: enough for a steady mean, and quicker than drift.
        baseline_samples: f64 = 16.0,
        /// The least rise of a score over its usual value that is a departure of 1: about the way from a normal score to the limit.
        least_rise: f64 = 0.6,
        /// Departure above which a fault that no longer alarms is still there. It lies between noise and the weakest fault.
        absorbed_departure: f64 = 0.6,

        // Adapting

        /// Share of `adapt_rows` that is the pace. Drift is followed several times as fast as a fault is accepted.
        pace_share: f64 = 0.2,
        /// Readings sampled in a pace. Each waits for the next, so that the start of a fault is not learnt.
        pace_samples: f64 = 16.0,
        /// Paces over which it is judged whether the machine has left its trained region.
        memory_paces: f64 = 5.0,
        /// Share of the way from the history's mean score to the limit, at which it has.
        moved_share: f64 = 0.5,
        /// Share of the readings, beyond those that the rate allows, that start excursions when it has.
        excursion_share: f64 = 0.015,
        /// Score of a clear alarm. A lower one is put down to the limit, and not to a fault.
        clear_score: f64 = 1.5,
        /// Sigmas from normal that it must also be. With few sensors every false alarm is several times the limit.
        clear_sigmas: f64 = 4.0,
        /// Paces of calm that make up for a whole `adapt_rows` of alarms.
        calm_paces: f64 = 2.0,
        /// Ratio of a change's late scores to its early ones, above which it is still growing.
        worsening: f64 = 1.25,
        /// Samples that the recent model remembers. With half as many, slow cycles open a seventh more false incidents.
        recent_samples: usize = 192,
        /// Its cap. Memory and the slowest push grow with the square of it. With 96, a machine that drifts away from a short
        /// history has four times the false alarms.
        recent_support_vectors: usize = 128,
        /// Times the limit that a reading may be from the recent model, which has far fewer rows than the trained one.
        recent_margin: f64 = 1.4,
        /// Share by which one exceedance raises a sensor's usual movement.
        gain_step: f64 = 0.03,
        /// Of squared sizes. A sensor that calms down is watched more closely, but its old ways are no clear fault.
        least_gain: f64 = 0.25,
        /// Times a window's trusted strength that its bound is raised to.
        gain_margin: f64 = 1.25,
        /// Windows in which that is done, at the quickest. A fault must fill a window before it can alarm.
        rise_windows: f64 = 16.0,
        /// Deviations beyond the trained region at a drift of 1. That reaches about three, so a ramp passes by five.
        drift_deviations: f64 = 1.75,
        /// Times as much movement at a drift of 1.
        drift_movement: f64 = 2.5,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn anything_can_be_set_by_its_name() {
        let mut params = Params::DEFAULT;
        assert!(
            params.set("folds", 9.0) && params.set(Params::MECHANISMS[0], 0.0) && !params.set("fold", 1.0)
        );
        assert!(params.numbers().any(|pair| pair == ("folds", 9.0)) && !params.markers);
    }
}
