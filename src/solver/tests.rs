//! What the public interface cannot reach: repair of a factor that has lost accuracy.

use crate::model::Model;

#[test]
fn a_damaged_factor_is_noticed_and_repaired() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut model = Model::new(2, 0.5).unwrap();
    let mut learn = |model: &mut Model, left: f64, width: f64, rows| {
        for _ in 0..rows {
            model.update(&[left + width * rng.f64(), 3.0 * rng.f64()]).unwrap();
        }
    };
    let worst_residual = |model: &mut Model| {
        let support = &model.solver_mut().support;
        let rows = support.points.to_rows().unwrap();
        rows.chunks(2).map(|row| (support.sum(row) - 1.0).abs()).fold(0.0, f64::max)
    };
    learn(&mut model, 0.0, 3.0, 300);
    // Moving the points behind the factor's back makes it wrong, as drift would.
    let points = &mut model.solver_mut().support.points;
    for (index, row) in points.to_rows().unwrap().chunks(2).enumerate() {
        points.write(index, &[row[0] * (1.0 + 1e-7), row[1]]);
    }
    assert!(worst_residual(&mut model) > 1e-8);
    learn(&mut model, 100.0, 10.0, 5000);
    assert!(worst_residual(&mut model) < 1e-12, "{}", worst_residual(&mut model));
}
