//! Chooses the rows between two times, which are read as the file's own are.

use crate::reader::{Calendar, DAY, Stamp, TimeStyle, check_comparable};
use anyhow::{Context, Result, bail};
use fisvdd::Time;
use std::ops::Range;

#[derive(Clone, Default, clap::Args)]
pub struct Period {
    /// Only the rows from this time on, in the file's own time zone; or from this row, if it has no times
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    pub from: Option<String>,
    /// Only the rows up to this time, or to the end of this day
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    pub to: Option<String>,
}

/// The ends of a period, as they compare with one file's times.
#[derive(Clone, Copy, Default)]
struct Span([Option<Stamp>; 2]);

/// Whether a time, given on its own clock and in UTC, is on the inner side of one end of a period. A date is its whole day.
fn is_within(bound: &Stamp, is_end: bool, [local, moment]: [f64; 2]) -> bool {
    match if bound.offset.is_some() { moment - bound.moment() } else { local - bound.local() } {
        after if !is_end => after >= 0.0,
        after if bound.date.is_some() && bound.clock.is_none() => after < DAY,
        after => after <= 0.0,
    }
}

impl Period {
    /// Reads `FROM..TO`, of which either end may be left out, or a single time or day.
    pub fn parse(text: &str) -> Result<Self> {
        let is_time =
            |text: &str| text.is_empty() || Calendar::ORDERS.iter().any(|it| it.read(text).is_some());
        let places = ["..", " to ", "/", ","].into_iter().flat_map(|between| text.match_indices(between));
        let pairs = places.map(|(at, between)| [text[..at].trim(), text[at + between.len()..].trim()]);
        let whole = [text.trim(); 2]
            .into_iter()
            .all(|it| !text.contains("..") && is_time(it))
            .then_some([text.trim(); 2]);
        let ends =
            whole.into_iter().chain(pairs).find(|ends| ends.iter().all(|it| is_time(it)) && *ends != [""; 2]);
        let [from, to] = ends.context("it must be like 2025-03-01..2025-03-04, or a single day")?;
        let [from, to] = [from, to].map(|end| Some(end.to_owned()).filter(|it| !it.is_empty()));
        Ok(Self { from, to })
    }

    pub fn is_given(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    fn read(&self, style: &TimeStyle) -> Result<Span> {
        let calendar = style.calendar_for(self.from.iter().chain(&self.to).map(|it| it.trim()))?;
        let [from, to] =
            [&self.from, &self.to].map(|it| it.as_ref().map(|text| style.read(text, calendar)).transpose());
        Ok(Span([from?, to?]))
    }
}

impl Span {
    /// `time` may be the number of a row. `None` if it is not known.
    fn contains(&self, time: Time) -> Option<bool> {
        let own = [time.seconds + f64::from(time.utc_offset), time.seconds];
        let is_inside =
            (0..2).all(|end| self.0[end].as_ref().is_none_or(|bound| is_within(bound, end == 1, own)));
        (!time.seconds.is_nan()).then_some(is_inside)
    }
}

/// Says of each row in turn whether it is in a period. A row that has lost its time goes with the one before.
pub struct Sieve {
    span: Span,
    has_times: bool,
    was_inside: bool,
}

impl Sieve {
    pub fn new(period: &Period, style: &TimeStyle) -> Result<Self> {
        Ok(Self {
            span: period.read(style)?,
            has_times: style.has_times(),
            was_inside: period.from.is_none(),
        })
    }

    /// `row` counts from 1.
    pub fn admits(&mut self, row: u64, time: Time) -> bool {
        let time = if self.has_times { time } else { Time::utc(row as f64) };
        self.was_inside = self.span.contains(time).unwrap_or(self.was_inside);
        self.was_inside
    }
}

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
            choice.rows.retain(|&row| is_within(&bound, is_end, [stamps[row].local(), stamps[row].moment()]));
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
