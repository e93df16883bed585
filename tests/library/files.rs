//! Saved files: released ones open for ever, and damaged ones are refused.

use crate::common::{
    machine::{detector, verdicts},
    noise, scores,
};
use fisvdd::{Detector, ErrorKind, Model};
use std::{fs, path::PathBuf};

fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// The rows and the scores in a file of lines "x y score".
fn expected(name: &str) -> (Vec<f64>, Vec<f64>) {
    let numbers: Vec<f64> = fs::read_to_string(fixture(name))
        .unwrap()
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect();
    (
        numbers.chunks(3).flat_map(|line| [line[0], line[1]]).collect(),
        numbers.chunks(3).map(|line| line[2]).collect(),
    )
}

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance || (a.is_nan() && b.is_nan());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?}\n{expected:?}"
    );
}

/// A later version begins with the record of version 1.
fn assert_holds_record(saved: &[u8], old: PathBuf) {
    let old = fs::read(old).unwrap();
    assert!(saved[24..].starts_with(&old[24..old.len() - 4]));
}

#[test]
fn a_version_4_detector_opens_whole_and_scores_as_it_did() {
    let path = fixture("v4/detector.fisvdd");
    let (mut detector, (rows, scored)) = (Detector::load(&path).unwrap(), expected("v4/detector.txt"));
    assert!(detector.to_bytes().unwrap() == fs::read(path).unwrap());
    assert!(detector.adaptation().changes == 1 && detector.open_incidents()[0].absorbed);
    let found: Vec<f64> = verdicts(&mut detector, &rows).iter().map(|verdict| verdict.score).collect();
    assert_close(&found, &scored, 1e-9);
}

#[test]
#[ignore = "run only while format version 4 is not released"]
fn record_version_4() {
    let mut rows = noise(4, 2 * 1100);
    rows.iter_mut().skip(2 * 600).step_by(2).for_each(|value| *value += 8.0);
    let mut detector = detector(2, |options| (options.adapt, options.max_support_vectors) = (true, 160));
    detector.train(&rows[..2 * 600]).unwrap();
    verdicts(&mut detector, &rows[2 * 600..2 * 1000]);
    detector.pause_learning(true).unwrap();
    fs::create_dir_all(fixture("v4")).unwrap();
    detector.save(fixture("v4/detector.fisvdd")).unwrap();
    let line = |(index, row): (usize, &[f64])| {
        let row = [row[0], row[1] + 5.0 * f64::from((40..60).contains(&index))];
        format!("{:?} {:?} {:?}\n", row[0], row[1], detector.push(&row).unwrap().score)
    };
    let lines: String = rows[2 * 1000..].chunks(2).enumerate().map(line).collect();
    fs::write(fixture("v4/detector.txt"), lines).unwrap();
}

#[test]
fn version_3_files_open_whole_with_their_scores() {
    let (mut detector, (rows, scored)) =
        (Detector::load(fixture("v3/detector.fisvdd")).unwrap(), expected("v3/detector.txt"));
    assert!(detector.to_bytes().unwrap() == fs::read(fixture("v3/detector.fisvdd")).unwrap());
    assert!(detector.adaptation().changes == 1 && detector.set_aside().len() == 1);
    let found: Vec<f64> = verdicts(&mut detector, &rows).iter().map(|verdict| verdict.score).collect();
    assert_close(&found, &scored, 1e-9);

    let (model, (rows, scored)) =
        (Model::load(fixture("v3/model.fisvdd")).unwrap(), expected("v3/model.txt"));
    assert_close(&scores(&model, &rows), &scored, 1e-12);
    assert!(
        model.nu() == Some(0.25)
            && model.to_bytes().unwrap() == fs::read(fixture("v3/model.fisvdd")).unwrap()
    );

    let detector = Detector::load(fixture("v3/warmup.fisvdd")).unwrap();
    let detector = Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
    assert!(detector.warmup_remaining() == 988 && detector.timing().recent_interval == Some(60.0));
}

