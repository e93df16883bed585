//! Whatever loads as a model must save to bytes that then stay the same, and score and learn.
#![no_main]

mod envelope;

use fisvdd::Model;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Model::from_bytes(bytes);
    let bytes = envelope::mended(bytes);
    let Ok(mut model) = Model::from_bytes(&bytes) else { return };
    let saved = model.to_bytes().unwrap();
    assert_eq!(Model::from_bytes(&saved).unwrap().to_bytes().unwrap(), saved);
    let dim = model.dim();
    if dim <= 64 {
        let rows: Vec<f64> = (0..6 * dim).map(|at| (at as f64).sin() * 3.0).collect();
        model.update_batch(&rows[..3 * dim], None).unwrap();
        model.fit(&rows[3 * dim..]).unwrap();
        assert!(model.score(&rows[..dim]).unwrap().is_finite());
        Model::from_bytes(&model.to_bytes().unwrap()).unwrap();
    }
});
