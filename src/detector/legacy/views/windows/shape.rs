//! The course of a sensor's window, less its mean: its distance from the paper's boundary around
//! the windows of the history.

use super::{
    band::Band,
    channels::Window,
    segments::{Means, SEGMENTS, Segments, is_enough, window},
};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{dot, largest},
    },
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            params::Params,
            sections::{Reader, Writer},
            views::windows::series::Series,
        },
        statistics::{Standard, quantile, sample_of, spread_out},
        verdict::{Cause, Rhythm},
    },
    model::{Model, probe::Probe},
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
    let mut nearest =
        candidates.summarise_distances(&chosen, &mut |row| row.iter().copied().fold(f64::MAX, f64::min))?;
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
