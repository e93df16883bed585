//! Finds a sensor's schedule, and tests it on each day with that day held out.

use crate::{
    base::{error::Result, memory, sorting},
    detector::{
        history::History,
        statistics::{Standard, extremes, mean_of_present, quantile, quantile_of},
    },
};

pub const DAY: f64 = 86_400.0;
pub const WEEKDAYS: usize = 7;

/// A start or a stop may move by one slot, which is half an hour where readings come often enough.
pub const MOST_SLOTS: usize = 48;

/// Days of history. It needs five for a median that one odd day does not move. It reads the last 16 weeks, since older
/// days are of another season.
const DAYS: std::ops::RangeInclusive<usize> = 5..=112;

/// The rows that are read of a long history: several for each slot.
const MOST_ROWS: usize = 65_536;

/// With fewer slots, the three that a reading may lie between would span most of the day.
const LEAST_SLOTS: usize = 8;

/// The share of the error that more profiles must get below, to be worth having.
const WORTHWHILE: f64 = 0.9;

/// For each day of the week, its profile.
type Grouping = [usize; WEEKDAYS];

/// One sensor's usual days, in deviations.
pub struct Profiles {
    /// For each day of the week, from the Thursday on which 1970 began: its profile, and whether it is judged.
    pub weekdays: [(usize, bool); WEEKDAYS],
    /// For each slot of each profile in turn: the usual value, or NaN if the history did not show it.
    pub centres: Vec<f64>,
    /// For each slot, how far from the centres the sensor gets on three days in four. Holidays are the fourth.
    pub reaches: Vec<f64>,
}

/// How far a value is outside some centres, or NaN if there are none.
pub fn outside(value: f64, centres: impl Iterator<Item = f64>) -> f64 {
    let (least, most) = extremes(centres);
    if least <= most { value - value.clamp(least, most) } else { f64::NAN }
}

/// A *cell* is one slot of one day, counting from the start of a week.
pub struct Calendar {
    pub day_slots: usize,
    days: usize,
    /// The index and the cell of each row that is read.
    rows: Vec<(usize, usize)>,
}

impl Calendar {
    pub fn of(history: &History) -> Result<Option<Self>> {
        let times = history.times;
        let day_slots = ((DAY / history.clock.usual()).round() as usize).min(MOST_SLOTS);
        let end = times.iter().rev().map(|time| time.local()).find(|time| !time.is_nan());
        let Some(end) = end.filter(|_| day_slots >= LEAST_SLOTS) else { return Ok(None) };
        let (last_day, week) = ((end / DAY).floor(), WEEKDAYS as f64);
        let first_day = ((last_day - *DAYS.end() as f64) / week).floor() * week;
        let cell = |index: usize| {
            let days = times[index].local() / DAY - first_day;
            (0.0..last_day + 1.0 - first_day)
                .contains(&days)
                .then_some((index, (days * day_slots as f64) as usize))
        };
        let recent = (0..times.len()).filter(|&index| !history.is_set_aside(index)).filter_map(cell);
        let rows = memory::gather(recent.clone().step_by(recent.count().div_ceil(MOST_ROWS).max(1)))?;
        let seen = rows.chunk_by(|a, b| a.1 / day_slots == b.1 / day_slots).count();
        let days = (last_day - first_day) as usize + 2;
        Ok((seen >= *DAYS.start()).then_some(Self { day_slots, days, rows }))
    }

    /// For each cell, the mean of what `value` gives for its rows, or NaN.
    fn means(&self, value: impl Fn(usize, usize) -> f64) -> Result<Vec<f64>> {
        let mut totals = memory::filled(self.days * self.day_slots, [0.0; 2])?;
        for &(index, cell) in &self.rows {
            let (own, [total, count]) = (value(index, cell), totals[cell]);
            totals[cell] = if own.is_nan() { [total, count] } else { [total + own, count + 1.0] };
        }
        memory::collect(totals.iter().map(|[total, count]| total / count))
    }

    /// The median over the days of each profile's slots; and for each cell, the same without it.
    fn medians(&self, cells: &[f64], grouping: Grouping) -> Result<[Vec<f64>; 2]> {
        let places = grouping.iter().max().map_or(0, |last| last + 1) * self.day_slots;
        let (mut whole, mut held_out) =
            (memory::with_capacity(places)?, memory::filled(cells.len(), f64::NAN)?);
        let mut own = memory::with_capacity(self.days)?;
        for place in 0..places {
            let days = (0..self.days).filter(|day| grouping[day % WEEKDAYS] == place / self.day_slots);
            own.clear();
            own.extend(
                days.map(|day| day * self.day_slots + place % self.day_slots)
                    .filter(|&it| !cells[it].is_nan()),
            );
            sorting::sort_by(&mut own, &|&a, &b| cells[a].total_cmp(&cells[b]));
            let median = |without: usize| {
                let count = own.len() - usize::from(without < own.len());
                let value = |rank: usize| cells[own[rank + usize::from(rank >= without)]];
                if count == 0 { f64::NAN } else { (value((count - 1) / 2) + value(count / 2)) / 2.0 }
            };
            whole.push(if own.len() > 1 { median(usize::MAX) } else { f64::NAN });
            own.iter().enumerate().for_each(|(rank, &cell)| held_out[cell] = median(rank));
        }
        Ok([whole, held_out])
    }