#[test]
fn version_2_files_open_whole_with_their_scores() {
    let (model, (rows, scored)) =
        (Model::load(fixture("v2/model.fisvdd")).unwrap(), expected("v2/model.txt"));
    assert_close(&scores(&model, &rows), &scored, 1e-12);
    assert!(
        model.options().memory_rows == 30
            && model.to_bytes().unwrap() == fs::read(fixture("v2/model.fisvdd")).unwrap()
    );

    let (mut detector, (rows, scored)) =
        (Detector::load(fixture("v2/detector.fisvdd")).unwrap(), expected("v2/detector.txt"));
    detector = Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
    assert!(detector.adaptation().changes == 1 && detector.set_aside().len() == 1);
    assert_close(
        &verdicts(&mut detector, &rows).iter().map(|verdict| verdict.score).collect::<Vec<_>>(),
        &scored,
        1e-9,
    );
}

#[test]
fn version_1_files_open_whole_with_their_scores() {
    let (mut model, (rows, scored)) =
        (Model::load(fixture("v1/model.fisvdd")).unwrap(), expected("v1/model.txt"));
    assert_close(&scores(&model, &rows), &scored, 1e-12);
    assert_holds_record(&model.to_bytes().unwrap(), fixture("v1/model.fisvdd"));
    model.update_batch(&rows, None).unwrap();
    crate::common::reference::assert_sound(&model, "learning on");

    for name in ["detector", "warmup"] {
        let path = fixture(&format!("v1/{name}.fisvdd"));
        let migrated = Detector::load(&path).unwrap().to_bytes().unwrap();
        let (mut detector, (rows, scored)) =
            (Detector::from_bytes(&migrated).unwrap(), expected("v1/detector.txt"));
        assert_eq!(detector.sensor_names(), ["flow", "Δp"]);
        let found: Vec<f64> = verdicts(&mut detector, &rows).iter().map(|verdict| verdict.score).collect();
        match name {
            "detector" => assert_close(&found, &scored, 1e-9),
            _ => assert!(
                found[..5].iter().all(|score| score.is_nan()) && found[5] > 0.0,
                "five rows of warm-up were left"
            ),
        }
    }
}

/// Loads bytes as the kind that the fixture is, and uses whatever loads.
fn load_and_use(name: &str, bytes: &[u8]) -> fisvdd::Result<()> {
    if name == "model" {
        let mut model = Model::from_bytes(bytes)?;
        model.update_batch(&[0.5, 0.5, 3.0, -3.0], None).unwrap();
        assert!(model.score(&[1.0, 1.0]).unwrap().is_finite());
    } else {
        let mut detector = Detector::from_bytes(bytes)?;
        let _ = (detector.explain(), detector.adaptation(), detector.sensor_report(1));
        let verdict = detector.push(&[1.0, 1.0]).unwrap();
        assert!(verdict.score.is_finite() || verdict.state == fisvdd::State::WarmingUp);
    }
    Ok(())
}

