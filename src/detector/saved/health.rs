//! The records of format version 4 for regimes, wear and finished lives. Their fields and their order are fixed.

use super::mapping::{Saved, conversions, records};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
    detector::{
        health::{
            Channel, Source, Wear,
            creep::Creep,
            lives::{AXES, Life, Lives, MAX_LIVES, PATH_POINTS},
            path::{MOST_POINTS, Path, Point},
            wear::MEMORY_ROWS,
        },
        history::regimes::Regime,
        incidents::incident::Label,
        statistics::Standard,
        views::regimes::{MOST_REGIMES, Regimes},
    },
};

conversions! {
    Source as u8: |it| it as u8, |it: u8| Source::ALL.get(usize::from(it)).copied();
}

records! {
    dim;

    struct RegimeRecord for Regime { mode: usize, is_standstill: bool, standards: Vec<Standard> }
    check { standards.len() == dim }

    struct RegimesRecord for Regimes { all: Vec<Regime>, mode_sensor: Option<usize> }
    check { (1..=MOST_REGIMES).contains(&all.len()) && mode_sensor < Some(dim) }
    rest { latest: 0 }

    struct ChannelRecord for Channel {
        sensor: usize, source: Source, counts: bool, noise: f64, reach: f64, swings: [f32; 2], start: f64, start_rows: f64, departure: f64,
    }
    check { sensor < dim }

    struct CreepRecord for Creep { quick: f64, slow: f64, lead: f64, base: f64, crept: f64, settling: f32, dwells: [f32; 3] }
    struct PointRecord for Point { age: f64, samples: f64 }

    struct PathRecord for Path { points: Vec<Point>, departures: Vec<f32> }
    check { points.len() <= MOST_POINTS }

    struct LifeRecord for Life {
        name: Label, last_age: f64, length: f64, start: [f32; AXES], states: [[f32; 2 * AXES]; PATH_POINTS],
    }

    struct LivesRecord for Lives {
        all: Vec<Life>, axes: Matrix, ends: Vec<f64>, weights: Vec<f64>, usual_end: f64, usual_length: f64,
        rise_time: f64, axis_weights: [[f64; 2]; AXES], oldest_unworn: f64, margins: [f64; 2],
    }
    check { all.len() <= MAX_LIVES && axes.len() == AXES && ends.len() == axes.columns }

    struct WearRecord for Wear {
        channels: Vec<Channel>, creeps: Vec<Creep>, mode: usize, memory_rows: f64, slowness: f64, start_rows: f64, most_start: f64,
        counts_rows: bool, age: f64, lag: f64, seconds: f64, is_from_history: bool, path: Path, unsampled_rows: f64,
        lives: Lives, incidents: Vec<u64>, last_incident: u64, sudden_incident: u64,
    }
    check {
        channels.len() >= dim
            && [lives.ends.len() * MOST_POINTS, path.departures.len()] == [channels.len() * MOST_POINTS; 2]
            && mode < creeps.len() / channels.len()
            && memory_rows >= *MEMORY_ROWS.start()
            && incidents.len() == dim
    }
    rest { latest: memory::filled(channels.len(), f64::NAN)? }
}
