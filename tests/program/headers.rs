//! `fisvdd export --c`: the header is compiled, and its verdicts are held to the library's.
#![cfg(unix)]

use crate::common::{noise, program::Sandbox};
use fisvdd::{Detector, DetectorOptions, Model, SensorKind};
use std::process::Command;

/// What `tests/microcontroller/judge.c` prints.
struct Judged {
    tolerance: f64,
    verdicts: Vec<(i32, f64)>,
    names: String,
}

/// Compiles `boundary.h` with every warning, and runs it on rows of three values.
fn judge(sandbox: &Sandbox, rows: &[f64], flag: &str) -> Judged {
    let number = |value: &f64| if value.is_nan() { "NAN".to_owned() } else { format!("{value:e}f") };
    let row = |row: &[f64]| format!("{{{}}},\n", row.iter().map(number).collect::<Vec<_>>().join(","));
    let lines: String = rows.chunks(3).map(row).collect();
    sandbox.write("readings.h", format!("static const float readings[][3] = {{{lines}}};\n"));
    let compiled = Command::new("cc")
        .args(["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-O1", "-I.", flag])
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/microcontroller/judge.c"))
        .args(["-lm", "-o", "judge"])
        .current_dir(sandbox.0.path())
        .output()
        .unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    let printed = String::from_utf8(Command::new(sandbox.path("judge")).output().unwrap().stdout).unwrap();
    let mut lines = printed.splitn(rows.len() / 3 + 2, '\n');
    let tolerance = lines.next().unwrap().parse().unwrap();
    let pairs = lines.by_ref().take(rows.len() / 3).map(|line| line.split_once(' ').unwrap());
    let verdicts = pairs.map(|(verdict, score)| (verdict.parse().unwrap(), score.parse().unwrap())).collect();
    Judged { tolerance, verdicts, names: lines.next().unwrap().to_owned() }
}

/// Three related sensors, far from zero. `spread` multiplies their variation.
fn machine(seed: u64, rows: usize, spread: f64) -> Vec<f64> {
    let row = |x: &[f64]| [600.0 + spread * x[0], spread * (x[0] + 0.5 * x[1]) - 40.0, 2.0 * spread * x[2]];
    noise(seed, 3 * rows).chunks(3).flat_map(row).collect()
}

fn save_model(sandbox: &Sandbox, sigma: f64, nu: Option<f64>) -> Model {
    let (mut model, rows) = (Model::new(3, sigma).unwrap(), machine(1, 2000, 1.0));
    match nu {
        Some(nu) => model.fit_soft(&rows, nu, None).unwrap(),
        None => model.fit(&rows).unwrap(),
    }
    model.save(sandbox.path("model")).unwrap();
    model
}

fn save_detector(sandbox: &Sandbox, rows: &[f64], options: &DetectorOptions) -> Detector {
    let mut detector = Detector::with_options(3, options).unwrap();
    detector.train(rows).unwrap();
    detector.save(sandbox.path("detector")).unwrap();
    detector
}

#[test]
fn a_model_scores_as_in_the_library_and_takes_no_learnt_row_for_an_outlier() {
    let sandbox = Sandbox::new();
    for (sigma, nu) in [(0.7, None), (5.0, None), (1.5, Some(0.1))] {
        let model = save_model(&sandbox, sigma, nu);
        sandbox.succeed("export model --c boundary.h");
        let rows = [machine(1, 2000, 1.0), machine(2, 2000, 2.0), vec![3e38, -3e38, 3e38]].concat();
        let Judged { tolerance, verdicts, .. } = judge(&sandbox, &rows, "-Wconversion");
        assert!(tolerance < 0.02 * model.objective().unwrap());
        for (row, (verdict, score)) in rows.chunks(3).zip(verdicts) {
            let own = model.score(row).unwrap();
            assert!((score - own).abs() < tolerance, "{score} {own}");
            assert!(verdict == i32::from(own > 0.0) || own > 0.0 && own <= tolerance, "{verdict} {own}");
        }
    }
}

#[test]
fn a_missing_value_is_never_normal_even_with_fast_math() {
    let sandbox = Sandbox::new();
    save_model(&sandbox, 2.0, None);
    sandbox.succeed("export model --c boundary.h");
    let judged = judge(&sandbox, &[600.0, -40.0, 0.0, 600.0, f64::NAN, 0.0], "-ffast-math");
    assert_eq!([judged.verdicts[0].0, judged.verdicts[1].0], [0, -1]);
}

#[test]
fn a_detector_of_separate_samples_has_the_verdicts_of_its_header() {
    let (sandbox, mut options) = (Sandbox::new(), DetectorOptions::default());
    options.independent_rows = true;
    let mut detector = save_detector(&sandbox, &machine(1, 2000, 1.0), &options);
    sandbox.succeed("export detector --c boundary.h");
    let rows = machine(2, 3000, 1.5);
    let Judged { tolerance, verdicts, .. } = judge(&sandbox, &rows, "-Wconversion");
    assert!((300..2700).contains(&verdicts.iter().filter(|it| it.0 == 1).count()));
    for (row, (verdict, score)) in rows.chunks(3).zip(verdicts) {
        let is_over = detector.push(row).unwrap().score > 1.0;
        assert!(is_over == (verdict == 1) || score.abs() <= tolerance, "{row:?} {score}");
    }
}

