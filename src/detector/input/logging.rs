//! Tells from a whole history of records how the machine's readings are logged.

use super::{clock::Time, records::Logging};
use crate::{
    base::{error::Result, memory},
    detector::statistics::quantile,
};

/// The first records, whose times show whether they come in scans.
const TIMED_RECORDS: usize = 20_000;

/// The steps between times that are needed to say what is usual.
const LEAST_STEPS: usize = 20;

/// A history in which a record need not have a reading of every sensor.
#[derive(Clone, Copy, Debug)]
pub struct Records<'a> {
    /// The records one after another, each as for [`push_record`](crate::Detector::push_record).
    pub values: &'a [f64],
    /// A time for each record.
    pub times: &'a [Time],
    /// Whether the source had one reading on each line. Sensors that take even turns are then polled tags, and
    /// otherwise they are taken to be logged on change.
    pub is_long: bool,
}

/// Returns a short and a long step between some times, or NaN if there are too few.
fn usual_steps<'a>(times: impl Iterator<Item = &'a Time> + Clone) -> Result<[f64; 2]> {
    let steps = times.clone().zip(times.skip(1)).map(|(before, after)| after.seconds - before.seconds);
    let mut steps = memory::gather(steps.take(TIMED_RECORDS).filter(|&step| step > 0.0))?;
    Ok([0.2, 0.8].map(|share| if steps.len() < LEAST_STEPS { f64::NAN } else { quantile(&mut steps, share) }))
}

impl Records<'_> {
    /// No records at all.
    pub const NONE: Self = Self { values: &[], times: &[], is_long: false };

    /// Whether the quickest tag keeps to an interval, and the records come much closer together than that.
    fn has_scans(&self, dim: usize) -> Result<bool> {
        let [mut least, mut most] = [f64::INFINITY; 2];
        for sensor in 0..dim {
            let own = self.times.iter().zip(self.values.chunks(dim)).filter(|it| !it.1[sensor].is_nan());
            let steps = usual_steps(own.map(|it| it.0))?;
            if steps[1] < most {
                [least, most] = steps;
            }
        }
        let [short, long] = usual_steps(self.times.iter())?;
        Ok(most < 2.0 * least && 1.5 * short < least && (self.is_long || 1.25 * short < long))
    }

    /// Whether most records have too few sensors to be judged, or else no sensor is in nearly every record and about
    /// half of the values are lacking. Sensors that hardly ever report do not count.
    #[doc(hidden)]
    pub fn are_sparse(values: &[f64], dim: usize) -> bool {
        let (records, count) = (values.chunks(dim), values.len() / dim);
        let reports = |sensor: usize| records.clone().filter(|record| !record[sensor].is_nan()).count();
        let (mut sensors, mut total, mut most) = (0_usize, 0, 0);
        for own in (0..dim).map(reports).filter(|&own| own > 1) {
            (sensors, total, most) = (sensors + 1, total + own as u64, most.max(own));
        }
        let sizes = records.clone().map(|record| record.iter().filter(|value| !value.is_nan()).count());
        let small = sizes.clone().filter(|size| (1..sensors.div_ceil(2)).contains(size)).count();
        let is_half_empty = 20 * total < 11 * sensors as u64 * count as u64;
        let all_have_gaps = 10 * (most as u64) < 9 * count as u64;
        sensors > 1
            && (2 * small > count
                || all_have_gaps
                    && is_half_empty
                    && sizes.filter(|&size| size == 0).count() < count.div_ceil(10))
    }

    /// Whether a line goes on with a record of the same time that has been begun. It may repeat some of the record's
    /// readings, as each item of a list repeats those of its message, but must then add another.
    #[doc(hidden)]
    pub fn are_parts_of_one(begun: &[f64], line: &[f64]) -> bool {
        let mut given = begun.iter().zip(line).filter(|(_, value)| !value.is_nan());
        let adds = given.clone().next().is_none() || given.clone().any(|(own, _)| own.is_nan());
        adds && given.all(|(own, value)| own.is_nan() || own == value)
    }

    pub(crate) fn logging(&self, dim: usize, may_have_scans: bool) -> Result<Logging> {
        Ok(if !self.values.iter().any(|value| value.is_nan()) {
            Logging::Rows
        } else if self.has_scans(dim)? {
            if may_have_scans { Logging::Scans } else { Logging::Changes }
        } else if Self::are_sparse(self.values, dim) {
            Logging::Changes
        } else {
            Logging::Rows
        })
    }
}
