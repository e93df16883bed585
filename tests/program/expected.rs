//! `score --expected`, the plot's bands, and `--kind NAME=condition`.

use crate::common::{
    program::Sandbox,
    relations::{HISTORY, gearbox},
};

/// The oil's name would be a formula in a spreadsheet.
fn sandbox() -> (Sandbox, Vec<[f64; 4]>) {
    let (sandbox, mut rows) = (Sandbox::new(), gearbox(1, 20.0));
    rows[HISTORY + 9][2] = f64::NAN;
    for (name, part) in [("train.csv", &rows[..HISTORY]), ("test.csv", &rows[HISTORY..])] {
        let lines: String = part.iter().map(|[a, b, c, d]| format!("{a},{b},{c},{d}\n")).collect();
        sandbox.write(name, format!("ambient,load,=oil,vibration\n{lines}"));
    }
    (sandbox, rows.split_off(HISTORY))
}

#[test]
fn expected_values_follow_a_condition_out_of_its_range() {
    let (sandbox, rows) = sandbox();
    let trained = sandbox.succeed("train train.csv --kind ambient=condition -o d");
    assert!(!trained.err.contains("constant"), "{}", trained.err);
    assert!(sandbox.succeed("info d").out.contains("condition, which explains the others"));
    let ran = sandbox.succeed("score d test.csv --expected --plot p.svg");
    let mut lines = ran.out.lines();
    assert_eq!(
        lines.next().unwrap(),
        "row,score,alarm,top_sensor,ambient_expected,load_expected,\"'=oil_expected\",vibration_expected,extrapolated"
    );
    let mut outside = 0;
    for (line, [ambient, load, ..]) in lines.zip(rows) {
        let cells: Vec<&str> = line.split(',').collect();
        assert!((cells[6].parse::<f64>().unwrap() - (25.0 + ambient + 0.3 * load)).abs() < 1.5, "{line}");
        outside += usize::from(cells[8] == "1");
    }
    let summary = format!("in {outside} rows, from row");
    assert!(
        outside > 1600 && ran.err.contains("The condition ambient was outside") && ran.err.contains(&summary)
    );
    assert_eq!(String::from_utf8(sandbox.read("p.svg")).unwrap().matches("class=\"band\"").count(), 4);
    assert!(sandbox.succeed("score d test.csv").err.contains(&summary));
}

#[test]
fn a_bare_model_has_no_expected_values_and_says_so() {
    let (sandbox, _) = sandbox();
    sandbox.succeed("train train.csv --raw --sigma 20 -o m");
    let ran = sandbox.succeed("score m test.csv --expected --plot p.svg");
    assert!(ran.out.ends_with(",,,,\n") && ran.err.contains("there are no expected values"), "{}", ran.err);
    assert!(!String::from_utf8(sandbox.read("p.svg")).unwrap().contains("band"));
}
