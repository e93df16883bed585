//! The course of a sensor's window, less its mean: its distance from the paper's boundary around
//! the windows of the history.

use super::{
    band::{Band, Sides},
    channels::{HeldOut, Window, overlap},
    segments::{Means, NEWEST, SEGMENTS, Segments, is_enough, window},
};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{dot, largest},
    },
    base::{error::Result, memory, progress::Progress},
    detector::{
        Cause, Rhythm,
        history::{History, Series, Standard},
        params::Params,
        saved::{Reader, Writer},
        statistics::{quantile, sample_of, spread_out},
    },
    model::{Model, options::Options, probe::Probe},
};

/// In deviations. A history that repeats exactly has no distances to take a bandwidth from.
const LEAST_SIGMA: f64 = 0.02;

/// The windows among which each of those that are learnt is chosen.
const CANDIDATES: usize = 4;

pub struct Shape<const LENGTH: usize> {
    segments: Segments,
    model: Model,
    probe: Probe,
    /// The segments that must bear out an alarm.
    newest: usize,
    band: [Band; 1],
}

/// Less the mean of the known segments. Those that are not known become zero.
fn centred(means: &Means) -> Means {
    let known = means.iter().filter(|mean| !mean.is_nan());
    let level = known.clone().sum::<f64>() / known.count() as f64;
    means.map(|mean| if mean.is_nan() { 0.0 } else { mean - level })
}

/// With each unknown segment on the line between its known neighbours.
fn interpolated(means: &Means) -> Means {
    let known = |at: &usize| !means[*at].is_nan();
    std::array::from_fn(|at| match ((0..=at).rfind(known), (at..SEGMENTS).find(known)) {
        (Some(before), Some(after)) if before < after => {
            means[before] + (means[after] - means[before]) * (at - before) as f64 / (after - before) as f64
        }
        (before, after) => means[before.or(after).unwrap_or(at)],
    })
}

/// The windows that end at `lasts` and have enough values, and the place in `lasts` of each.
fn windows(series: &Series, lasts: &[usize], rows: usize) -> Result<(Matrix, Vec<usize>)> {
    let (mut windows, mut places) =
        (Matrix::with_capacity(lasts.len(), SEGMENTS)?, memory::with_capacity(lasts.len())?);
    for (place, &last) in lasts.iter().enumerate().filter(|&(_, &last)| last + 1 >= SEGMENTS * rows) {
        let means = window(series, last, rows);
        if is_enough(&means) {
            let is_whole = !means.iter().any(|mean| mean.is_nan());
            windows.values.extend(centred(&if is_whole { means } else { interpolated(&means) }));
            places.push(place);
        }
    }
    Ok((windows, places))
}

/// `count` of some windows: half evenly, for the common shapes, and then each the farthest from all
/// before it, for the rare ones. Also gives the distance within which nine in ten of the rest have one.
fn choose(windows: &Matrix, among: &[usize], count: usize) -> Result<(Matrix, f64)> {
    let candidates = windows.select(sample_of(among, CANDIDATES * count))?;
    let even =
        memory::collect(spread_out(candidates.len(), count.min(candidates.len().div_ceil(2)).div_ceil(2)))?;
    let mut chosen = candidates.select(even.iter().copied())?;
    memory::reserve(&mut chosen.values, count * SEGMENTS)?;
    let squares = candidates.squared_distances(&chosen)?;
    let mut nearest =
        memory::collect(squares.rows().map(|row| row.iter().copied().fold(f64::MAX, f64::min)))?;
    while chosen.len() < count.min(candidates.len().div_ceil(2)) {
        let (farthest, square) = largest(nearest.iter().copied());
        if square < LEAST_SIGMA * LEAST_SIGMA / 4.0 {
            break;
        }
        let pick: &Means = &candidates.values.as_chunks().0[farthest];
        chosen.values.extend(pick);
        for (nearest, other) in nearest.iter_mut().zip(candidates.values.as_chunks::<SEGMENTS>().0) {
            let difference: Means = std::array::from_fn(|at| pick[at] - other[at]);
            *nearest = nearest.min(dot(&difference, &difference));
        }
    }
    Ok((chosen, quantile(&mut nearest, 0.9).max(0.0).sqrt()))
}

