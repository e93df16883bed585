//! Times, quality codes and other programs' forms are taken for what they are.

use crate::{
    common::{
        data,
        program::{Sandbox, each_line, pump_csv, results},
    },
    exports::{check, gzip, long, readings},
};
use std::fs;

fn retimed(table: &str, time: impl Fn(usize) -> String) -> String {
    each_line(table, |line, cells| match line {
        0 => cells.to_owned(),
        _ => format!("{},{}", time(line - 1), cells.split_once(',').unwrap().1),
    })
}

fn plain_long(readings: &[[&str; 3]]) -> String {
    long("time,tag,value", readings, |[time, tag, value]| format!("{time},{tag},{value}"))
}

#[test]
fn a_clock_time_that_comes_again_keeps_its_readings_apart() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 300, 100));
    let clocks: [&dyn Fn(usize) -> String; 3] = [
        &|row| format!("2026-10-25 0{}:{:02}", [1, 2, 2, 3, 4][row / 60], row % 60),
        &|row| {
            format!(
                "2026-10-{} {:02}:00",
                15 + (row - usize::from(row > 242)) / 24,
                (row - usize::from(row > 242)) % 24
            )
        },
        &|row| format!("{:02}:{}0", row / 6 % 24, row % 6),
    ];
    for clock in clocks {
        let local = retimed(&plain, clock);
        let (interleaved, mut blocks) = (readings(&local), readings(&local));
        blocks.sort_by_key(|[_, tag, _]| *tag);
        let falling = interleaved.chunks(3).rev().flatten().copied().collect();
        for readings in [interleaved, blocks, falling] {
            sandbox.write("long.csv", plain_long(&readings));
            check(&sandbox, &local, "long.csv");
        }
    }
}

#[test]
fn pages_out_of_order_are_reported_and_can_be_sorted() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 300, 290));
    let lines: Vec<&str> = plain.split_inclusive('\n').collect();
    let joined = [0..1, 1..120, 200..301, 110..175, 125..200].map(|page| lines[page].concat()).concat();
    sandbox.write("pages.csv", &joined);
    for command in ["train pages.csv -o it", "score it pages.csv"] {
        let said = sandbox.succeed(command).err;
        assert!(
            ["steps back 2 times", "line 222", "140 rows", "--sort"].iter().all(|part| said.contains(part)),
            "{said}"
        );
    }
    check(&sandbox, &plain, "pages.csv --sort");
    sandbox.write("long.csv", plain_long(&readings(&joined)));
    check(&sandbox, &plain, "long.csv");
    assert!(!sandbox.succeed("score it plain.csv").err.contains("steps back"));
}

#[test]
fn a_day_that_does_not_exist_is_named() {
    let (sandbox, plain) =
        (Sandbox::new(), pump_csv(1, 300, 999).replace("2026-03-01 02:00", "2026-02-31 02:00"));
    sandbox.write("wide.csv", &plain);
    assert!(sandbox.succeed("train wide.csv -o it").err.contains("does not exist, first at line 122"));
    sandbox.write("long.csv", plain_long(&readings(&plain)));
    sandbox.refuse("train long.csv -o it", &["2026-02-31"]);
}

#[test]
fn a_bad_quality_makes_a_reading_missing_wherever_it_comes() {
    let (sandbox, clean) = (Sandbox::new(), pump_csv(1, 1300, 9999));
    let is_bad = |time: &str, tag: &str| tag == "Temp °C" && time < "2026-03-01 18:00";
    let plain = each_line(&clean, |_, cells| match cells.splitn(3, ',').collect::<Vec<_>>()[..] {
        [time, _, rest] if is_bad(time, "Temp °C") => format!("{time},,{rest}"),
        _ => cells.to_owned(),
    });
    let mut blocks = readings(&clean);
    blocks.sort_by_key(|[_, tag, _]| *tag);
    for [good, bad] in [["0x00000000", "0x808C0000"], ["0", "2156658688"], ["448", "280"], ["192", "0"]] {
        let line = |&[time, tag, value]: &[&str; 3]| match is_bad(time, tag) {
            true => format!("{time},{tag},0,{bad}"),
            false => format!("{time},{tag},{value},{good}"),
        };
        sandbox.write("long.csv", long("time,tag,value,quality", &blocks, line));
        check(&sandbox, &plain, "long.csv");
    }
}

