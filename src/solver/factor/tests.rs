//! Random edits on every path, checked by multiplying the solution by the plain matrix.

use super::*;

fn similarity(a: &[f64; 3], b: &[f64; 3]) -> f64 {
    (-a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()).exp()
}

#[test]
fn the_solution_survives_random_edits_on_every_path() {
    for path in Path::available() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut factor = Factor::new(path);
        factor.grow(100).unwrap();
        let (mut points, mut staged, mut lane) = (Vec::new(), Vec::new(), 0);
        for step in 0..6000 {
            let most = if step / 500 % 2 == 0 { 100 } else { 3 };
            let mut draw = || [(); 3].map(|()| 6.0 * rng.f64());
            let column =
                |x: &[f64; 3], of: &[[f64; 3]]| of.iter().map(|y| similarity(x, y)).collect::<Vec<_>>();
            let fresh = draw();
            if lane >= staged.len() && step % 3 == 0 {
                (staged, lane) = ((0..LANES).map(|_| draw()).collect(), 0);
                factor.clear_staged();
                staged.iter().for_each(|x| factor.stage(&column(x, &points)));
                factor.finish_staging();
            }
            let to_staged = |x| Line(column(x, &staged).try_into().unwrap_or_default());
            if !points.is_empty() && (points.len() >= most || rng.f64() < 0.3) {
                let index = rng.usize(..points.len());
                points.remove(index);
                factor.remove(index);
            } else if lane < staged.len() && rng.f64() < 0.8 {
                factor.append_staged(lane, &to_staged(&staged[lane]));
                points.push(staged[lane]);
                lane += rng.usize(1..3);
                factor.skip_staged(lane);
            } else {
                factor.append(&column(&fresh, &points), &to_staged(&fresh));
                points.push(fresh);
            }
            let mut alphas = vec![0.0; points.len()];
            factor.solve(&mut alphas);
            for x in &points {
                let sum: f64 = points.iter().zip(&alphas).map(|(y, a)| a * similarity(x, y)).sum();
                assert!((sum - 1.0).abs() < 1e-11, "{path:?}, step {step}: {sum}");
            }
        }
    }
}
