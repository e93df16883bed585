//! The records of format version 4 for declared modes and calibrations. Their fields and their order are fixed.

use super::mapping::{Saved, conversions, records};
use crate::{
    base::error::Result,
    detector::{
        evidence::{
            cell::Cell,
            table::{Change, Parked},
        },
        input::{
            Modes, SensorStatus,
            calibration::{Calibration, Fitting, Reference},
            modes::{MAX_MODES, Mode, NEW_MODES},
            moments::Moments,
            settling::Settling,
        },
    },
};

conversions! {
    Fitting as u8: |it| it as u8, |it: u8| Fitting::ALL.get(usize::from(it)).copied();
    SensorStatus as u8: |it| it as u8, |it: u8| SensorStatus::ALL.get(usize::from(it)).copied();
}

records! {
    dim;

    struct MomentsRecord for Moments { count: f64, mean: f64, variance: f64, squared_change: f64, unit: f64, last: f64 }

    struct ReferenceRecord for Reference { moments: Moments, range: [f64; 2], wander: f64, band: f64 }

    struct CalibrationRecord for Calibration { from: f64, to: f64, gain: f64, fitting: Fitting, moments: Moments, sums: [f64; 5] }

    struct SettlingRecord for Settling { arrivals: f64, slowest: [f64; 2], entered: f64, has_arrived: bool }

    struct ModeRecord for Mode {
        number: f64, like: Option<usize>, is_standstill: bool, rows: f64, unused: f64, surprise: f64,
        references: Vec<Reference>, calibrations: Vec<Calibration>,
    }
    check { references.len() == dim && calibrations.len() == dim }

    struct ModesRecord for Modes {
        sensor: Option<usize>, all: Vec<Mode>, trained: usize, present: Option<usize>, age: f64, settlings: Vec<Settling>,
        fitting_rows: f64, statuses: Vec<SensorStatus>,
    }
    check {
        (1..=MAX_MODES).contains(&trained)
            && all.len() == if sensor.is_some() { trained + NEW_MODES } else { 1 }
            && trained <= all.len()
            && all.iter().enumerate().all(|(place, it)| if place < trained { it.like == Some(place) } else { it.like < Some(trained) })
            && sensor < Some(dim)
            && present < Some(all.len())
            && statuses.len() == dim
    }

    struct ChangeRecord for Change { lasted: f64, sampled: f64, halves: [[f64; 2]; 2] }

    struct ParkedRecord for Parked { cells: Vec<Cell>, change: Change }
}