/// How far a shift of half a row moves a window. A cycle of nearly a whole number of rows is sampled at
/// the same few phases throughout a history, and at those in between only later.
fn half_row_shift(series: &Series, ends: &[usize], rows: usize, params: &Params) -> Result<f64> {
    let shift = |last: usize| {
        let [earlier, later] = [last.saturating_sub(1), last].map(|last| window(series, last, rows));
        let change = centred(&std::array::from_fn(|at| later[at] - earlier[at]));
        dot(&change, &change).sqrt() / 2.0
    };
    Ok(quantile(&mut memory::collect(sample_of(ends, params.landmarks).map(shift))?, 0.9))
}

fn empty_model(sigma: f64, count: usize) -> Result<Model> {
    // The cap leaves as much room again for `accept`.
    let options = Options { max_support_vectors: 2 * count, reserve_rows: 0, ..Options::default() };
    Model::with_options(SEGMENTS, sigma, &options)
}

/// Sigma on the boundary, less inside it, and far away the distance to the nearest support vector.
fn distance(model: &Model, novelty: f64) -> f64 {
    model.sigma() * (1.0 + 2.0 * novelty).max(0.0).sqrt()
}

/// [`distance`] of the known segments among the last `count`, scaled up as if all were like them.
fn measure(model: &Model, probe: &mut Probe, means: &Means, count: usize) -> f64 {
    let means: Means = std::array::from_fn(|at| if at + count < SEGMENTS { f64::NAN } else { means[at] });
    let (point, known) = (centred(&means), means.iter().filter(|mean| !mean.is_nan()).count());
    probe.measure(model, &point);
    if known < SEGMENTS {
        // The window may slide along each unknown segment, and up and down as a whole.
        for unknown in (0..SEGMENTS).filter(|&at| means[at].is_nan()) {
            probe.leave_out(
                model,
                &point,
                &std::array::from_fn::<_, SEGMENTS, _>(|at| f64::from(at == unknown)),
            );
        }
        probe.leave_out(
            model,
            &point,
            &means.map(|it| if it.is_nan() { 0.0 } else { (known as f64).sqrt().recip() }),
        );
    }
    distance(model, probe.novelty(model) * SEGMENTS as f64 / known.max(1) as f64)
}

/// [`distance`] of some whole windows.
fn measure_all(model: &Model, windows: &[f64], distances: &mut [f64]) -> Result<()> {
    let mut probe = Probe::default();
    probe.make_room(model.support_count())?;
    model.sums(windows, distances);
    for (sum, window) in distances.iter_mut().zip(windows.as_chunks().0) {
        // A sum can underflow, which the slower way guards against.
        *sum = if *sum > 1e-30 {
            distance(model, -sum.ln())
        } else {
            measure(model, &mut probe, window, SEGMENTS)
        };
    }
    Ok(())
}

impl<const LENGTH: usize> Shape<LENGTH> {
    /// The rows in a segment: of 16 rows; of half a cycle, but from 32 to 64 rows; and of a whole cycle.
    fn rows(period: Option<usize>) -> Option<usize> {
        let of_window = |rows: usize| (rows + SEGMENTS / 2) / SEGMENTS;
        let middle = period.map_or(3, |period| of_window(period / 2).clamp(2, 4));
        [Some(1), Some(middle), period.map(of_window).filter(|&rows| rows > middle)][LENGTH]
    }

    fn new(segments: Segments, model: Model, newest: usize, band: Band) -> Result<Self> {
        let mut probe = Probe::default();
        probe.make_room(model.support_count())?;
        Ok(Self { segments, model, probe, newest, band: [band] })
    }

    fn judge(&mut self) {
        let Self { segments: Segments { means, .. }, model, probe, newest, band: [band] } = self;
        let whole = if is_enough(means) { measure(model, probe, means, SEGMENTS) } else { f64::NAN };
        band.set(whole, || if *newest < SEGMENTS { measure(model, probe, means, *newest) } else { whole });
    }
}

