//! JSON lines, workbooks, repeated names, times in parts, and flags that are remembered.

use crate::common::{
    program::{Sandbox, each_line, pump_csv, results},
    workbook,
};

/// Each way of writing a file must give the scores of the plain one, in training and in scoring.
fn check_twin(flags: &str, rewrite: impl Fn(&str) -> Vec<u8>) -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, plain) in [("history", pump_csv(1, 300, 9999)), ("today", pump_csv(2, 60, 31))] {
        sandbox.write(name, rewrite(&plain));
        sandbox.write(&format!("plain_{name}"), plain);
    }
    sandbox.succeed("train plain_history -o plain");
    sandbox.succeed(&format!("train history -o it {flags}"));
    let [own, plain] = ["score it today", "score plain plain_today"].map(|words| sandbox.succeed(words).out);
    let scores = |out| results(out).into_iter().map(|cells| cells[1..].to_vec()).collect::<Vec<_>>();
    assert_eq!(scores(&own), scores(&plain), "{flags}");
    assert!(sandbox.succeed("info it").out.contains("usual interval        1 min"), "{flags}");
    sandbox
}

/// `line` is given a row's number from 0 for the header, and its time and three readings.
fn by_cells(line: impl Fn(usize, [&str; 4]) -> String) -> impl Fn(&str) -> Vec<u8> {
    move |plain| {
        each_line(plain, |at, text| line(at, text.split(',').collect::<Vec<_>>().try_into().unwrap())).into()
    }
}

