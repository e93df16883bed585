//! Sorting that takes little room. Each use of the standard library's sort with a new order adds about 10 KB of code.

use std::cmp::Ordering;

/// Ascending, in the total order of IEEE 754.
#[inline(never)]
pub fn sort_numbers(values: &mut [f64]) {
    values.sort_unstable_by(f64::total_cmp);
}

/// A heapsort, for lists that are short or seldom sorted.
#[inline(never)]
pub fn sort_by<T>(items: &mut [T], order: &dyn Fn(&T, &T) -> Ordering) {
    // The first steps build the heap. Each of the others moves its largest item behind it.
    for step in (1..items.len() + items.len() / 2).rev() {
        let (mut parent, end) = (step.saturating_sub(items.len()), step.min(items.len()));
        if end < items.len() {
            items.swap(0, end);
        }
        while 2 * parent + 1 < end {
            let left = 2 * parent + 1;
            let child = left + usize::from(left + 1 < end && order(&items[left], &items[left + 1]).is_lt());
            if order(&items[parent], &items[child]).is_ge() {
                break;
            }
            items.swap(parent, child);
            parent = child;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_standard_sort() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..70 {
            let mut items: Vec<u8> = (0..len).map(|_| rng.u8(..40)).collect();
            let mut expected = items.clone();
            expected.sort_unstable();
            super::sort_by(&mut items, &u8::cmp);
            assert_eq!(items, expected);
        }
    }
}
