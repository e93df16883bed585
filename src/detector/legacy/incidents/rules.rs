//! The parameters of incidents, for a detector's options.

use crate::detector::legacy::params::Settings;

pub struct Rules {
    pub evidence_score: f64,
    pub second_score: f64,
    pub opening: f64,
    pub renewing_score: f64,
    pub calm_rows: f64,
    pub absorbed_departure: f64,
}

impl Rules {
    pub fn of((options, params): Settings) -> Self {
        if options.independent_rows {
            return Self {
                evidence_score: 1.0,
                second_score: 1.0,
                opening: 0.0,
                renewing_score: 1.0,
                calm_rows: 1.0,
                absorbed_departure: f64::MAX,
            };
        }
        Self {
            evidence_score: params.evidence_score,
            second_score: params.second_score,
            renewing_score: params.renewing_score,
            // Whoever asks more of an alarm than the default of three rows asks more of an incident.
            opening: params.opening_evidence * (options.alarm_count as f64 / 3.0).max(1.0),
            calm_rows: params.calm_rows.max(options.aftermath()),
            absorbed_departure: params.absorbed_departure,
        }
    }
}
