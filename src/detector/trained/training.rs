//! Learns the views from a history, and sets the table's limits by what they make of rows that they have not seen.

use super::{
    Trained, measure,
    steps::{self, Trial},
};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::{
        evidence::{Adapter, Feature, HeldOut, Table},
        history::{Block, History},
        incidents::Faults,
        input::Time,
        report::Report,
        statistics::spread_out,
        verdict::Expected,
        views::Views,
    },
};

/// The held-out values that are kept at once, unless the false-alarm rate needs more. It bounds memory.
const MOST_VALUES: usize = 1 << 24;

impl Trained {
    pub fn new(history: &History, progress: &mut Progress) -> Result<Self> {
        let History { dim, options, params, .. } = *history;
        let mut folds = Views::learn(history, &mut progress.part(0.0, 0.6))?;
        let views = folds.remove(params.folds);
        // A sensor with a given scale is judged on its level alone.
        let is_judged = |feature, sensor: usize| match feature {
            Feature::Boundary => true,
            _ => {
                history.sensors.0[sensor].is_judged()
                    && (feature == Feature::Level || options.given_scale(sensor).is_none())
            }
        };
        let table = Table::new(&views, (options, params), is_judged)?;
        let (mut held_out, trials) = replay(history, table, &mut folds, &mut progress.part(0.6, 0.85))?;
        for sensor in (0..dim).filter(|&sensor| views.relations.are_related[sensor]) {
            held_out.leave_out_trips(sensor, params)?;
        }
        held_out.set_limits((options, params), &mut progress.part(0.85, 0.9))?;
        let steps = steps::smallest(&trials, &mut folds, &mut held_out, &mut progress.part(0.9, 1.0))?;
        let table = held_out.into_table();
        Ok(Self {
            reader: history.reader()?,
            views,
            adapter: options.adapt.then(|| Adapter::new(options.adapt_rows_after(history.len()))),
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
            if index == first || history.is_set_aside(index - 1) {
                step.rows = None;
                reader.rates = history.rates.afresh()?;
            }
            seen += usize::from(own.contains(&index));
            let (_, Some(allowance)) = measure(&mut reader, &mut folds[fold], &raw, step) else { continue };
            let counts = own.contains(&index);
            held_out.push(&folds[fold].measures, &allowance, counts);
            if counts && !allowance.is_routine && trial_ranks.next_if(|&rank| rank < seen).is_some() {
                trials.push(Trial::new(fold, held_out.rows - 1, &reader, &folds[fold])?);
            }
        }
    }
    Ok((held_out, trials))
}
