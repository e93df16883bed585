//! Reads a history's values, and makes the bounded table of its smoothed rows.

use super::{History, Recording, declared::Declared, effects, gaps::GapFiller};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        input::{Clock, Rates, Sensor, Sensors, Time, glitches::plausible_range, values::is_spare},
        options::{DetectorOptions, MIN_ROWS, SensorKind, Settings},
        statistics::{extremes, spread_out},
    },
};
use std::ops::RangeInclusive;

impl<'a> History<'a> {
    pub fn new(
        Recording { rows, times, starts }: Recording<'a>,
        dim: usize,
        settings: Settings<'a>,
        progress: &mut Progress,
    ) -> Result<Self> {
        let ((options, params), are_spare) = (settings, find_spares(rows, dim, settings.0)?);
        let mut sample = choose_rows(rows, &are_spare, settings)?;
        let times = if options.independent_rows { &[] } else { times };
        let clock = Clock::learn(times, params)?;
        options.check_timed(!clock.usual().is_nan())?;
        let column = |sensor: usize| sample.iter().map(move |index| rows[index * dim + sensor]);
        let sensors = Sensors::learn(&are_spare, options, params, column)?;
        let rates = Rates::learn(&sensors, rows.len() / dim, settings, column)?;
        let mut converted =
            with_rates(Recording { rows, times, starts }, (&sensors, &rates), clock, settings)?;
        let declared = Declared::learn(&mut converted, &sensors, starts, params)?;
        // A moving mean is of one machine, in one settled mode.
        let lead = options.smoothing_rows - 1;
        let is_whole = |index: usize| {
            starts.partition_point(|&it| it + lead <= index) == starts.partition_point(|&it| it <= index)
        };
        sample.retain(|&index| is_whole(index) && declared.is_settled(index, lead + 1));
        let mut breaks = clock.breaks(times)?;
        starts
            .iter()
            .copied()
            .chain(declared.changes())
            .try_for_each(|index| memory::push(&mut breaks, index))?;
        breaks.sort_unstable();
        let value = |index: usize, at: usize| {
            converted
                .get(index * dim + at)
                .map_or_else(|| sensors.0[at].value(rows[index * dim + at]), |&it| it)
        };
        let plausible = memory::try_collect((0..dim).map(|at| {
            progress.check()?;
            let is_state = matches!(options.given_kind(at), Some(SensorKind::State | SensorKind::Mode));
            let values = sample.iter().map(|&index| value(index, at)).filter(|it| !it.is_nan() && !is_state);
            plausible_range(&memory::gather(values)?, !options.independent_rows, params)
        }))?;
        let (table, indices) =
            (Matrix::with_capacity(sample.len(), dim)?, memory::with_capacity(sample.len())?);
        let (conditions, adjusted, filler, summary, modes, episodes, sound, steady, periods) =
            Default::default();
        let mut it = Self {
            rows,
            times,
            clock,
            starts,
            breaks,
            declared,
            blocks: Vec::new(),
            hidden: Vec::new(),
            dim,
            options,
            params,
            sensors,
            rates,
            converted,
            plausible,
            conditions,
            adjusted,
            filler,
            table,
            indices,
            summary,
            modes,
            episodes,
            sound,
            steady,
            periods,
            regimes: Vec::new(),
        };
        it.tabulate(&sample, progress)?;
        if it.indices.len() < MIN_ROWS {
            // What nearly every row holds is no marker or glitch.
            it.sensors.forget_markers();
            it.plausible.fill(f64::MIN..=f64::MAX);
            it.tabulate(&sample, progress)?;
        }
        let unread = (0..dim).find(|&sensor| it.table.column(sensor).all(f64::is_nan));
        options.check_rows_left(it.indices.len(), unread)?;
        it.filler = GapFiller::learn(&mut it.table, params, progress)?;
        it.choose_places(progress)?;
        if it.sensors.0.iter().any(Sensor::is_condition) {
            it.adjust(progress)?;
        }
        it.regimes = it.find_regimes(progress)?;
        it.find_periods(progress).map(|()| it)
    }

