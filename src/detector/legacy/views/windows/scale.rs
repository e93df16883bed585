//! A sensor's mean, spread and roughness at one time scale.

use super::{
    band::Band,
    channels::Window,
    segments::{Means, SEGMENTS, Segments, is_enough, window},
};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            params::Params,
            sections::{Reader, Writer},
            views::windows::series::Series,
        },
        statistics::{Standard, spread_out},
        verdict::{Cause, Rhythm},
    },
};

const CAUSES: [Cause; 3] = [Cause::Mean, Cause::Spread, Cause::Roughness];

pub struct Scale<const RANK: usize> {
    values: Segments,
    /// Of the size of each change.
    changes: Segments,
    last: f64,
    /// What is added to the spread and to the roughness.
    floors: [f64; 2],
    /// The segments that must bear out an alarm.
    newest: usize,
    bands: [Band; 3],
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let add = |(total, count), value: f64| {
        if value.is_nan() { (total, count) } else { (total + value, count + 1.0) }
    };
    let (total, count) = values.fold((0.0, 0.0), add);
    total / count
}

/// The mean, the deviation and the mean change of the last `count` segments.
#[inline]
fn sizes(values: &Means, changes: &Means, count: usize) -> [f64; 3] {
    let (values, changes) = (&values[SEGMENTS - count..], &changes[SEGMENTS - count..]);
    let level = mean(values.iter().copied());
    let variance = mean(values.iter().map(|it| (it - level).powi(2))) * count as f64 / (count - 1) as f64;
    [level, variance.sqrt(), mean(changes.iter().copied())]
}

fn whole_sizes(values: &Means, changes: &Means) -> [f64; 3] {
    if is_enough(values) { sizes(values, changes, SEGMENTS) } else { [f64::NAN; 3] }
}

impl<const RANK: usize> Scale<RANK> {
    const ROWS: usize = 1 << (2 * RANK);
    const SPAN: usize = SEGMENTS * Self::ROWS;

    fn feature(floors: [f64; 2], sizes: [f64; 3], which: usize) -> f64 {
        if which == 0 { sizes[0] } else { (sizes[which] + floors[which - 1]).ln() }
    }

    fn sizes_at(series: &Series, lasts: impl ExactSizeIterator<Item = usize>) -> Result<Vec<[f64; 3]>> {
        let changes = series.changes()?;
        memory::collect(
            lasts.map(|last| {
                whole_sizes(&window(series, last, Self::ROWS), &window(&changes, last, Self::ROWS))
            }),
        )
    }
}

impl<const RANK: usize> Window for Scale<RANK> {
    const TAGS: [&'static str; 2] = [["scale.16", "scale.64", "scale.256", "scale.1024"][RANK], ""];
    const REPORTS_DRIFT: bool = false;
    const IS_SLOW: bool = RANK >= 2;

    fn span(&self) -> usize {
        Self::SPAN
    }

    fn stride(&self) -> usize {
        self.values.stride
    }

    fn lingering(&self) -> usize {
        self.newest * Self::ROWS
    }

    fn push(&mut self, value: f64) -> bool {
        self.changes.push((value - std::mem::replace(&mut self.last, value)).abs());
        if !self.values.push(value) {
            return false;
        }
        let Self { values, changes, floors, newest, bands, .. } = self;
        let whole = whole_sizes(&values.means, &changes.means);
        for (which, band) in bands.iter_mut().enumerate() {
            let newest = || Self::feature(*floors, sizes(&values.means, &changes.means, *newest), which);
            band.set(Self::feature(*floors, whole, which), newest);
        }
        true
    }

    fn clear(&mut self) {
        self.values.clear();
        self.changes.clear();
        self.last = f64::NAN;
    }

    fn is_full(&self) -> bool {
        is_enough(&self.values.means)
    }

    fn bands(&self) -> &[Band] {
        &self.bands
    }

    fn bands_mut(&mut self) -> &mut [Band] {
        &mut self.bands
    }

    fn cause(band: usize) -> Cause {
        CAUSES[band]
    }

    /// The view of levels already speaks for the mean.
    fn pooled(&self) -> &[Band] {
        &self.bands[1..]
    }

    /// Readings that fill no window are run to and fro, as if they went on. That says nothing of
    /// how calm the sensor may be.
    fn accept(&mut self, series: &Series, params: &Params, _: &mut Progress) -> Result<()> {
        let (count, is_short) = (series.values.len(), series.values.len() < Self::SPAN);
        let mirrored = |row: usize| series.values[(row % (2 * count)).min(2 * count - 1 - row % (2 * count))];
        let rows = if is_short { Self::SPAN + 2 * count } else { count };
        let series = Series::new(Standard { mean: 0.0, deviation: 1.0 }, (0..rows).map(mirrored))?;
        let lasts = spread_out(rows + 1 - Self::SPAN, params.history_rows).map(|at| at + Self::SPAN - 1);
        for sizes in Self::sizes_at(&series, lasts)? {
            for (which, band) in self.bands.iter_mut().enumerate() {
                let value = Self::feature(self.floors, sizes, which);
                if which == 0 || !is_short || value > band.centre {
                    band.tolerate(value, params);
                }
            }
        }
        Ok(())
    }

    fn describe(&self, rhythm: &mut Rhythm) {
        rhythm.scale_rows = rhythm.scale_rows.max(Self::SPAN);
    }

    fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.last, self.floors[0], self.floors[1], self.newest as f64])?;
        self.values.write(writer)?;
        self.changes.write(writer)?;
        self.bands.iter().try_for_each(|band| band.write(writer))
    }

    fn read(reader: &mut Reader) -> Result<Option<Self>> {
        let mut read = || {
            let (last, floors) =
                (reader.within_or_nan(Standard::REACH)?, reader.each_within([1e-9; 2], 1e9)?);
            let (newest, values, changes) =
                (reader.count(2..=SEGMENTS)?, Segments::read(reader)?, Segments::read(reader)?);
            let bands = [Band::read(reader)?, Band::read(reader)?, Band::read(reader)?];
            Some(Self { values, changes, last, floors, newest, bands })
        };
        Ok(read())
    }
}