#[test]
fn json_lines_are_a_table() {
    let sandbox = check_twin(
        "",
        by_cells(|at, [time, a, b, c]| match at {
            0 => String::new(),
            _ if at % 2 == 0 => {
                format!(r#"{{"time": "{time}", "in": {{"temp": {a}, "flow": {b}}}, "p": [{c}], "x": NaN}}"#)
            }
            _ => format!(r#"{{"in": {{"temp": {a}, "flow": "{b}"}}, "p": [{c}], "time": "{time}"}}"#),
        }),
    );
    assert!(sandbox.succeed("info it").out.contains("in.flow"));
    assert_eq!(sandbox.pipe("today", "score it -").out, sandbox.succeed("score it today").out);
    let late: String = (0..1400)
        .map(|row| format!("{{\"a\": {}{}}}\n", row % 7, if row > 1100 { ", \"b\": 1" } else { "" }))
        .collect();
    sandbox.write("late", late);
    assert!(sandbox.succeed("train late -o late.fisvdd").err.contains("such as \"b\" in line 1102"));
    assert!(sandbox.succeed("train late -o late.fisvdd --columns a,b").err.contains("It judges 2 sensors"));
    for (text, why) in [
        ("{\"a\": 1}\n{\"a\": 2", "line 2: it ends within"),
        ("[\n{\"a\": 1}]", "one JSON array"),
        (&format!("[{}]", "{\"a\": 1},".repeat(200_000)), "one JSON array"),
        ("{\n\"a\": 1\n}", "one whole line"),
    ] {
        sandbox.write("bad", text);
        sandbox.refuse("train bad -o none", &[why]);
    }
}

fn sheet(plain: &str, has_clock_column: bool) -> Vec<u8> {
    let text = |text: &str| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#);
    let row = |(at, line): (usize, &str)| {
        let (readings, clock) = (line.split(',').skip(1), (at as f64 - 1.0) / 1440.0);
        let cells: String = match (at, has_clock_column) {
            (0, _) => ["day", "time"][usize::from(!has_clock_column)..]
                .iter()
                .copied()
                .chain(readings)
                .map(text)
                .collect(),
            (_, true) => format!(r#"<c s="1"><v>46082</v></c><c s="2"><v>{clock}</v></c>"#),
            (_, false) => format!(r#"<c s="1"><v>{:.10}</v></c>"#, 46082.0 + clock),
        };
        let numbers = line.split(',').skip(1).filter(|_| at > 0).map(|cell| format!("<c><v>{cell}</v></c>"));
        format!(r#"<row r="{}">{cells}{}</row>"#, at + 3, numbers.collect::<String>())
    };
    format!(
        r#"<row r="1">{}</row>{}"#,
        text("Pump, \"north\""),
        plain.lines().enumerate().map(row).collect::<String>()
    )
    .into()
}

#[test]
fn a_workbook_is_read_from_its_sheet_of_numbers_or_the_one_that_is_named() {
    let cover = br#"<row r="1"><c><v>1</v></c></row>"#.to_vec();
    for has_clock_column in [false, true] {
        let sandbox = check_twin("", |plain| {
            workbook::of_sheets(&[("About", cover.clone()), ("Log", sheet(plain, has_clock_column))])
        });
        let [own, plain] =
            ["score it today", "score plain plain_today"].map(|words| sandbox.succeed(words).out);
        assert!(own.lines().skip(1).eq(plain.lines().skip(1)), "{own}");
    }
    let other = sheet(&pump_csv(9, 300, 9999), false);
    let sandbox = check_twin("--sheet log", |plain| {
        workbook::of_sheets(&[("Old", other.clone()), ("Log", sheet(plain, false))])
    });
    sandbox.refuse("train history -o none --sheet 3", &["no sheet \"3\"", "[\"Old\", \"Log\"]"]);
    sandbox.refuse("train plain_history -o none --sheet 1", &["not a workbook"]);
    sandbox.write(
        "far",
        workbook::of_sheets(&[("Far", br#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#.to_vec())]),
    );
    sandbox.refuse("train far -o none", &["limit of 4096 columns"]);
    sandbox.write("cut", &sandbox.read("history")[..9000]);
    sandbox.refuse("train cut -o none", &["not a workbook that can be read"]);
}

#[test]
fn parquet_is_named_and_a_header_that_begins_like_it_is_not() {
    let sandbox = check_twin("", |plain| plain.replacen("time", "PAR1", 1).into());
    sandbox.write("table", b"PAR1\x15\x04\x15\x10PAR1");
    sandbox.refuse("train table -o none", &["Parquet", "pandas.read_parquet"]);
}

#[test]
fn columns_of_one_name_are_told_apart_as_in_pandas() {
    let sandbox = check_twin("", |plain| plain.replacen("Temp °C,flow,pressure", "U,U,U.1", 1).into());
    assert_eq!(fisvdd::Detector::load(sandbox.path("it")).unwrap().sensor_names(), ["U", "U.2", "U.1"]);
}

#[test]
fn a_date_and_a_time_of_day_are_joined_wherever_they_are() {
    let halves = |at: usize, time: &str| {
        if at == 0 {
            ("Date".to_owned(), "Time".to_owned())
        } else {
            (time[..10].to_owned(), time[11..].to_owned())
        }
    };
    for order in 0..3 {
        let sandbox = check_twin(
            "",
            by_cells(|at, [time, a, b, c]| match (order, halves(at, time)) {
                (0, (date, clock)) => format!("{clock},{date},{a},{b},{c}"),
                (1, (date, clock)) => format!("{date},{a},{b},{c},{clock}"),
                (_, (date, clock)) => {
                    format!("{date}{},{clock},{a},{b},{c}", if at > 0 { " 00:00:00" } else { "" })
                }
            }),
        );
        assert!(sandbox.succeed("score it today").out.contains("\n2026-03-01 00:59:00,60,"), "{order}");
    }
    check_twin(
        "--time-column J,M,T,Std,Min",
        by_cells(|at, [_, a, b, c]| match at {
            0 => format!("J,M,T,Std,Min,{a},{b},{c}"),
            _ => format!("2026,3,1,{},{},{a},{b},{c}", (at - 1) / 60, (at - 1) % 60),
        }),
    );
}

#[test]
fn the_flags_of_training_are_remembered_where_they_fit() {
    let long = by_cells(|at, [time, a, b, c]| match at {
        0 => "x,y,z,w".to_owned(),
        _ => format!("{time},Temp °C,{a},{c}\n{time},flow,{b},{a}\n{time},pressure,{c},{b}"),
    });
    let shuffled = |plain: &str| {
        let mut lines: Vec<&str> = plain.split_inclusive('\n').collect();
        lines[1..].rotate_left(17);
        lines.concat().into()
    };
    let in_doubt = by_cells(|at, [time, a, b, c]| match at {
        0 => format!("{time};{a};{b};{c}"),
        _ => format!("{time};{a};{},{};{c}", &b[..1], &b[1..])
            .replace('.', "#")
            .replace(',', ".")
            .replace('#', ","),
    });
    let nameless = by_cells(
        |at, [time, a, b, c]| if at == 0 { String::new() } else { format!("{time},{c},{},{a},{b}", at % 5) },
    );
    let sandboxes = [
        check_twin("--tag-column y --value-column z", long),
        check_twin("--sort", shuffled),
        check_twin("--decimal comma", in_doubt),
        check_twin("--columns 4,5,2", nameless),
    ];
    for sandbox in &sandboxes[..3] {
        let [own, plain] =
            ["it", "plain"].map(|file| sandbox.succeed(&format!("score {file} plain_today")).out);
        assert_eq!(own, plain);
    }
    let sandbox = &sandboxes[0];
    assert!(sandbox.succeed("info it").out.contains("--tag-column y --value-column z"));
    fisvdd::Detector::load(sandbox.path("it")).unwrap().save(sandbox.path("from_a_host")).unwrap();
    assert_eq!(sandbox.read("from_a_host"), sandbox.read("it"));
    sandbox.succeed("train history -o bare --raw --sigma 50 --tag-column y --value-column z");
    assert_eq!(
        results(&sandbox.succeed("score bare today").out),
        results(&sandbox.succeed("score bare plain_today").out)
    );
}

#[test]
fn a_spreadsheets_day_numbers_get_a_warning() {
    let sandbox = Sandbox::new();
    for (step, is_warned) in [(1.0 / 1440.0, true), (1.0, false)] {
        let retimed = |index: usize, line: &str| match index {
            0 => line.to_owned(),
            _ => format!("{},{}", 46023.0 + step * index as f64, line.split_once(',').unwrap().1),
        };
        sandbox.write("history", each_line(&pump_csv(1, 300, 9999), retimed));
        assert_eq!(sandbox.succeed("train history -o it").err.contains("day numbers"), is_warned);
    }
}