    /// Takes the effects of conditions out, and looks for modes and faults in what is left.
    fn adjust(&mut self, progress: &mut Progress) -> Result<()> {
        self.conditions = effects::learn(self)?;
        let mut adjusted = memory::filled(self.rows.len(), 0.0)?;
        for (index, row) in adjusted.chunks_exact_mut(self.dim).enumerate() {
            progress.check()?;
            row.iter_mut().enumerate().for_each(|(sensor, value)| *value = self.measured(index, sensor));
            let filled =
                (!self.conditions.are_known(row)).then(|| self.smoothed(index..index + 1)).transpose()?;
            let estimate = |_, sensor| filled.as_ref().map_or(f64::NAN, |(rows, _)| rows[0][sensor]);
            self.conditions.adjust(&self.sensors, row, estimate);
        }
        let (summary, sample) = (self.summary, memory::duplicate(&self.indices)?);
        (self.adjusted, self.modes, self.episodes) = (adjusted, Default::default(), Default::default());
        self.tabulate(&sample, progress)?;
        self.summary = summary;
        self.filler = GapFiller::learn(&mut self.table, self.params, progress)?;
        self.choose_places(progress)?;
        let (mut conditions, rows) = (std::mem::take(&mut self.conditions), 0..self.len());
        let sound = rows.filter(|&index| !self.is_set_aside(index));
        conditions.set_ranges(|sensor| extremes(sound.clone().map(|index| self.measured(index, sensor))));
        self.conditions = conditions;
        Ok(())
    }

    fn tabulate(&mut self, sample: &[usize], progress: &mut Progress) -> Result<()> {
        let (mut row, mut missing, mut unused) = (memory::filled(self.dim, 0.0)?, 0, 0);
        self.indices.clear();
        self.table.values.clear();
        for &index in sample {
            progress.check()?;
            let absent = |sensor: &usize| !self.raw(index, *sensor).is_finite();
            missing += (0..self.dim).filter(absent).count();
            unused += (0..self.dim)
                .filter(|at| {
                    !absent(at) && self.value(index, *at).is_nan() && !self.declared.hides(index, *at)
                })
                .count();
            if self.smooth(index, &mut row) {
                self.table.values.extend_from_slice(&row);
                self.indices.push(index);
            }
        }
        (self.summary.missing_values, self.summary.glitch_values) = (missing, unused);
        Ok(())
    }

    pub fn raw(&self, index: usize, sensor: usize) -> f64 {
        self.rows[index * self.dim + sensor]
    }

    /// A sensor's value in a row. It is NaN for a missing value, a marker or a glitch.
    #[inline]
    pub fn measured(&self, index: usize, sensor: usize) -> f64 {
        let plain = || self.sensors.0[sensor].value(self.raw(index, sensor));
        let value = self.converted.get(index * self.dim + sensor).map_or_else(plain, |&it| it);
        if self.plausible[sensor].contains(&value) { value } else { f64::NAN }
    }

    /// The same, without the effects of conditions.
    #[inline]
    pub fn value(&self, index: usize, sensor: usize) -> f64 {
        self.adjusted.get(index * self.dim + sensor).map_or_else(|| self.measured(index, sensor), |&it| it)
    }

    /// For each place, a sensor's change from the row before, or NaN at a break.
    pub fn changes(&self, sensor: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.changes_of(sensor, move |index| self.value(index, sensor))
    }

    pub fn measured_changes(&self, sensor: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.changes_of(sensor, move |index| self.measured(index, sensor))
    }

    pub fn follows_gap(&self, index: usize) -> bool {
        self.breaks.binary_search(&index).is_ok()
    }

    fn changes_of(
        &self,
        sensor: usize,
        value: impl Fn(usize) -> f64 + Clone,
    ) -> impl ExactSizeIterator<Item = f64> + Clone {
        let mut before = (usize::MAX, f64::NAN);
        self.indices.iter().map(move |&index| {
            let (next, earlier) = std::mem::replace(&mut before, (index + 1, value(index)));
            let follows = index == next && !self.follows_gap(index);
            if follows { self.sensors.0[sensor].shortest(before.1 - earlier) } else { f64::NAN }
        })
    }

    /// The rows that are averaged at `index`.
    pub fn window(&self, index: usize) -> RangeInclusive<usize> {
        index.saturating_sub(self.options.smoothing_rows - 1)..=index
    }

    /// Writes a smoothed row. Returns false for one that lacks too much: filling it in would invent a reading.
    fn smooth(&self, index: usize, row: &mut [f64]) -> bool {
        // The first row of a gap still has most of its window.
        let is_enough = self.window(index).rev().take(2).any(|index| {
            row.iter_mut().enumerate().for_each(|(sensor, value)| *value = self.value(index, sensor));
            self.sensors.is_enough(row)
        });
        for (sensor, (value, own)) in row.iter_mut().zip(&self.sensors.0).enumerate() {
            *value = own.mean(self.window(index).map(|index| self.value(index, sensor))).0;
        }
        is_enough
    }