    /// Chooses whichever grouping foretells best: one profile for all days, one for the quieter days and one
    /// for the rest, or one for each day.
    fn choose_grouping(&self, cells: &[f64]) -> Result<Grouping> {
        let [_, daily] = self.medians(cells, [0; WEEKDAYS])?;
        // A profile that has only one day explains nothing.
        let error = |held_out: &[f64]| {
            let centres =
                held_out.iter().zip(&daily).map(|(&own, &daily)| if own.is_nan() { daily } else { own });
            mean_of_present(cells.iter().zip(centres).map(|(cell, centre)| (cell - centre).abs())).0
        };
        let mut levels = [0.0; WEEKDAYS];
        for (weekday, level) in levels.iter_mut().enumerate() {
            let days = cells
                .chunks(self.day_slots)
                .zip(daily.chunks(self.day_slots))
                .skip(weekday)
                .step_by(WEEKDAYS);
            let offset =
                |(own, usual): (&[f64], &[f64])| mean_of_present(own.iter().zip(usual).map(|(a, b)| a - b)).0;
            *level = quantile_of(days.map(offset), 0.5)?;
        }
        let mut best = ([0; WEEKDAYS], WORTHWHILE * error(&daily));
        for bound in levels {
            let grouping = levels.map(|level| usize::from(level > bound));
            let own = error(&self.medians(cells, grouping)?[1]);
            best = if own < best.1 { (grouping, own) } else { best };
        }
        let each = std::array::from_fn(|weekday| weekday);
        Ok(if error(&self.medians(cells, each)?[1]) < WORTHWHILE * best.1 { each } else { best.0 })
    }

    /// `None` unless the time explains most of what the sensor does.
    pub fn learn(&self, history: &History, sensor: usize, standard: Standard) -> Result<Option<Profiles>> {
        let (params, value) = (history.params, |index: usize| standard.apply(history.value(index, sensor)));
        let cells = self.means(|index, _| value(index))?;
        let grouping = self.choose_grouping(&cells)?;
        let [centres, held_out] = self.medians(&cells, grouping)?;
        let errors = self.means(|index, cell| (value(index) - held_out[cell]).abs())?;
        let middle = quantile_of(cells.iter().copied(), 0.5)?;
        let scatter = self.means(|index, _| (value(index) - middle).abs())?;
        // The start and the end of a brief job fall within slots, and are not to count against its schedule.
        let beyond = self.means(|index, cell| {
            let near = &held_out[cell.saturating_sub(1)..cell + 2];
            if held_out[cell].is_nan() { f64::NAN } else { outside(value(index), near.iter().copied()).abs() }
        })?;
        let [error, scatter] = [&beyond, &scatter].map(|it| mean_of_present(it.iter().copied()).0);
        let (low, high) = extremes(centres.iter().copied());
        if !(error < params.unexplained * scatter && low < high) {
            return Ok(None);
        }
        // A few days show little of one slot's spread, so it is shared with those beside it and with all.
        let [own, _] = self.medians(&errors, grouping)?;
        let usual = quantile_of(own.iter().copied(), 0.5)?.max(1e-6);
        let spreads = memory::try_collect((0..own.len()).map(|at| {
            let near = own[at.saturating_sub(2)..own.len().min(at + 3)].iter().copied();
            quantile_of(near, 0.5).map(|spread| spread.max(usual))
        }))?;

        let least = (params.least_departure * (high - low) / params.patience).max(1e-9);
        let residuals = self.rows.iter().filter(|it| !held_out[it.1].is_nan()).map(|&(index, cell)| {
            let (day, near) = (cell / self.day_slots, &held_out[cell.saturating_sub(1)..cell + 2]);
            let spread = spreads[grouping[day % WEEKDAYS] * self.day_slots + cell % self.day_slots];
            (day, outside(value(index), near.iter().copied()).abs(), spread)
        });
        let mut furthest = memory::filled(self.days, f64::NAN)?;
        residuals
            .clone()
            .for_each(|(day, residual, spread)| furthest[day] = furthest[day].max(residual / spread));
        // Where the slots beside it cover every reading, the spread alone must be allowed for.
        let spreads_reached = quantile_of(furthest.iter().copied(), 0.75)?.max(2.0);
        let reach = |spread: f64| (spreads_reached * spread).max(least);
        furthest.fill(f64::NAN);
        residuals
            .for_each(|(day, residual, spread)| furthest[day] = furthest[day].max(residual / reach(spread)));
        let mut weekdays = grouping.map(|profile| (profile, false));
        for (weekday, (_, is_judged)) in weekdays.iter_mut().enumerate() {
            let days = furthest.iter().copied().skip(weekday).step_by(WEEKDAYS);
            let mut days = memory::gather(days.filter(|it| !it.is_nan()))?;
            // A weekday that the history did not show, or that mostly broke the schedule, has none.
            *is_judged = !days.is_empty() && quantile(&mut days, 0.5) <= params.patience;
        }
        Ok(Some(Profiles { weekdays, centres, reaches: memory::collect(spreads.into_iter().map(reach))? }))
    }
}
