//! `accept --from --to` takes the rows that the user means, or refuses.

use crate::common::program::{Sandbox, each_line, pump_csv};

/// A detector in `it`, and 300 rows in `today.csv` whose times are given by their minute from 0.
fn with_times(time: impl Fn(usize) -> String) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("normal.csv", pump_csv(1, 150, 999));
    sandbox.succeed("train normal.csv -o it");
    let retime = |line: usize, cells: &str| match line {
        0 => cells.to_owned(),
        _ => format!("{},{}", time(line - 1), cells.split_once(',').unwrap().1),
    };
    sandbox.write("today.csv", each_line(&pump_csv(2, 300, 201), retime));
    sandbox
}

/// The day of March and the clock time, from 22:00 on the 4th.
fn night(minute: usize) -> (usize, String) {
    (4 + (22 + minute / 60) / 24, format!("{:02}:{:02}", (22 + minute / 60) % 24, minute % 60))
}

fn spelt(spell: impl Fn(usize, String) -> String) -> Sandbox {
    with_times(|minute| spell(night(minute).0, night(minute).1))
}

#[track_caller]
fn check(sandbox: &Sandbox, bounds: &str, rows: &str) -> String {
    sandbox.succeed(&format!("accept it today.csv -o expected --rows {rows}"));
    let said = sandbox.succeed(&format!("accept it today.csv -o out {bounds}")).err;
    assert!(sandbox.read("out") == sandbox.read("expected"), "{bounds}: {said}");
    said
}

#[test]
fn bounds_are_in_the_files_own_zone() {
    let sandbox = spelt(|day, clock| format!("2026-03-0{day}T{clock}:00+02:00"));
    let said = check(&sandbox, "--from 2026-03-05T01:20 --to 2026-03-05T01:59", "201-240");
    assert!(said.contains("from 2026-03-05T01:20:00+02:00 to 2026-03-05T01:59:00+02:00"), "{said}");
    check(&sandbox, "--from 2026-03-04T23:20Z", "201-300");
    let unzoned = spelt(|day, clock| format!("2026-03-0{day} {clock}"));
    unzoned.refuse("accept it today.csv -o out --from 2026-03-04T23:20Z", &["time zone"]);
}

#[test]
fn epoch_times_are_in_utc() {
    // 2026-03-04T22:00Z
    let sandbox = with_times(|minute| format!("{}000", 1_772_661_600 + 60 * minute));
    assert!(check(&sandbox, "--from 2026-03-05T01:20", "201-300").contains("2026-03-05 01:20:00 UTC"));
    check(&sandbox, "--from 1772673600 --to 1772673660000", "201-202");
    sandbox.refuse("accept it today.csv -o out --from 200", &["plain number"]);
    let elapsed = with_times(|minute| format!("{minute}"));
    check(&elapsed, "--from 200", "201-300");
    elapsed.refuse("accept it today.csv -o out --to 2026-03-05", &["plain number"]);
}

#[test]
fn the_day_and_the_month_are_in_the_files_order() {
    for (sandbox, own) in [
        (spelt(|day, clock| format!("3/{day}/2026 {clock}")), "3/5/2026"),
        (spelt(|day, clock| format!("0{day}.03.2026 {clock}")), "05.03.2026"),
    ] {
        check(&sandbox, &format!("--from {own}"), "121-300");
        check(&sandbox, "--from 2026-03-05T01:20", "201-300");
    }
    let one_day = with_times(|minute| format!("3/4/2026 {}:{:02} AM", 1 + minute / 60, minute % 60));
    check(&one_day, "--from 2026-03-04T04:20", "201-300");
    let months = with_times(|row| format!("2026-{:02}-{:02}", 1 + row / 25, 1 + row % 25));
    months.refuse("accept it today.csv -o out --from 3/5/2026", &["either way round"]);
}

#[test]
fn a_date_alone_is_its_whole_day_and_a_clock_time_needs_one() {
    let sandbox = spelt(|day, clock| format!("2026-03-0{day} {clock}:00"));
    check(&sandbox, "--to 2026-03-04", "1-120");
    check(&sandbox, "--from 2026-03-05T01:20 --to 01:59", "201-240");
    sandbox.refuse("accept it today.csv -o out --from 01:20", &["several days"]);
    sandbox.refuse("accept it today.csv -o out --to 2026-02-31", &["not a time"]);
    check(
        &with_times(|minute| format!("2026-03-04 0{}:{:02}", minute / 60, minute % 60)),
        "--from 03:20",
        "201-300",
    );
}

#[test]
fn a_time_that_comes_twice_is_refused() {
    let sandbox =
        with_times(|minute| format!("2026-10-25 0{}:{:02}", [1, 2, 2, 3, 4][minute / 60], minute % 60));
    sandbox.refuse("accept it today.csv -o out --from 02:10 --to 02:20", &["more than once", "--rows"]);
    check(&sandbox, "--from 03:20", "201-300");
}