    /// Any rows as the table would have them, and whether each had enough values.
    pub fn smoothed(&self, indices: impl ExactSizeIterator<Item = usize>) -> Result<(Matrix, Vec<bool>)> {
        let mut rows = Matrix::zeros(indices.len(), self.dim)?;
        let enough = memory::collect(rows.rows_mut().zip(indices).map(|(row, index)| {
            let known = self.indices.binary_search(&index).map(|at| row.copy_from_slice(&self.table[at]));
            known.is_ok() || self.smooth(index, row)
        }))?;
        self.filler.fill(&mut rows).map(|()| (rows, enough))
    }
}

/// Every row with its totals and trends as rates. Empty if there are none, and there is no mode sensor.
fn with_rates(
    recording: Recording,
    (sensors, rates): (&Sensors, &Rates),
    mut clock: Clock,
    (options, params): Settings,
) -> Result<Vec<f64>> {
    let (dim, mut rates) = (sensors.0.len(), rates.afresh()?);
    let mut converted = memory::filled(
        if rates.0.is_empty() && sensors.mode_sensor().is_none() { 0 } else { recording.rows.len() },
        0.0,
    )?;
    for (index, (row, raw)) in
        converted.chunks_exact_mut(dim).zip(recording.rows.chunks_exact(dim)).enumerate()
    {
        let time = recording.times.get(index).map_or(Time::UNKNOWN, |&it| it);
        sensors.read(raw, row);
        if recording.starts.binary_search(&index).is_ok() {
            rates.restart();
        }
        rates.convert(row, clock.advance(time, options.smoothing_rows, params));
    }
    Ok(converted)
}

/// For each sensor, whether it is a spare channel. One that explains the others never is, and nor are all of them.
fn find_spares(rows: &[f64], dim: usize, options: &DetectorOptions) -> Result<Vec<bool>> {
    let (len, explains) = (rows.len() / dim, |at| options.explains(at));
    let readings =
        |at: usize| rows.iter().skip(at).step_by(dim).filter(|it| it.is_finite()).take(len / 100 + 1).count();
    let mut are_spare = memory::collect((0..dim).map(|at| !explains(at) && is_spare(readings(at), len)))?;
    if (0..dim).all(|at| are_spare[at] || explains(at)) {
        are_spare.fill(false);
    }
    Ok(are_spare)
}

/// An even sample of the rows that have at least half of the sensors that are not spare, and a full window behind them.
fn choose_rows(rows: &[f64], are_spare: &[bool], (options, params): Settings) -> Result<Vec<usize>> {
    let (dim, needed) = (are_spare.len(), are_spare.iter().filter(|&&is| !is).count());
    let present = move |index: usize| {
        rows[index * dim..].iter().zip(are_spare).filter(|(value, is)| value.is_finite() && !**is).count()
    };
    let usable = (0..rows.len() / dim).filter(move |&index| 2 * present(index) >= needed);
    let (count, lead) = (usable.clone().count(), options.smoothing_rows - 1);
    options.check_enough("the number of rows with at least half of the sensors is", count)?;
    let most = params.history_rows.max(options.calibration_rows());
    let stretch = if options.independent_rows { 1 } else { params.stretch_rows };
    let mut stretches = spread_out((count - lead).div_ceil(stretch), most.div_ceil(stretch)).peekable();
    let chosen = usable.skip(lead).enumerate().filter(move |(rank, _)| {
        stretches.next_if(|&next| next < rank / stretch);
        stretches.peek() == Some(&(rank / stretch))
    });
    memory::gather(chosen.map(|(_, index)| index))
}

#[cfg(test)]
mod tests {
    use crate::detector::testing::with_history;

    #[test]
    fn the_table_holds_moving_means_and_changes_end_at_a_gap() {
        let value = |row: i32| if (50..60).contains(&row) { f64::NAN } else { f64::from(row % 10) };
        with_history(&(0..300).map(value).collect::<Vec<_>>(), 1, |history| {
            assert!(history.indices.iter().copied().eq((4..50).chain(60..300)));
            assert_eq!([0, 1, 6].map(|place| history.table[place][0]), [2.0, 3.0, 6.0]);
            let changes: Vec<f64> = history.changes(0).collect();
            assert!(changes[1] == 1.0 && changes[6] == -9.0 && changes[46].is_nan());
        });
    }
}