fn fixtures() -> [(&'static str, Vec<u8>); 8] {
    [
        (1, "model"),
        (1, "detector"),
        (1, "warmup"),
        (2, "model"),
        (2, "detector"),
        (3, "model"),
        (3, "detector"),
        (3, "warmup"),
    ]
    .map(|(version, name)| (name, fs::read(fixture(&format!("v{version}/{name}.fisvdd"))).unwrap()))
}

/// A copy with `patch` at `at`, and a right checksum.
fn patched(bytes: &[u8], at: usize, patch: &[u8]) -> Vec<u8> {
    let mut copy = bytes[..bytes.len() - 4].to_vec();
    copy[at..at + patch.len()].copy_from_slice(patch);
    copy.extend(crc32fast::hash(&copy).to_le_bytes());
    copy
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    for (name, bytes) in fixtures() {
        load_and_use(name, &bytes).unwrap();
        assert!(load_and_use(name, &[&bytes[..], &[0]].concat()).is_err());
        for at in 0..bytes.len() {
            assert_eq!(load_and_use(name, &bytes[..at]).unwrap_err().kind(), ErrorKind::CorruptFile);
            for bit in 0..8 {
                let mut flipped = bytes.clone();
                flipped[at] ^= 1 << bit;
                let kind = load_and_use(name, &flipped).unwrap_err().kind();
                assert!(
                    kind == ErrorKind::CorruptFile
                        || (kind == ErrorKind::NewerFormat && (8..12).contains(&at))
                );
            }
        }
    }
}

#[test]
fn any_field_with_a_right_checksum_is_refused_or_harmless() {
    let floats = [f64::NAN, f64::INFINITY, -1.0, 1e300, 5e-324].map(f64::to_bits);
    for (name, bytes) in fixtures() {
        for at in 12..bytes.len() - 12 {
            for value in [0, 1, 1 << 40, u64::MAX].into_iter().chain(floats) {
                if let Err(error) = load_and_use(name, &patched(&bytes, at, &value.to_le_bytes())) {
                    let is_unknown_tag = error.kind() == ErrorKind::NewerFormat && bytes[8] == 3;
                    assert!(
                        is_unknown_tag
                            || matches!(error.kind(), ErrorKind::CorruptFile | ErrorKind::WrongFileKind),
                        "{name} at {at}: {error}"
                    );
                }
            }
        }
    }
}

/// The offsets are those of docs/file-format.md.
#[test]
fn impossible_contents_and_newer_versions_are_named() {
    let [(_, model), ..] = fixtures();
    let first_vector = 153 + 8 * Model::from_bytes(&model).unwrap().support_count();
    for (at, patch, reason) in [
        (8, &5_u32.to_le_bytes()[..], "format version 5, newer"),
        (16, &(1_u64 << 60).to_le_bytes(), "its header says"),
        (24, &(1_u64 << 60).to_le_bytes(), "dim is"),
        (32, &(-1.0_f64).to_le_bytes(), "sigma must"),
        (40, &1_u64.to_le_bytes(), "more support vectors than the cap"),
        (129, &0.5_f64.to_le_bytes(), "objective does not match"),
        (137, &(1_u64 << 60).to_le_bytes(), "do not fit"),
        (145, &(-0.1_f64).to_le_bytes(), "not positive"),
        (first_vector, &0.123_f64.to_le_bytes(), "off the boundary"),
    ] {
        let message = Model::from_bytes(&patched(&model, at, patch)).unwrap_err().to_string();
        assert!(message.contains(reason), "{at}: {message}");
    }
}

/// Fuzzing found that it loaded, and after an `accept` saved a file that did not.
#[test]
fn a_detector_with_a_reserve_row_out_of_range_is_refused() {
    let bytes = fs::read(fixture("../released/0.2.0/golden/accepting.fisvdd")).unwrap();
    let with = |value: f64| Detector::from_bytes(&patched(&bytes, 14696, &value.to_le_bytes())).map(drop);
    assert!(with(-0.06).is_ok() && with(-1e249).unwrap_err().kind() == ErrorKind::CorruptFile);
}

/// Fuzzing found that it went on to a negative energy, and saved a file that did not load.
#[test]
fn a_spectrum_with_a_negative_centre_saves_a_file_that_loads() {
    let bytes = fs::read(fixture("../released/0.3.0/golden/rhythms.fisvdd")).unwrap();
    let floats = bytes.windows(7).position(|tag| tag == b"spectra").unwrap() + 7 + 4 + 8;
    // After the numbers of the view, the sensor and the window: a frame, and two energies for each band.
    let centre = floats + 8 * (4 + 3 + 5 + 256 + 2 * 127);
    let mut detector = Detector::from_bytes(&patched(&bytes, centre, &(-1e3_f64).to_le_bytes())).unwrap();
    let still = vec![0.0; detector.dim()];
    for _ in 0..300 {
        detector.push(&still).unwrap();
        Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
    }
}

#[cfg(unix)]
#[test]
fn saving_keeps_links_and_permissions_and_spares_what_is_not_a_file() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (folder, model) = (tempfile::tempdir().unwrap(), Model::new(1, 1.0).unwrap());
    let (file, link) = (folder.path().join("é 1"), folder.path().join("link"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    model.save(&link).unwrap();
    assert!(link.is_symlink() && Model::load(&file).unwrap().objective().is_none());
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    for error in [model.save(folder.path()).unwrap_err(), Model::load(folder.path()).unwrap_err()] {
        assert!(error.kind() == ErrorKind::Io && error.to_string().contains(folder.path().to_str().unwrap()));
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}
