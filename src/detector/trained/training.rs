//! Learns the views from a history, and sets the table's limits by what they make of rows that they have not seen.

use super::{
    Trained,
    health::learn_wear,
    measure,
    steps::{self, Trial},
};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::{
        evidence::{Adapter, Feature, HeldOut, Table},
        history::{Block, History},
        incidents::Faults,
        input::{
            Time,
            calibration::{Calibration, Fitting},
        },
        report::Report,
        statistics::spread_out,
        verdict::Expected,
        views::{Measure, Views},
    },
    system::heap::boxed,
};

/// The held-out values that are kept at once, unless the false-alarm rate needs more. It bounds memory.
const MOST_VALUES: usize = 1 << 24;

impl Trained {
    pub fn new(history: &History, progress: &mut Progress) -> Result<Box<Self>> {
        let folds = Views::learn(history, &mut progress.part(0.0, 0.6))?;
        Self::from_folds(history, folds, progress)
    }

    /// Learning the views takes most of a small stack, so this is kept out of its caller's frame.
    #[inline(never)]
    fn from_folds(history: &History, mut folds: Vec<Views>, progress: &mut Progress) -> Result<Box<Self>> {
        let History { dim, options, params, .. } = *history;
        let views = folds.remove(params.folds);
        // A sensor with a given scale is judged on its level alone.
        let is_judged = |feature, sensor: usize| match feature {
            Feature::Boundary => true,
            _ => {
                history.sensors.0[sensor].is_judged()
                    && (feature == Feature::Level || options.given_scale(sensor).is_none())
            }
        };
        let (mut table, mut reader) = (Table::new(&views, (options, params), is_judged)?, history.reader()?);
        table.add_modes(reader.modes.all.len())?;
        let (mut held_out, trials) = replay(history, table, &mut folds, &mut progress.part(0.6, 0.85))?;
        for sensor in (0..dim).filter(|&sensor| views.relations.are_related[sensor]) {
            held_out.leave_out_trips(sensor, params)?;
        }
        held_out.set_limits(reader.modes.trained, (options, params), &mut progress.part(0.85, 0.9))?;
        let steps = steps::smallest(&trials, &mut folds, &mut held_out, &mut progress.part(0.9, 1.0))?;
        for (place, mode) in reader.modes.all.iter_mut().enumerate().take(reader.modes.trained) {
            mode.surprise = if options.independent_rows { 0.0 } else { held_out.surprise(place, params)? };
        }
        let mut table = held_out.into_table();
        for (sensor, own) in reader.sensors.0.iter_mut().enumerate().filter(|(_, it)| it.is_left_out) {
            own.is_left_out = false;
            table.await_sensor(sensor, params);
        }
        let adapt_rows = options.adapt_rows_at(history.machine_rows(), history.clock.usual(), params);
        boxed(Self {
            wear: learn_wear(history, &reader, &views, &table)?,
            reader,
            views,
            adapter: options.adapt.then(|| Adapter::new(adapt_rows)),
            faults: Faults::new(dim, &table, history.clock.usual(), params)?,
            table,
            report: Report::new(history, &steps)?,
            is_judged: false,
            expected: memory::filled(dim, Expected::default())?,
        })
    }
}

/// Gives each held-out block to the views that have not seen it, just as readings will be given to the detector.
fn replay(
    history: &History,
    table: Table,
    folds: &mut [Views],
    progress: &mut Progress,
) -> Result<(HeldOut, Vec<Trial>)> {
    let History { dim, options, params, .. } = *history;
    // The rows before a block fill the windows.
    let lead =
        table.columns.iter().flat_map(|it| &it.cells).fold(0.0, |most, cell| cell.span.max(most)) as usize;
    let lead = if options.independent_rows { 0 } else { lead.max(options.smoothing_rows) };
    let most_rows =
        (MOST_VALUES / table.cell_count()).min(params.history_rows / 2).max(options.calibration_rows());
    let blocks = history.held_out(most_rows, (4 * lead).max(params.landmarks))?;
    let rows: usize = blocks.iter().map(|block| block.rows.len()).sum();
    let mut trial_ranks = spread_out(rows, steps::trial_count(dim)).peekable();
    let (mut held_out, mut trials, mut seen) =
        (HeldOut::new(table, rows)?, memory::with_capacity(trial_ranks.len())?, 0);
    let (mut reader, mut raw) = (history.reader()?, memory::filled(dim, 0.0)?);
    // The history has hidden the values that have not settled, and every sensor is taken as it reads.
    reader.modes.settlings.clear();
    reader.modes.all.iter_mut().for_each(|mode| mode.calibrations.fill(Calibration::new(Fitting::Done)));
    for Block { fold, rows: own } in blocks {
        progress.report(seen as f64 / rows as f64)?;
        let (mut clock, first) = (history.clock, own.start.saturating_sub(lead));
        for index in first..own.end {
            if index % params.stretch_rows == 0 {
                progress.check()?;
            }
            history.write_sound_row(index, &mut raw);
            let mut step = clock.advance(
                history.times.get(index).map_or(Time::UNKNOWN, |&it| it),
                options.smoothing_rows,
                params,
            );
            // Neither the block before nor a fault that was set aside is to stay in the windows.
            if index == first
                || history.is_set_aside(index - 1)
                || history.starts.binary_search(&index).is_ok()
            {
                step.rows = None;
                reader.rates.restart();
            }
            seen += usize::from(own.contains(&index));
            let (_, Some(allowance)) =
                measure(&mut reader, &mut folds[fold], &mut held_out.table, (&raw, &[]), step)
            else {
                continue;
            };
            let counts = own.contains(&index);
            held_out.push(&folds[fold].measures, &allowance, counts.then_some(fold));
            let is_whole = !allowance.is_routine && !folds[fold].measures[Measure::Boundary][0].is_nan();
            if counts && is_whole && trial_ranks.next_if(|&rank| rank < seen).is_some() {
                trials.push(Trial::new(fold, held_out.rows - 1, &reader, &folds[fold])?);
            }
        }
    }
    Ok((held_out, trials))
}