impl<const LENGTH: usize> Window for Shape<LENGTH> {
    const TAGS: [&'static str; 2] = [
        ["shape.short", "shape.short.models"],
        ["shape.middle", "shape.middle.models"],
        ["shape.cycle", "shape.cycle.models"],
    ][LENGTH];

    fn suits(history: &History) -> bool {
        history.params.shapes
    }

    fn learn(
        history: &History,
        sensor: usize,
        held_out: &mut HeldOut,
        progress: &mut Progress,
    ) -> Result<Option<(Standard, Self)>> {
        let (History { params, ends, .. }, rows) = (history, Self::rows(history.periods[sensor]));
        let Some(rows) = rows.filter(|rows| 3 * SEGMENTS * rows <= history.len()) else { return Ok(None) };
        let is_cyclic = LENGTH > 0 && history.periods[sensor].is_some();
        let least = params.least_shape_windows * if is_cyclic { 2 } else { 1 };
        let wanted = (params.shape_windows / history.dim).max(least);
        // A low cap asks for a small detector.
        let cap = history.options.max_support_vectors.min(params.full_shapes_cap);
        let count = wanted * cap / params.full_shapes_cap;
        if count < SEGMENTS.min(wanted) {
            return Ok(None);
        }
        let Some(series) = Series::of(history, sensor)? else { return Ok(None) };
        let ((windows, places), gap) = (windows(&series, ends, rows)?, overlap(history, SEGMENTS * rows));
        let all = places.len();
        if all < params.stretch_rows.max(4 * gap) {
            return Ok(None);
        }
        let (chosen, spacing) = choose(&windows, &memory::collect(0..all)?, count)?;
        let sigma = (params.shape_bandwidth * spacing).max(LEAST_SIGMA);
        let mut distances = memory::filled(all, 0.0)?;
        for fold in 0..params.folds {
            let (start, end) = (all * fold / params.folds, all * (fold + 1) / params.folds);
            let visible = memory::gather((0..all).filter(|at| at + gap < start || *at >= end + gap))?;
            let mut model = empty_model(sigma, count)?;
            model.sketch(&choose(&windows, &visible, count)?.0.values, &mut progress.part(0.0, 0.0))?;
            measure_all(
                &model,
                &windows.values[start * SEGMENTS..end * SEGMENTS],
                &mut distances[start..end],
            )?;
        }
        let band = Band::learn(&mut distances, Sides::High, gap, params)?;
        held_out.count(band.is_some());
        let Some(mut band) = band else { return Ok(None) };
        let size = (dot(&windows.values, &windows.values) / all as f64).sqrt().max(LEAST_SIGMA);
        let looseness = (band.centre + band.bounds[1]) / size / params.loose_shape;
        let scarcity = params.few_windows / 2.0 * (SEGMENTS * rows) as f64 / history.len() as f64;
        band =
            Band::new(band.centre, band.bounds, params.shape_margin + looseness.powi(2) + scarcity.powi(2));
        band.limits[1] = band.limits[1].max(half_row_shift(&series, ends, rows, params)?);
        let mut offsets = memory::filled(ends.len(), 0.0)?;
        places.iter().zip(distances).for_each(|(&place, offset)| offsets[place] = offset);
        held_out.add(&band, offsets.into_iter());

        let mut model = empty_model(sigma, count)?;
        model.fit_for_scoring(&chosen.values, &mut progress.part(0.0, 0.0))?;
        let newest = if LENGTH == 2 && params.newest_part { NEWEST } else { SEGMENTS };
        Ok(Some((series.standard, Self::new(Segments::new(rows, sensor, history), model, newest, band)?)))
    }

    fn span(&self) -> usize {
        self.segments.span()
    }

    fn stride(&self) -> usize {
        self.segments.stride
    }

    fn lingering(&self) -> usize {
        self.newest * self.segments.rows
    }

    fn push(&mut self, value: f64) -> bool {
        let is_fresh = self.segments.push(value);
        if is_fresh {
            self.judge();
        }
        is_fresh
    }

    fn clear(&mut self) {
        self.segments.clear();
    }

    fn is_full(&self) -> bool {
        is_enough(&self.segments.means)
    }

    fn bands(&self) -> &[Band] {
        &self.band
    }

