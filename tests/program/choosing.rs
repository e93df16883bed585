//! `--from`, `--to`, `--exclude` and `--when`. What is expected is what a file that was cut by hand gives.

use crate::common::program::{Sandbox, pump_csv, results};

/// The header, and the rows whose numbers pass.
fn cut(csv: &str, is_kept: impl Fn(usize) -> bool) -> String {
    csv.split_inclusive('\n').enumerate().filter(|it| it.0 == 0 || is_kept(it.0)).map(|it| it.1).collect()
}

fn alarms(output: &str) -> usize {
    results(output).iter().filter(|it| it[1] == "1").count()
}

#[test]
fn a_period_is_trained_on_and_scored_as_a_file_of_its_rows_is() {
    let (sandbox, whole) = (Sandbox::new(), pump_csv(1, 900, 701));
    sandbox.write("whole.csv", &whole);
    sandbox.write("early.csv", cut(&whole, |row| (61..=601).contains(&row)));
    sandbox.write("late.csv", cut(&whole, |row| row >= 661));
    sandbox.succeed("train early.csv -o by-hand");
    let said = sandbox.succeed("train whole.csv -o own --from 2026-03-01T01:00 --to 2026-03-01T10:00").err;
    assert!(said.contains("rows 61 to 601 (2026-03-01 01:00:00 to 2026-03-01 10:00:00)"), "{said}");
    let [own, expected] = ["score own whole.csv --from 2026-03-01T11:00", "score by-hand late.csv"]
        .map(|it| sandbox.succeed(it).out);
    let [own, expected] = [&own, &expected].map(|it| results(it));
    assert!(own.iter().map(|it| &it[..3]).eq(expected.iter().map(|it| &it[..3])));
    // Rows keep the numbers that they have in the file.
    assert_eq!(own.last().unwrap()[3], "900");
    sandbox.refuse("train whole.csv -o none --from 2027-01-01", &["2026-03-01"]);
}

#[test]
fn an_excluded_span_is_not_learnt() {
    let sandbox = Sandbox::new();
    sandbox.write("whole.csv", pump_csv(1, 900, 481));
    sandbox.write("fault.csv", pump_csv(2, 100, 1));
    sandbox.succeed("train whole.csv -o all");
    sandbox.succeed("train whole.csv -o healthy --exclude 2026-03-01T08:00..");
    let [all, healthy] =
        ["all", "healthy"].map(|it| alarms(&sandbox.succeed(&format!("score {it} fault.csv")).out));
    assert!(all < 50 && healthy > 90, "{all} and {healthy}");
    sandbox.refuse("train whole.csv -o none --exclude lunch", &["2025-03-01..2025-03-04"]);
}

#[test]
fn a_rule_is_saved_and_rows_outside_it_are_not_judged() {
    let sandbox = Sandbox::new();
    sandbox.write("history.csv", pump_csv(1, 900, 601));
    sandbox.write("today.csv", pump_csv(2, 200, 101));
    sandbox.succeed("train history.csv -o it --when pressure<10");
    assert!(sandbox.succeed("info it").out.contains("pressure<10"));
    let ran = sandbox.succeed("score it today.csv --incidents incidents.csv");
    let unjudged: Vec<bool> = results(&ran.out).iter().rev().take(150).map(|it| it[2].is_empty()).collect();
    assert_eq!(unjudged, [vec![true; 100], vec![false; 50]].concat());
    assert_eq!(sandbox.read("incidents.csv").split(|&it| it == b'\n').count(), 2);

    // The rows outside the rule were not learnt either.
    sandbox.succeed("set it --when none");
    assert!(alarms(&sandbox.succeed("score it today.csv").out) > 90);
    sandbox.refuse("train history.csv -o none --when speed>3", &["speed"]);
}