#[test]
fn home_assistant_may_start_with_a_thermostat() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 1100, 1090));
    let mut blocks = readings(&plain);
    blocks.sort_by_key(|[_, tag, _]| *tag);
    let line = |&[time, tag, value]: &[&str; 3]| match tag {
        "Temp °C" => format!("{tag},heat,{time},{value},heating,21"),
        _ => format!("{tag},{value},{time}"),
    };
    let header = "entity_id,state,last_changed,current_temperature,hvac_action,temperature";
    sandbox.write("history.csv", long(header, &blocks, line));
    check(&sandbox, &plain, "history.csv");
}

#[test]
fn influxdb_tables_may_have_numeric_tags_or_different_ones() {
    let sandbox = Sandbox::new();
    let clean = pump_csv(1, 150, 140);
    let table = |sensor: &str, names: &str, cells: &str| {
        let own: Vec<_> = readings(&clean).into_iter().filter(|[_, tag, _]| *tag == sensor).collect();
        let header = format!(
            "#group,false,false,false\n#datatype,string,long,double\n,result,table,_time,_value,{names}"
        );
        long(&header, &own, |[time, _, value]| format!(",,0,{time},{value},{cells}")) + "\n"
    };
    let files = [
        (
            [
                ("_field,_measurement,bay", "t,m,1"),
                ("_field,_measurement,bay", "t,m,2"),
                ("_field,_measurement,bay", "p,m,2"),
            ],
            "t.1,t.2,p.2",
        ),
        (
            [
                ("_field,_measurement", "t,m"),
                ("host,_field,_measurement", "a,flow,m"),
                ("_field,_measurement", "p,m"),
            ],
            "t,flow,p",
        ),
        ([("_field,host", "t,a"), ("_field,bay,host", "t,7,a"), ("_field,host", "p,a")], "t,t.7,p"),
    ];
    for (tables, names) in files {
        let parts = ["Temp °C", "flow", "pressure"].into_iter().zip(tables);
        sandbox.write(
            "influx.csv",
            parts.map(|(sensor, (names, cells))| table(sensor, names, cells)).collect::<String>(),
        );
        check(&sandbox, &clean.replace("Temp °C,flow,pressure", names), "influx.csv");
    }
}

#[test]
fn labview_has_its_time_in_x_value_and_a_heading_for_each_segment() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 150, 140));
    let timed = retimed(&plain, |row| format!("{:.3}", row as f64 / 8.0)).replace(',', "\t");
    let rows: Vec<&str> = timed.split_inclusive('\n').skip(1).collect();
    let segment = |(number, rows): (usize, &[&str])| {
        format!(
            "\t\nChannels\t3\t\t\t\nSamples\t50\t50\t50\t\nTime\t10:0{number}:00\t10:0{number}:00\t10:0{number}:00\t\n\
             X0\t{number}\t{number}\t{number}\t\n***End_of_Header***\t\t\t\t\nX_Value\tTemp °C\tflow\tpressure\tComment\n{}",
            rows.concat()
        )
    };
    let heading =
        "LabVIEW Measurement\t\nWriter_Version\t2\nMulti_Headings\tYes\n***End_of_Header***\t\n".to_owned();
    sandbox.write("rig.lvm", heading + &rows.chunks(50).enumerate().map(segment).collect::<String>());
    check(&sandbox, &plain, "rig.lvm");
    let scores = sandbox.succeed("score odd rig.lvm").out;
    assert!(scores.starts_with("X_Value,row,") && sandbox.pipe("rig.lvm", "score odd -").out == scores);
}

