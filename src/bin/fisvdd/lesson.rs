//! Trains a detector on histories that have been read, for `train` and for `report`.

use crate::{
    failures::Failures,
    findings,
    fleet::display,
    history::History,
    input::{self, learning_progress},
    messages::{listed, percent, say, warn},
    options::Shape,
    pace,
    period::Period,
    reader::{FailureLog, Readings},
    set::Reporting,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, DetectorOptions, Logging, Records};

/// How a detector is to be trained.
pub struct Lesson<'a> {
    pub options: DetectorOptions,
    pub shape: &'a Shape,
    pub reporting: &'a Reporting,
    pub exclusions: &'a [Period],
    pub log: Option<&'a FailureLog>,
    pub holds: Option<bool>,
    /// Whether a history is refused if it is too short for the false-alarm rate. In a fleet, its detector would hold a place
    /// among the others, and be far less sure than they are.
    pub is_strict: bool,
}

pub fn warn_of_rows_left_out([all, usable]: [usize; 2], why: &str) {
    if usable < all {
        warn(format_args!(
            "{} of {all} rows {why}, and are left out. If a sensor is often missing, leave it out with --ignore",
            all - usable
        ));
    }
}

/// Where the rows that training has set aside are. `parts` are the histories as they were given to it.
fn set_aside(detector: &Detector, machines: &[History], parts: &[Records]) -> String {
    // A scan of tags makes one row of several records.
    if detector.timing().by_tags {
        return findings::rows(detector.set_aside());
    }
    let place = |range: &std::ops::Range<usize>| {
        let mut start = range.start;
        let part =
            parts.iter().find(|it| start.checked_sub(it.times.len()).map(|rest| start = rest).is_none())?;
        let (machine, first) = machines.iter().find_map(|it| Some((it, it.place_of(part)?)))?;
        let rows = machine.describe(first + start..first + part.times.len().min(start + range.len()));
        Some(
            machine
                .machine
                .as_ref()
                .filter(|_| machines.len() > 1)
                .map_or(rows.clone(), |name| format!("{rows} of {}", display(name))),
        )
    };
    listed(detector.set_aside().iter().filter_map(place).collect::<Vec<_>>().into_iter())
}

impl Lesson<'_> {
    fn untrained(&self, options: &DetectorOptions, machines: &[History]) -> Result<Detector> {
        let (labels, mut spans) = (&machines[0].labels, Vec::new());
        let mut detector = Detector::with_options(labels.len(), options)?;
        self.reporting.apply(&mut detector, labels)?;
        detector.set_holding(self.holds);
        for (period, machine) in
            self.exclusions.iter().flat_map(|it| machines.iter().map(move |own| (it, own)))
        {
            spans.extend(machine.span_of(period).context("--exclude")?);
        }
        spans.dedup();
        detector.exclude(spans);
        Ok(detector)
    }

    /// The false-alarm rate that was asked for, or the lowest that the healthy records allow.
    fn rate(&self, untrained: &Detector, healthy: &[Records]) -> Result<f64> {
        let (options, [mut all, mut usable]) = (untrained.options(), [0; 2]);
        for &own in healthy {
            let counts = untrained.count_rows_of(own)?;
            [all, usable] = [all + counts[0], usable + counts[1]];
        }
        warn_of_rows_left_out([all, usable], "lack more than half of their readings");
        // Each machine's first rows only fill the smoothing.
        let usable = usable.saturating_sub((healthy.len() - 1) * options.smoothing_rows);
        let (asked, is_chosen) =
            (percent(options.false_alarm_rate), untrained.rule().is_some() || !self.exclusions.is_empty());
        let remedy = if is_chosen {
            "Check --when and --exclude, or train on a longer period"
        } else {
            "Train on a longer period"
        };
        let Some(lowest) = options.lowest_false_alarm_rate(usable) else {
            bail!("{usable} rows are too few to learn from: give several hundred or more. {remedy}");
        };
        if lowest > options.false_alarm_rate && self.is_strict {
            bail!(
                "{usable} rows are too few for a false-alarm rate of {asked}. {remedy}, or pass --pooled to learn from all the machines together"
            );
        } else if lowest > options.false_alarm_rate {
            warn(format_args!(
                "{usable} rows are too few for a false-alarm rate of {asked}, so it is {}. {remedy}",
                percent(lowest)
            ));
        } else if 3.0 * lowest > options.false_alarm_rate {
            let pooling = if self.is_strict {
                ", or pass --pooled to learn from all the machines together"
            } else {
                ""
            };
            warn(format_args!(
                "{usable} rows are few for a false-alarm rate of {asked}, so the limit is rough. {remedy}{pooling}"
            ));
        }
        Ok(options.false_alarm_rate.max(lowest))
    }

    /// From one machine, or from several with the same sensors.
    pub fn teach(&self, machines: &[History]) -> Result<Detector> {
        let (table, records): (_, Vec<Records>) =
            (&machines[0], machines.iter().map(History::records).collect());
        let mut options = self.options.clone();
        options.sensor_names = table.names();
        self.shape.apply(&mut options, &table.labels, true)?;
        let untrained = self.untrained(&options, machines)?;
        let logged = self.log.map(|log| Failures::of(log, machines)).transpose()?;
        let failures = logged.as_ref().map_or(Vec::new(), Failures::for_library);
        // A machine of a fleet that has never failed is trained on all of its rows.
        let lives = self
            .log
            .zip(logged.as_ref())
            .filter(|_| !failures.is_empty() || machines.len() > 1 || table.machine.is_none());
        let healthy = match lives {
            Some((log, logged)) => {
                let (healthy, unused) =
                    untrained.preview_lives(&records, &failures).with_context(|| log.path().to_owned())?;
                logged.warn_of_unused(log, &unused);
                healthy
            }
            None => records.clone(),
        };
        options.false_alarm_rate = self.rate(&untrained, &healthy)?;

        let mut detector = self.untrained(&options, machines)?;
        match records[..] {
            _ if lives.is_some() => {
                detector.train_lives_with_progress(&records, &failures, learning_progress())?
            }
            [own] => detector.train_records_with_progress(own, learning_progress())?,
            _ => detector.train_pooled_with_progress(&records, learning_progress())?,
        }
        let mut readings = vec![Readings::default(); table.dim()];
        for machine in machines {
            machine.name_modes(&mut detector);
            readings.iter_mut().zip(&machine.readings).for_each(|(total, more)| total.add(more));
        }
        if detector.timing().by_tags {
            say(
                "note: the tags are polled together but stamped apart, so each scan of them is one row of the history",
            );
        } else if detector.logging() == Logging::Changes {
            say(format_args!("note: the readings are {}", input::LOGGED_ON_CHANGE));
        }
        findings::warnings(&detector, &table.labels).into_iter().for_each(warn);
        findings::warning_of_faults(&set_aside(&detector, machines, &healthy)).into_iter().for_each(warn);
        input::warn_of_missing(&readings, &table.labels, Some(&detector), table.holds);
        pace::warning_of_day_numbers(&detector, &table.times).into_iter().for_each(warn);
        Ok(detector)
    }
}
