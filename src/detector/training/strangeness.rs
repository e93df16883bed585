//! How far each row of a history lies from the bulk of it, by a measure that faults cannot spoil.

use super::{
    geometry::{Geometry, centre_on_modes},
    history::History,
    modes::Modes,
};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{add_scaled, distance, dot},
    },
    base::{error::Result, memory, progress::Progress},
    detector::{
        statistics::{Spread, quantile, sample_of},
        views::metric::Metric,
    },
};

/// The rows from which the yardstick's metric is learnt.
const SAMPLE: usize = 2048;

/// The rows that stand for the bulk, before the loneliest are dropped.
const LANDMARKS: usize = 512;

/// The share of the rows that is surely sound, with some room beside 5 % of faults.
const SOUND: f64 = 0.92;

/// A row stands out by this many times the gap between the median and the ninth decile.
const STANDING_OUT: f64 = 5.0;

/// And by this many scales, which noise alone does not reach.
const LEAST_EXCESS: f64 = 3.0;

/// How many deviations of the landmarks, which lack their own tails, a tail can reach.
const TAIL: f64 = 5.5;

pub struct Yardstick {
    pub metric: Metric,
    landmarks: Matrix,
    /// The row of the history that each landmark is.
    times: Vec<usize>,
    /// Landmarks this near in time to a row do not vouch for it.
    nearby: usize,
    /// Nine tenths of the rows are below this.
    pub noise: f64,
    /// An episode has a row above this.
    pub peak: f64,
    /// And lasts while rows are above this.
    pub edge: f64,
}

impl Yardstick {
    /// A fault widens the metric just where it lies, and so hides. The first metric is therefore
    /// learnt without the extremes of any sensor, and the second without what the first finds.
    pub fn learn(history: &History, modes: &Modes, progress: &mut Progress) -> Result<Self> {
        let settled = memory::gather((0..history.table.len()).filter(|&place| modes.is_settled(place)))?;
        let sample = memory::collect(sample_of(&settled, SAMPLE))?;
        let (_, plain) =
            Self::from_rows(history, modes, &without_extremes(history, modes, &sample)?, &sample, progress)?;
        Ok(Self::from_rows(history, modes, &plain, &sample, progress)?.0)
    }

    /// Also returns the rows of `sample` that do not stand out.
    fn from_rows(
        history: &History,
        modes: &Modes,
        trusted: &[usize],
        sample: &[usize],
        progress: &mut Progress,
    ) -> Result<(Self, Vec<usize>)> {
        let all = memory::collect(0..history.table.len())?;
        let metric = Geometry::learn(history, modes, trusted, &all, progress)?.metric;
        let points = metric.place_all(sample.iter().map(|&place| &history.table[place]))?;
        let indices = memory::collect(sample.iter().map(|&place| history.indices[place]))?;
        let chosen = sociable(&points)?;
        let mut yardstick = Self {
            metric,
            landmarks: points.select(chosen.iter().copied())?,
            times: memory::collect(chosen.iter().map(|&at| indices[at]))?,
            nearby: if history.options.independent_rows {
                0
            } else {
                history
                    .options
                    .smoothing_rows
                    .max(history.len() / 100)
                    .min(indices.len() / 8 * (history.len() / indices.len()))
            },
            noise: 0.0,
            peak: 0.0,
            edge: 0.0,
        };
        let distances = yardstick.distances(&points, indices.iter().copied())?;
        let mut ranked = memory::duplicate(&distances)?;
        let (median, high) = (quantile(&mut ranked, 0.5), quantile(&mut ranked, 0.9));
        yardstick.peak = (median + STANDING_OUT * (high - median)).max(high.hypot(LEAST_EXCESS));
        yardstick.noise = high;
        yardstick.edge = high.midpoint(yardstick.peak);
        let plain = sample.iter().zip(&distances).filter(|(_, distance)| **distance <= yardstick.edge);
        let plain = memory::gather(plain.map(|(&place, _)| place))?;
        Ok((yardstick, plain))
    }

    /// Whether a point that lies `away` from the landmarks is only the tail of their own spread in
    /// its direction. Sensors that move together make such a tail many scales long.
    pub fn is_in_tail(&self, point: &[f64], away: f64) -> Result<bool> {
        let near = self.landmarks.rows().filter(|landmark| distance(landmark, point) < 3.0 * away);
        let (mut direction, count) = (memory::collect(point.iter().copied())?, near.clone().count());
        near.clone().for_each(|landmark| add_scaled(&mut direction, -1.0 / count as f64, landmark));
        let spread =
            Spread::of(memory::gather(near.map(|landmark| dot(landmark, &direction)))?.iter().copied());
        Ok(dot(&direction, &direction) < TAIL * spread.deviation)
    }

    /// The distance of each point, which is that of a row of the history, from the nearest landmark.
    pub fn distances(
        &self,
        points: &Matrix,
        indices: impl ExactSizeIterator<Item = usize>,
    ) -> Result<Vec<f64>> {
        let squares = points.squared_distances(&self.landmarks)?;
        memory::collect(squares.rows().zip(indices).map(|(squares, index)| {
            let before = self.times.partition_point(|&time| time + self.nearby < index);
            let after = self.times.partition_point(|&time| time <= index + self.nearby);
            let least = |squares: &[f64]| {
                squares.iter().fold(1e300, |least, &square| if square < least { square } else { least })
            };
            least(&squares[..before]).min(least(&squares[after..])).sqrt()
        }))
    }
}

/// The places of `sample` whose most extreme sensor is least so.
fn without_extremes(history: &History, modes: &Modes, sample: &[usize]) -> Result<Vec<usize>> {
    let mut rows = history.table.select(sample.iter().copied())?;
    centre_on_modes(&mut rows, &memory::collect(sample.iter().map(|&place| modes.labels[place]))?)?;
    let mut extremeness = memory::filled(sample.len(), 0.0_f64)?;
    for sensor in 0..history.dim {
        let mut values = memory::collect(rows.column(sensor))?;
        let (deviation, median) = (Spread::of(values.iter().copied()).deviation, quantile(&mut values, 0.5));
        values.iter_mut().for_each(|value| *value = (*value - median).abs());
        let usual = quantile(&mut values, 0.9);
        let unit = if usual > 0.0 { usual } else { deviation };
        for (most, value) in extremeness.iter_mut().zip(rows.column(sensor)).filter(|_| unit > 0.0) {
            *most = most.max((value - median).abs() / unit);
        }
    }
    let bound = quantile(&mut memory::duplicate(&extremeness)?, SOUND);
    memory::gather(
        sample.iter().zip(&extremeness).filter(|(_, most)| **most <= bound).map(|(&place, _)| place),
    )
}

/// An even sample of the points, less those with the least company. A fault is too small a share
/// of the rows to keep itself company.
fn sociable(points: &Matrix) -> Result<Vec<usize>> {
    let candidates = memory::collect(sample_of(&memory::collect(0..points.len())?, LANDMARKS))?;
    let chosen = points.select(candidates.iter().copied())?;
    let loneliness = memory::collect(
        chosen.squared_distances(&chosen)?.rows_mut().map(|squares| quantile(squares, 0.06)),
    )?;
    let bound = quantile(&mut memory::duplicate(&loneliness)?, 0.9);
    memory::gather(candidates.iter().zip(&loneliness).filter(|(_, own)| **own <= bound).map(|(&at, _)| at))
}
