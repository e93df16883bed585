//! The parameters that judging uses, and that format versions 1 to 3 do not save.
//!
//! They are part of what those files mean, so none of them may ever change. Each is described in `params.rs`.

use crate::detector::params::Params;

/// A detector that is loaded from such a file trains and adapts by today's other parameters.
pub const UNSAVED: Params = Params {
    longest_ordinary: 10.0,
    bridged_rows: 5,
    scan_pause: 0.6,
    least_silence: 20.0,
    patience: 3.0,
    clear_score: 1.5,
    clear_sigmas: 4.0,
    evidence_score: 0.9,
    second_score: 1.5,
    doubtful_level: 0.5,
    opening_evidence: 3.0,
    unhurried_interval: 60.0,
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
    ..Params::DEFAULT
};

#[cfg(test)]
mod tests {
    use super::*;

    /// Otherwise a new detector would judge differently once it had been saved and loaded.
    #[test]
    fn a_new_detector_has_the_values_that_its_file_will_imply() {
        for (new, loaded) in Params::DEFAULT.numbers().zip(UNSAVED.numbers()) {
            assert_eq!(new, loaded, "to change this parameter, save it in a new format version");
        }
    }
}