    fn bands_mut(&mut self) -> &mut [Band] {
        &mut self.band
    }

    fn cause(_: usize) -> Cause {
        Cause::Shape
    }

    fn weight(params: &Params) -> f64 {
        if LENGTH == 2 { params.cycle_weight } else { 1.0 }
    }

    /// Learns the windows that are outside the band, and widens it for any that the model has no room for.
    fn accept(&mut self, series: &Series, params: &Params, progress: &mut Progress) -> Result<()> {
        let lasts = memory::collect(spread_out(series.values.len(), params.sample_rows))?;
        let ((windows, _), [band]) = (windows(series, &lasts, self.segments.rows)?, &mut self.band);
        let mut distances = memory::filled(windows.len(), 0.0)?;
        measure_all(&self.model, &windows.values, &mut distances)?;
        let outside = memory::gather((0..windows.len()).filter(|&at| band.in_bounds(distances[at]) > 1.0))?;
        if outside.is_empty() {
            return Ok(());
        }
        let room = self.model.options().max_support_vectors - self.model.support_count();
        if room >= 2 {
            let chosen = if outside.len() <= room / 2 {
                windows.select(outside.into_iter())?
            } else {
                choose(&windows, &outside, room / 2)?.0
            };
            self.model.fit_for_scoring(&chosen.values, &mut progress.part(0.0, 0.0))?;
            self.probe.make_room(self.model.support_count())?;
            measure_all(&self.model, &windows.values, &mut distances)?;
        }
        distances.into_iter().for_each(|distance| band.tolerate(distance, params));
        self.judge();
        Ok(())
    }

    fn describe(&self, rhythm: &mut Rhythm) {
        rhythm.shape_rows = rhythm.shape_rows.max(self.span());
    }

    fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.newest as f64])?;
        self.segments.write(writer)?;
        self.band[0].write(writer)?;
        writer.put_model(self.model.try_clone()?)
    }

    fn read(reader: &mut Reader) -> Result<Option<Self>> {
        let mut read = || {
            let (newest, segments, band) =
                (reader.count(2..=SEGMENTS)?, Segments::read(reader)?, Band::read(reader)?);
            let model = reader.model().filter(|it| it.dim() == SEGMENTS && it.support_count() > 0)?;
            let in_range =
                model.support_vectors().flat_map(|it| it.0).all(|it| it.abs() <= 4.0 * Standard::REACH);
            (in_range && (LEAST_SIGMA..=1e9).contains(&model.sigma()))
                .then(|| Self::new(segments, model, newest, band))
        };
        read().transpose()
    }

    fn bytes(&self) -> usize {
        self.model.memory_usage() - size_of::<Model>() + self.probe.bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::progress::ignore;

    #[test]
    fn the_distance_ignores_the_level_and_the_unknown_segments() {
        let ramp: Means = std::array::from_fn(|at| at as f64);
        let (mut model, mut probe) = (empty_model(0.5, 8).unwrap(), Probe::default());
        model.fit_for_scoring(&centred(&ramp), &mut Progress::new(&mut ignore)).unwrap();
        probe.make_room(1).unwrap();
        let mut means = ramp.map(|mean| mean + 70.0);
        (means[0], means[1], means[9]) = (f64::NAN, f64::NAN, f64::NAN);
        assert!((measure(&model, &mut probe, &means, SEGMENTS) - 0.5).abs() < 1e-9);
        means = ramp;
        (means[2], means[3]) = (means[2] + 3.0, means[3] - 3.0);
        assert!((measure(&model, &mut probe, &means, SEGMENTS) - 18.25_f64.sqrt()).abs() < 1e-9);
        assert!((measure(&model, &mut probe, &means, NEWEST) - 0.5).abs() < 1e-9);
    }

    #[test]
    fn gaps_are_filled_along_a_line() {
        let (ramp, mut means): (Means, Means) = (std::array::from_fn(|at| at as f64), [f64::NAN; SEGMENTS]);
        (means[0], means[14]) = (0.0, 14.0);
        assert!(interpolated(&means)[..15] == ramp[..15] && interpolated(&means)[15] == 14.0);
    }
}
