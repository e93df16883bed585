//! What a sensor usually reads in one mode, summed up one reading at a time.

/// A stream of values, without the values themselves.
#[derive(Clone, Copy)]
pub struct Moments {
    pub count: f64,
    pub mean: f64,
    /// The variance of the values, and the mean square of their changes, each in squared `unit`s.
    pub variance: f64,
    pub squared_change: f64,
    /// The size of the first change. It keeps the squares in range, whatever the sensor's own unit is.
    pub unit: f64,
    /// The last value, or NaN if the next value does not follow it directly.
    pub last: f64,
}

impl Moments {
    pub const NONE: Self =
        Self { count: 0.0, mean: 0.0, variance: 0.0, squared_change: 0.0, unit: 0.0, last: f64::NAN };

    /// Adds a value by Welford's method, so that equal values have exactly themselves as their mean. NaN is passed over.
    pub fn add(&mut self, value: f64) {
        let change = value - std::mem::replace(&mut self.last, value);
        if value.is_nan() {
            return;
        }
        self.count += 1.0;
        let offset = value - self.mean;
        self.mean += offset / self.count;
        if self.unit == 0.0 && self.count > 1.0 {
            self.unit = offset.abs();
        }
        if self.unit > 0.0 {
            let scaled = |size: f64| (size / self.unit).clamp(-1e100, 1e100);
            self.variance += (scaled(offset) * scaled(value - self.mean) - self.variance) / self.count;
            if !change.is_nan() {
                self.squared_change += (scaled(change).powi(2) - self.squared_change) / (self.count - 1.0);
            }
        }
    }

    pub fn deviation(&self) -> f64 {
        (self.unit * self.variance.max(0.0).sqrt()).min(f64::MAX)
    }

    /// The root mean square of the changes.
    pub fn roughness(&self) -> f64 {
        (self.unit * self.squared_change.sqrt()).min(f64::MAX)
    }

    /// How many independent values so many consecutive ones are worth, if each depends only on the one before.
    pub fn worth_of(&self, count: f64) -> f64 {
        let share =
            self.squared_change / (4.0 * self.variance - self.squared_change).max(self.squared_change);
        (count * share).max(1.0)
    }

    /// Whether it reads nothing but noise about zero, as a flow or a current does while the machine stands.
    fn is_idle(&self) -> bool {
        self.mean.abs() <= 2.0 * self.deviation() && self.squared_change >= 1.5 * self.variance
    }
}

/// Whether most of a machine's sensors are idle. Noise about zero in all of them is a standardised signal instead.
pub fn is_standstill(sensors: impl Iterator<Item = Moments> + Clone) -> bool {
    let read = sensors.filter(|it| it.count > 1.0);
    2 * read.clone().filter(Moments::is_idle).count() >= read.clone().count().max(3)
        && read.clone().any(|it| !it.is_idle() || it.unit == 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::noise;

    fn moments(values: impl IntoIterator<Item = f64>) -> Moments {
        let mut it = Moments::NONE;
        values.into_iter().for_each(|value| it.add(value));
        it
    }

    #[test]
    fn the_moments_are_those_of_the_values_in_any_unit() {
        for unit in [1.0, 1e300, 1e-300] {
            let it = moments([1.0, 7.0, f64::NAN, 7.0, 1.0].map(|value| value * unit));
            assert!((it.mean / unit - 4.0).abs() < 1e-14 && (it.deviation() / unit - 3.0).abs() < 1e-14);
        }
    }

    #[test]
    fn a_machine_stands_when_most_of_its_sensors_read_noise_about_zero() {
        let [idle, warm] = [0.0, 20.0].map(|level| moments(noise(500).into_iter().map(|it| level + it)));
        let stands = |sensors: &[Moments]| is_standstill(sensors.iter().copied());
        assert!(stands(&[idle, idle, warm]) && stands(&[idle, idle, moments([0.0; 9])]));
        assert!(!stands(&[idle; 3]) && !stands(&[idle, warm, warm]) && !stands(&[idle, warm]));
    }
}
