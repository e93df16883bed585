//! The parameters that format versions 1 to 3 do not save. They are part of what those files mean, so none may change.

use crate::detector::{options::DetectorOptions, params};

pub type Settings<'a> = (&'a DetectorOptions, &'a Params);

/// For the parts that old detectors share with today's: times, tags and silence.
pub const JUDGING: params::Params = params::Params {
    longest_ordinary: 10.0,
    bridged_rows: 5,
    scan_pause: 0.6,
    least_times: 8,
    least_silence: 20.0,
    least_silence_seconds: 0.0,
    patience: 3.0,
    ..params::Params::DEFAULT
};

pub struct Params {
    /// Rows taken from a long history, which bounds the time of training.
    pub history_rows: usize,
    /// Rows for estimating a correlation or a quantile.
    pub sample_rows: usize,
    /// Contiguous blocks, each scored by a model that never saw it. Fewer see less, and more cost time.
    pub folds: usize,
    /// Rows that a mixture, or the effect of conditions, is fitted to. More cost time, and predict no better.
    pub mixture_rows: usize,
    /// Share of the held-out rows that are over the limits, before the margins.
    pub relation_excess: f64,
    /// Components that one set of accepted readings may add, which leaves room for several sets.
    pub accepted_clusters: usize,
    /// Share by which adapting widens a band each time that it is left. A dozen times double it.
    pub band_step: f64,
    /// Deviations of a sensor from its curve at a drift of 1, at the least.
    pub least_relation_drift: f64,
    /// Share of a sensor's own spikes and noise that exceed their usual size.
    pub usual_excess: f64,
    /// Times as long as it ever was that a sensor may be still.
    pub patience: f64,
    /// Times shorter than it ever was that a stage may be.
    pub brevity: f64,
    /// Visits to a part of the schedule in which adapting follows it. One moves it by less than that share.
    pub schedule_visits: f64,
    /// Score above which a reading is evidence of a fault. It is below the limit, so that one which hovers there adds up.
    pub evidence_score: f64,
    /// The same while another incident stands, whose after-effects must not open a second.
    pub second_score: f64,
    /// Power of a level's score that counts, unless it is a clear alarm. A history shows only most of a machine's range.
    pub doubtful_level: f64,
    /// Sum of the logarithms of scores over `evidence_score`, which opens an incident: four rows at twice the limit.
    pub opening_evidence: f64,
    /// Evidence that it needs besides, for each unit of that logarithm. A smoothed score's rows are not independent.
    pub hasty_evidence: f64,
    /// Times the calm rows that it waits besides, for each unit: three minutes in all at one reading a second.
    pub hasty_calm: f64,
    /// The most that one calm reading takes off the sum, so that a fault which comes and goes adds up.
    pub calm_evidence: f64,
    /// Calm rows after which a sensor leaves its incident. The shortest windows have then forgotten its fault.
    pub calm_rows: f64,
    /// Times those rows within which sensors that go wrong one after another share an incident.
    pub spreading: f64,
    /// Times an incident's length, or its calm rows if fewer, within which the next shows a fault that comes and goes.
    /// The calm rows then grow to this many times the pause.
    pub relapse: f64,
    /// The most that they grow to. Any longer, and a healthy sensor's stray scores would keep an incident open.
    pub most_calm_rows: f64,
    /// Score that keeps an incident open once the usual calm rows have passed. A healthy sensor seldom gets there.
    pub renewing_score: f64,
    /// Sensors in an incident that make it the whole machine's, so that others join it.
    pub widespread: usize,
    /// Rows in which the views look once for its lesser members, which costs several pushes.
    pub widespread_turn: u64,
    /// Rows between two comparisons of the sensors with what was trained. Each asks every view, and so is dear.
    pub departure_rows: usize,
    /// Comparisons over which a sensor's usual score is averaged: enough for a steady mean, and quicker than drift.
    pub baseline_samples: f64,
    /// The least rise of a score over its usual value that is a departure of 1: about the way from a normal score to the limit.
    pub least_rise: f64,
    /// Departure above which a fault that no longer alarms is still there. It lies between noise and the weakest fault.
    pub absorbed_departure: f64,
    /// Share of `adapt_rows` that is the pace. Drift is followed several times as fast as a fault is accepted.
    pub pace_share: f64,
    /// Readings sampled in a pace. Each waits for the next, so that the start of a fault is not learnt.
    pub pace_samples: f64,
    /// Paces over which it is judged whether the machine has left its trained region.
    pub memory_paces: f64,
    /// Share of the way from the history's mean score to the limit, at which it has.
    pub moved_share: f64,
    /// Share of the readings, beyond those that the rate allows, that start excursions when it has.
    pub excursion_share: f64,
    /// Score of a clear alarm. A lower one is put down to the limit, and not to a fault.
    pub clear_score: f64,
    /// Sigmas from normal that it must also be. With few sensors every false alarm is several times the limit.
    pub clear_sigmas: f64,
    /// Paces of calm that make up for a whole `adapt_rows` of alarms.
    pub calm_paces: f64,
    /// Ratio of a change's late scores to its early ones, above which it is still growing.
    pub worsening: f64,
    /// Times the limit that a reading may be from the recent model, which has far fewer rows than the trained one.
    pub recent_margin: f64,
    /// Share by which one exceedance raises a sensor's usual movement.
    pub gain_step: f64,
    /// Of squared sizes. A sensor that calms down is watched more closely, but its old ways are no clear fault.
    pub least_gain: f64,
    /// Times a window's trusted strength that its bound is raised to.
    pub gain_margin: f64,
    /// Windows in which that is done, at the quickest. A fault must fill a window before it can alarm.
    pub rise_windows: f64,
    /// Deviations beyond the trained region at a drift of 1. That reaches about three, so a ramp passes by five.
    pub drift_deviations: f64,
    /// Times as much movement at a drift of 1.
    pub drift_movement: f64,
}

impl Params {
    pub const FROZEN: Self = Self {
        history_rows: 32_768,
        sample_rows: 2048,
        folds: 4,
        mixture_rows: 4096,
        relation_excess: 0.005,
        accepted_clusters: 4,
        band_step: 0.06,
        least_relation_drift: 0.5,
        usual_excess: 0.01,
        patience: 3.0,
        brevity: 2.0,
        schedule_visits: 8.0,
        evidence_score: 0.9,
        second_score: 1.5,
        doubtful_level: 0.5,
        opening_evidence: 3.0,
        hasty_evidence: 1.5,
        hasty_calm: 2.0,
        calm_evidence: 0.5,
        calm_rows: 20.0,
        spreading: 2.0,
        relapse: 2.0,
        most_calm_rows: 500.0,
        renewing_score: 1.25,
        widespread: 3,
        widespread_turn: 4,
        departure_rows: 8,
        baseline_samples: 16.0,
        least_rise: 0.6,
        absorbed_departure: 0.6,
        pace_share: 0.2,
        pace_samples: 16.0,
        memory_paces: 5.0,
        moved_share: 0.5,
        excursion_share: 0.015,
        clear_score: 1.5,
        clear_sigmas: 4.0,
        calm_paces: 2.0,
        worsening: 1.25,
        recent_margin: 1.4,
        gain_step: 0.03,
        least_gain: 0.25,
        gain_margin: 1.25,
        rise_windows: 16.0,
        drift_deviations: 1.75,
        drift_movement: 2.5,
    };
}