#[test]
fn a_detectors_header_finds_a_broken_relation_and_keeps_to_the_false_alarm_rate() {
    let sandbox = Sandbox::new();
    let detector = save_detector(&sandbox, &machine(1, 3000, 1.0), &DetectorOptions::default());
    let said = sandbox.succeed("export detector --c boundary.h").err;
    assert!(said.contains("leaves out relations"), "{said}");
    let mut rows = machine(2, 1200, 1.0);
    rows[3 * 1000..].chunks_mut(3).for_each(|row| row[1] += 2.5);
    let verdicts: Vec<i32> = judge(&sandbox, &rows, "-Wconversion").verdicts.iter().map(|it| it.0).collect();
    let waiting = detector.options().smoothing_rows - 1;
    let outliers = |verdicts: &[i32]| verdicts.iter().filter(|&&it| it == 1).count();
    assert!(verdicts[..waiting].iter().all(|&it| it == -1) && !verdicts[waiting..].contains(&-1));
    assert!(outliers(&verdicts[..1000]) <= 20 && outliers(&verdicts[1000..]) >= 180);
}

#[test]
fn a_counter_is_left_out_by_name_and_the_other_sensors_are_still_judged() {
    let (sandbox, mut options) = (Sandbox::new(), DetectorOptions::default());
    options.sensor_names = ["hours", "flow", "level"].map(String::from).into();
    let counting = |mut rows: Vec<f64>| {
        (1..rows.len() / 3).for_each(|row| rows[3 * row] += rows[3 * row - 3]);
        rows
    };
    save_detector(&sandbox, &counting(machine(1, 3000, 1.0)), &options);
    let said = sandbox.succeed("export detector --c boundary.h").err;
    assert!(said.contains("does not judge hours, which is a counter"), "{said}");
    let mut rows = counting(machine(2, 600, 1.0));
    rows[3 * 500..].chunks_mut(3).for_each(|row| (row[0], row[2]) = (f64::NAN, row[2] + 16.0));
    let verdicts = judge(&sandbox, &rows, "-Wconversion").verdicts;
    assert!(
        verdicts[10..500].iter().filter(|it| it.0 != 0).count() <= 15
            && verdicts[510..].iter().all(|it| it.0 == 1)
    );
}

#[test]
fn a_budget_gives_the_exact_fit_of_a_wider_kernel_and_says_what_it_costs() {
    let (sandbox, training) = (Sandbox::new(), machine(1, 2000, 1.0));
    let full = save_model(&sandbox, 0.7, None);
    let lines = training.chunks(3).map(|row| format!("{},{},{}\n", row[0], row[1], row[2]));
    sandbox.write("rows.csv", lines.collect::<String>());
    let said = sandbox.succeed("export model --c boundary.h --max-bytes 1200 rows.csv").err;
    assert!(said.contains("Of 2000 training rows it takes 0.00 % as outliers"), "{said}");
    let sigma = said.split_once("times as wide: ").unwrap().1.split_once(".\n").unwrap().0;
    let wider = save_model(&sandbox, sigma.parse().unwrap(), None);
    // The tables have a centre for each sensor, and four numbers for each support vector.
    assert!(512 + 12 + 16 * wider.support_count() <= 1200 && 1200 < 16 * full.support_count());
    let rows = machine(2, 1000, 2.0);
    let Judged { tolerance, verdicts, .. } = judge(&sandbox, &rows, "-Wconversion");
    assert!(
        rows.chunks(3).zip(verdicts).all(|(row, it)| (wider.score(row).unwrap() - it.1).abs() < tolerance)
    );
    assert!(sandbox.succeed("export model --c boundary.h --max-bytes 800").err.contains("No training rows"));
    sandbox.refuse("export model --c boundary.h --max-bytes 500", &["no boundary fits in 500 bytes"]);
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    let names = ["*/ #error \"x\" /*", "??/\n#include </dev/zero>\\", "Temp °C $@ %s\r\t7"];
    let mut model = save_model(&sandbox, 2.0, None);
    model.set_sensor_names(names.map(String::from).into()).unwrap();
    model.save(sandbox.path("model")).unwrap();
    sandbox.succeed("export model --c boundary.h");
    assert_eq!(judge(&sandbox, &[0.0; 3], "-trigraphs").names, names.join("\n") + "\n");
    assert!(sandbox.succeed("export model --c 2-pümp.v1.h").err.contains("Call p_mp_v1_judge"));
}

#[test]
fn what_a_header_cannot_hold_is_refused() {
    let (sandbox, mut options) = (Sandbox::new(), DetectorOptions::default());
    options.sensor_kinds = vec![Some(SensorKind::Condition), None, None];
    save_detector(&sandbox, &machine(1, 500, 1.0), &options);
    sandbox.refuse("export detector --c boundary.h", &["cannot follow a condition"]);
    let mut model = Model::new(2, 1.0).unwrap();
    model.fit(&[0.0, 1.7e9, 1.0, 1.7e9 + 2.0]).unwrap();
    model.save(sandbox.path("model")).unwrap();
    sandbox.refuse("export model --c boundary.h", &["too coarse for reading[1]"]);
    sandbox.refuse("export model --c boundary.h --name a-b", &["ASCII letter"]);
    sandbox.refuse("export model --c model", &["would be overwritten"]);
    assert!(!sandbox.path("boundary.h").exists());
}
