//! Pools any number of rows into a bounded number of buckets. Each keeps the range of its values, so no spike is lost.

/// The least and the greatest value; NaN while there is none.
pub type Range = (f64, f64);
pub const EMPTY: Range = (f64::NAN, f64::NAN);

pub fn union(a: Range, b: Range) -> Range {
    (a.0.min(b.0), a.1.max(b.1))
}

#[derive(Default)]
pub struct Bucket<T> {
    pub ranges: Vec<Range>,
    pub alarms: usize,
    /// Of its first row.
    pub time: T,
}

impl<T> Bucket<T> {
    fn widen(&mut self, ranges: &[Range], alarms: usize) {
        self.ranges.iter_mut().zip(ranges).for_each(|(own, other)| *own = union(*own, *other));
        self.alarms += alarms;
    }
}

pub struct Buckets<T> {
    pub all: Vec<Bucket<T>>,
    pub rows_in_each: usize,
    pub rows: usize,
    most: usize,
}

impl<T: Default> Buckets<T> {
    /// Whenever there would be more than the `most`, each two become one.
    pub fn new(most: usize) -> Self {
        Self { all: Vec::new(), rows_in_each: 1, rows: 0, most: most.next_multiple_of(2) }
    }

    /// For a number of rows that is known, so that they fill all of the buckets.
    pub fn for_rows(most: usize, rows: usize) -> Self {
        Self { rows_in_each: rows.div_ceil(most).max(1), ..Self::new(most) }
    }

    pub fn add(&mut self, ranges: &[Range], alarm: bool, time: impl FnOnce() -> T) {
        if self.rows == self.most * self.rows_in_each {
            let merge = |pair: &mut [Bucket<T>]| {
                let mut first = std::mem::take(&mut pair[0]);
                first.widen(&pair[1].ranges, pair[1].alarms);
                first
            };
            (self.all, self.rows_in_each) =
                (self.all.chunks_exact_mut(2).map(merge).collect(), 2 * self.rows_in_each);
        }
        match self.all.get_mut(self.rows / self.rows_in_each) {
            Some(bucket) => bucket.widen(ranges, alarm.into()),
            None => self.all.push(Bucket { ranges: ranges.to_vec(), alarms: alarm.into(), time: time() }),
        }
        self.rows += 1;
    }
}
