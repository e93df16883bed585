//! Every path that this processor can run, against plain double-precision arithmetic.

use super::*;

fn exponent(a: &[f64], b: &[f64], sigma: f64) -> f64 {
    a.iter().zip(b).map(|(a, b)| ((a - b) / sigma).powi(2) / 2.0).sum()
}

fn buffer(values: &[f64]) -> Lines {
    let mut lines = Lines::default();
    lines.grow(values.len()).unwrap();
    lines[..values.len()].copy_from_slice(values);
    lines
}

#[test]
fn the_exponential_is_accurate_on_every_path() {
    let exponents: Vec<f64> = (0..200_000).map(|i| f64::from(i) * 4e-4).collect();
    for path in Path::available() {
        let mut values = buffer(&exponents);
        Kernel::new(1.0, path).exponentiate(&mut values, exponents.len(), 0.0);
        assert_eq!(values[0], 1.0);
        for (t, value) in exponents.iter().zip(values.iter()) {
            let error = (value / (-t).exp() - 1.0).abs();
            assert!(error < (3.0 + t) * f64::EPSILON, "{path:?}: exp(-{t}) is off by {error}");
        }
    }
}

#[test]
fn sums_and_columns_match_the_reference_on_every_path() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (sigma, offset) in [(0.7, 0.0), (0.5, 1e9), (1e-290, 0.0), (1e290, -1e299), (1e99, 0.0)] {
        for (dim, count) in [(1, 1), (2, 7), (3, 8), (5, 9), (9, 83), (40, 131)] {
            let spread = 4.0 * sigma / (dim as f64).sqrt();
            let mut draw = |n| (0..n * dim).map(|_| offset + spread * rng.f64()).collect::<Vec<_>>();
            let (centres, rows) = (draw(count), draw(11));
            let weights: Vec<f64> = (0..count).map(|_| rng.f64() / count as f64).collect();
            let (points, padded) = (Points::from_rows(dim, &centres).unwrap(), buffer(&weights));
            for kernel in Path::available().map(|path| Kernel::new(sigma, path)) {
                let (mut sums, mut column) = ([0.0; 11], buffer(&weights));
                kernel.sums(&points, &padded, &rows, &mut sums);
                for (row, sum) in rows.chunks(dim).zip(sums) {
                    let plain: Vec<_> = centres.chunks(dim).map(|c| exponent(row, c, sigma)).collect();
                    let expected: f64 = plain.iter().zip(&weights).map(|(t, w)| w * (-t).exp()).sum();
                    assert!((sum - expected).abs() < 1e-14, "{:?}: {sum} {expected}", kernel.path);
                    assert_eq!(sum, kernel.sum(&points, &padded, row));
                    let nearest = plain.iter().copied().fold(f64::MAX, f64::min);
                    assert!((kernel.exponents(&points, row, &mut column) - nearest).abs() < 1e-13);
                    kernel.column(&points, row, &mut column);
                    assert!(plain.iter().zip(column.iter()).all(|(t, k)| ((-t).exp() - k).abs() < 1e-15));
                }
            }
        }
    }
}

#[test]
fn far_rows_give_neither_subnormals_nor_nan() {
    let points = Points::from_rows(1, &[-1e308]).unwrap();
    for path in Path::available() {
        for sigma in [1e-300, 1.0, 1e300] {
            let sum = Kernel::new(sigma, path).sum(&points, &buffer(&[1.0]), &[1e308]);
            assert!(sum.is_normal() && sum < 1e-38, "{path:?}: {sum}");
        }
    }
}

#[test]
fn removing_a_point_keeps_the_order() {
    let rows: Vec<f64> = (0..57).map(f64::from).collect();
    for index in 0..19 {
        let mut points = Points::from_rows(3, &rows).unwrap();
        points.remove(Path::chosen(), index);
        assert_eq!(points.to_rows().unwrap(), [&rows[..3 * index], &rows[3 * index + 3..]].concat());
    }
}
