//! Chooses the rows between two times, which are read as the file's own are.

use crate::reader::{Calendar, DAY, Stamp, check_comparable};
use anyhow::{Context, Result, bail};
use std::ops::Range;

/// The rows from `from` to `to`, both included. It refuses where they could mean different rows.
pub fn rows_within(times: &[String], from: Option<&str>, to: Option<&str>) -> Result<Range<usize>> {
    let [first, second] = Calendar::ORDERS.map(|calendar| Choice::under(calendar, times, [from, to]));
    let choice = match (first, second) {
        (Ok(first), Ok(second))
            if first.rows != second.rows && first.bounds_within == second.bounds_within =>
        {
            bail!(
                "the day and the month could be either way round. Write --from and --to as the file writes its times, or use --rows"
            )
        }
        (Ok(first), Ok(second)) => std::cmp::max_by_key(first, second, |choice| choice.bounds_within),
        (Ok(choice), Err(_)) | (Err(_), Ok(choice)) => choice,
        (Err(first), Err(second)) => {
            let is_first_legible = times.iter().all(|text| Calendar::ORDERS[0].read(text).is_some());
            return Err(if is_first_legible { first } else { second });
        }
    };
    let (Some(&start), Some(&last)) = (choice.rows.first(), choice.rows.last()) else { return Ok(0..0) };
    if let Some(pair) = choice.rows.windows(2).find(|pair| pair[1] > pair[0] + 1) {
        bail!(
            "those times come more than once in the file: up to {:?}, and again from {:?}. Use --rows, or --sort if the file is out of order",
            times[pair[0]],
            times[pair[1]]
        );
    }
    Ok(start..last + 1)
}

/// What the bounds mean under one order of day and month.
struct Choice {
    rows: Vec<usize>,
    /// How many of them are on the file's days.
    bounds_within: usize,
}

impl Choice {
    fn under(calendar: Calendar, times: &[String], bounds: [Option<&str>; 2]) -> Result<Self> {
        let read = |text: &str| {
            let stamp = calendar.read(text.trim()).map(Stamp::decoded);
            stamp.with_context(|| format!("{text:?} is not a time, and --from and --to need times"))
        };
        let stamps = times.iter().map(|text| read(text)).collect::<Result<Vec<_>>>()?;
        let [from, to] = bounds.map(|text| text.map(read).transpose());
        let (given, dates) = ([from?, to?], stamps.iter().filter_map(|stamp| stamp.date));
        let days = dates.clone().min()..=dates.max();
        let only_day = days.start().filter(|_| days.start() == days.end());
        let day = given.iter().flatten().find_map(|bound| bound.date).or(only_day);

        let mut choice = Self { rows: (0..stamps.len()).collect(), bounds_within: 0 };
        for (is_end, bound, text) in
            [0, 1].into_iter().filter_map(|at| Some((at == 1, given[at]?, bounds[at]?)))
        {
            let bound = Stamp { date: bound.date.or(day.filter(|_| bound.number.is_none())), ..bound };
            check_comparable(&bound, &stamps[0])
                .with_context(|| format!("{text:?} cannot be compared with {:?}", times[0]))?;
            let time = if bound.offset.is_some() { Stamp::moment } else { Stamp::local };
            let is_whole_day = bound.date.is_some() && bound.clock.is_none();
            choice.rows.retain(|&row| match time(&stamps[row]) - time(&bound) {
                after if !is_end => after >= 0.0,
                after if is_whole_day => after < DAY,
                after => after <= 0.0,
            });
            choice.bounds_within += usize::from(days.contains(&bound.date));
        }
        Ok(choice)
    }
}

/// A row's time as it was written, and what it means if that is a count of seconds.
pub fn describe(text: &str) -> String {
    match Calendar::ORDERS[0].read(text).filter(|stamp| stamp.number.is_some()).map(Stamp::decoded) {
        Some(Stamp { date: Some(date), clock: Some(clock), offset: Some(_), .. }) => {
            format!("{text} ({date} {} UTC)", jiff::civil::Time::midnight().wrapping_add(clock))
        }
        _ => text.to_owned(),
    }
}