#[test]
fn zeros_may_follow_a_gzip_file_but_nothing_else() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 150, 140));
    sandbox.write("padded.gz", [gzip(plain.as_bytes()), vec![0; 100_000]].concat());
    check(&sandbox, &plain, "padded.gz");
    sandbox.write("spoilt.gz", [gzip(plain.as_bytes()), b"\0\0and then some text".to_vec()].concat());
    sandbox.refuse("train spoilt.gz -o it", &["damaged"]);
}

#[test]
fn empty_rows_count_unless_they_end_the_file() {
    let (sandbox, empty) = (Sandbox::new(), "2026-03-01 02:29:00,,,\n");
    let plain = pump_csv(1, 150, 140) + empty + "2026-03-01 02:30:00,60,1200,0\n";
    sandbox.write("spare.csv", plain.clone() + &"2026-03-01 02:31:00,,,\n".repeat(40));
    check(&sandbox, &plain, "spare.csv");
    let ran = sandbox.succeed("score odd spare.csv");
    assert!(ran.out.lines().count() == 153 && ran.out.contains(",151,,0,"));
    assert!(
        ran.err.contains("last 40 rows have no readings") && ran.err.contains("3 missing"),
        "{}",
        ran.err
    );
}

#[test]
fn a_file_with_a_column_for_each_of_the_detectors_sensors_is_wide() {
    let (sandbox, clean) = (Sandbox::new(), pump_csv(1, 300, 290));
    let valve = |line: usize, cells: &str| match cells.split(',').collect::<Vec<_>>()[..] {
        [time, _, _, pressure] if line > 0 => format!("{time},{},{pressure}", line / 50 % 2),
        _ => "time,sensor,value".to_owned(),
    };
    let fleet = |line: usize, cells: &str| match line {
        0 => cells.replace("time,", "time,machine,"),
        _ => format!(
            "2026-03-01 10:{:02}:{:02},{},{}",
            line / 120,
            line / 2 % 60,
            ["a", "b"][line % 2],
            &cells[20..]
        ),
    };
    for file in [each_line(&clean, valve), each_line(&clean, fleet)] {
        sandbox.write("wide.csv", file);
        sandbox.succeed("train wide.csv -o it --wide");
        assert_eq!(sandbox.succeed("score it wide.csv").out, sandbox.succeed("score it wide.csv --wide").out);
    }
}

#[test]
fn the_misread_cases_alarm_on_their_faults_and_agree_with_their_twins() {
    let Some(folder) = data::folder().map(|data| data.join("../cases/misreads")) else { return };
    for line in fs::read_to_string(folder.join("cases.tsv")).unwrap().lines().skip(1) {
        let (cells, sandbox) = (line.split('\t').collect::<Vec<_>>(), Sandbox::new());
        for entry in fs::read_dir(folder.join(cells[0])).unwrap().map(Result::unwrap) {
            sandbox.write(
                entry.file_name().to_str().unwrap().split('.').next().unwrap(),
                fs::read(entry.path()).unwrap(),
            );
        }
        let [odd, clean] = ["", "clean_"].map(|prefix| {
            let own = |part: &str| {
                Some(format!("{prefix}{part}"))
                    .filter(|name| sandbox.path(name).exists())
                    .unwrap_or(part.into())
            };
            sandbox.succeed(&format!("train {} -o it", own("train")));
            let output = sandbox.succeed(&format!("score it {}", own("test"))).out;
            results(&output)[1..].iter().map(|cells| cells[1] == "1").collect::<Vec<_>>()
        });
        let fault = cells[2].parse::<usize>().unwrap() - 1..cells[3].parse().unwrap();
        let count = |alarms: &[bool]| alarms.iter().filter(|&&alarm| alarm).count();
        let differing = odd.iter().zip(&clean).filter(|(odd, clean)| odd != clean).count();
        // An alarm takes two rows to rise, and a smoothing window and the alarm rule to fall.
        assert!(count(&odd[fault.clone()]) + 4 >= fault.len(), "{}", cells[0]);
        assert!(count(&odd) <= fault.len() + 10 + odd.len() / 50, "{}", cells[0]);
        assert!(odd.len() == clean.len() && differing <= 6, "{}: {differing}", cells[0]);
    }
}
