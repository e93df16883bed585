//! Starts a detector from that of a like machine.

use crate::{
    history::History,
    input::{Input, learning_progress},
    options::Shape,
    period::Period,
    saved::Saved,
    stream::Wanted,
};
use anyhow::{Context, Result, bail};
use fisvdd::Detector;

/// Whether it was trained for a type of machine, and has judged none.
pub fn is_pooled(detector: &Detector) -> bool {
    detector.pooled_machines() > 1 && detector.rows_seen() == 0
}

/// The flags may repeat what the sister has, but cannot change it.
pub fn check_flags(sister: &Detector, labels: &[String], shape: &Shape, adapt: bool) -> Result<()> {
    let mut asked = sister.options().clone();
    shape.apply(&mut asked, labels, true)?;
    if adapt && !asked.adapt {
        bail!(
            "--adapt is given, but the detector that --like names does not adapt. Train that one with --adapt"
        );
    } else if asked.sensor_kinds != sister.options().sensor_kinds {
        bail!(
            "--kind differs from the detector that --like names, whose kinds are kept. Train that one with --kind"
        );
    }
    Ok(())
}

/// Fits it to the rows of `input`, if that has any files. Also returns the number of rows.
pub fn fit(sister: Detector, input: &Input, period: &Period) -> Result<(Detector, usize)> {
    let mut saved = Saved::Detector(sister.into());
    let mut input = input.clone();
    input.remembered = crate::flags::Flags::remembered_by(&mut saved);
    input.remembered.by.clear();
    let (mut first, flags) = (History::read_wanted(&input, &Wanted::by(&saved))?, input.remembered.to_text());
    if period.is_given() {
        first.keep(period)?;
    }
    let sister = saved.detector().context("the sister is a bare model")?;
    sister.set_holding(input.holds());
    let mut detector = Detector::like_with_progress(sister, first.records(), learning_progress())?;
    first.name_modes(&mut detector);
    *detector.reading_flags() = if input.flags == Default::default() { flags } else { input.flags.to_text() };
    Ok((detector, first.times.len()))
}
