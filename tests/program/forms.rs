//! Tables that are laid out in unusual ways, and the times in workbooks.

use crate::{
    common::{
        data,
        program::{Sandbox, each_line, fleet_csv, pump_csv},
    },
    exports::check,
};
use std::{fs, io::Write};

/// The score and the alarm of each row.
fn verdicts(output: &str) -> Vec<Vec<&str>> {
    output.lines().skip(1).map(|line| line.rsplit(',').skip(1).take(2).collect()).collect()
}

#[test]
fn the_form_cases_are_scored_as_their_twins() {
    let (Some(data), sandbox) = (data::folder(), Sandbox::new()) else { return };
    let cases = fs::read_to_string(data.join("../cases/forms/cases.tsv")).unwrap();
    for case in cases.lines().skip(1) {
        let name = case.split('\t').next().unwrap();
        let flags = case.split_once("with --").map_or(String::new(), |(_, flag)| format!("--{flag}"));
        let [own, twin] = [("", &*flags), ("clean_", "")].map(|(start, flags)| {
            for part in ["train", "test"] {
                sandbox.write(
                    part,
                    fs::read(data.join(format!("../cases/forms/{name}/{start}{part}.csv"))).unwrap(),
                );
            }
            sandbox.succeed(&format!("train train -o it {flags}"));
            sandbox.succeed("score it test")
        });
        assert!(
            verdicts(&own.out) == verdicts(&twin.out) && !own.err.contains("silent"),
            "{name}: {}",
            own.err
        );
    }
    assert!(cases.lines().count() > 6);
}

#[test]
fn the_workbook_cases_keep_their_times() {
    let (Some(data), sandbox) = (data::folder(), Sandbox::new()) else { return };
    let cases = [
        ("clock.ods", 60.0),
        ("date-and-clock.ods", 60.0),
        ("clock-past-day.xlsx", 60.0),
        ("pretrigger.xlsx", 1.0),
    ];
    for (name, interval) in cases {
        sandbox.write("book", fs::read(data.join("../cases/workbooks").join(name)).unwrap());
        let said = sandbox.succeed("train book -o it").err;
        let scored = sandbox.succeed("score it book --save it").out;
        let timing = fisvdd::Detector::load(sandbox.path("it")).unwrap().timing();
        assert_eq!([timing.usual_interval, timing.recent_interval], [Some(interval); 2], "{name}");
        assert!(!said.contains("steps back") && !scored.contains("1900-"), "{name}: {said}");
        assert_eq!(scored.contains("-00:00:50"), name == "pretrigger.xlsx");
    }
}

#[test]
fn a_sheet_that_repeats_a_cell_past_the_limits_is_refused() {
    let sandbox = Sandbox::new();
    for (rows, columns, why) in
        [(20_000, 4500, "limit of 4096 columns"), (20_000, 4000, "expands past the limit")]
    {
        let mut archive = zip::ZipWriter::new(fs::File::create(sandbox.path("book.ods")).unwrap());
        let options =
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file("content.xml", options).unwrap();
        let cell =
            format!(r#"<table:table-cell table:number-columns-repeated="{columns}" office:value="1"/>"#);
        write!(archive, r#"<table:table><table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row></table:table>"#).unwrap();
        archive.finish().unwrap();
        sandbox.refuse("train book.ods -o it", &[why]);
    }
}

#[test]
fn names_are_told_from_the_devices_types_and_units_around_them() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 1200, 1190));
    let heading = "Pump,North,North,North\ntime,Temp °C,flow,pressure\nStamp,Analog,Digital,Counter\nkind,REAL,REAL,REAL\n,[C],[l/s],[bar]";
    sandbox
        .write("odd.csv", each_line(&plain, |line, text| if line == 0 { heading } else { text }.to_owned()));
    check(&sandbox, &plain, "odd.csv");
}

#[test]
fn each_tag_keeps_its_own_time_column_wherever_that_stands() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 1200, 1190));
    let rows: Vec<Vec<&str>> = plain.lines().skip(1).map(|line| line.split(',').collect()).collect();
    // The second tag's columns run backwards, so its readings are right only if they go by their own times.
    let line = |(own, other): (&Vec<&str>, &Vec<&str>)| {
        format!("note,{},{},{},{},{},{}\n", own[0], own[1], other[2], other[0], own[0], own[3])
    };
    let lines: String = rows.iter().zip(rows.iter().rev()).map(line).collect();
    sandbox.write("odd.csv", "remark,Time,Temp °C,flow,flow Time,Time,pressure\n".to_owned() + &lines);
    assert!(check(&sandbox, &plain, "odd.csv").contains("a time column for each tag"));
    sandbox.write("odd.csv", "remark,taken,Temp °C,flow,received,stored,pressure\n".to_owned() + &lines);
    assert!(!sandbox.succeed("train odd.csv -o it").err.contains("a time column for each tag"));
}

#[test]
fn records_of_several_lengths_are_named_as_such() {
    let (sandbox, day) = (Sandbox::new(), |day| format!("300,202503{day:02},{}A,,,\n", "1.5,".repeat(48)));
    let days: String = (1..29).map(day).collect();
    sandbox.write(
        "meter",
        format!("100,NEM12,202504010000,A,B\n200,7000000042,E1,1,E1,N1,9,kWh,30,\n{days}900\n"),
    );
    sandbox.refuse("train meter -o it", &["records of several lengths"]);
}

#[test]
fn accept_counts_a_fleets_rows_as_its_incidents_do() {
    let sandbox = Sandbox::new();
    sandbox.write("fleet.csv", fleet_csv(&["a", "b"], &[1, 2].map(|seed| pump_csv(seed, 400, 9999)), true));
    sandbox.succeed("train fleet.csv --by machine -o fleet");
    // Machine b has the even rows, a minute apart.
    let said = sandbox.succeed("accept fleet/b.fisvdd fleet.csv --rows 122-240 -o b").err;
    assert!(said.contains("Accepted 60 of") && said.contains("01:00:00 to 2026-03-01 01:59:00"), "{said}");
}

#[test]
fn a_fleets_worst_incident_is_the_one_with_the_highest_score() {
    let sandbox = Sandbox::new();
    let with_faults = |line: usize, text: &str| match (line, text.split(',').collect::<Vec<_>>()) {
        (50..200, cells) => format!("{},{},1600,{}", cells[0], cells[1], cells[3])
            .replace("1600", &format!("{}", 1600 + line % 9 * 9)),
        (350..360, cells) => format!("{},{},{},{}", cells[0], cells[1], cells[2], 200 + line),
        _ => text.to_owned(),
    };
    sandbox.write("history", fleet_csv(&["a"], &[pump_csv(1, 600, 9999)], true));
    sandbox.write("today", fleet_csv(&["a"], &[each_line(&pump_csv(2, 400, 9999), with_faults)], true));
    sandbox.succeed("train history --by machine -o fleet");
    let ran = sandbox.succeed("score fleet today --incidents -");
    assert!(
        ran.out.contains(",flow,") && ran.err.split("worst").nth(1).unwrap().contains("pressure"),
        "{ran:?}"
    );
}

#[test]
fn plots_and_summaries_say_only_what_is_so() {
    let (sandbox, noise) = (Sandbox::new(), crate::common::noise(1, 14 * 700));
    let line = |(row, x): (usize, &[f64])| {
        let cells = (0..14)
            .map(|at| format!("{:.4}", 2388.0 + (x[at] + 30.0 * f64::from(at == 13 && row >= 650)) / 100.0));
        cells.collect::<Vec<_>>().join(",") + "\n"
    };
    let lines: Vec<String> = noise.chunks(14).enumerate().map(line).collect();
    sandbox.write("history", lines[..600].concat());
    sandbox.write("today", lines[650..].concat());
    sandbox.succeed("train history -o it");
    sandbox.refuse("score it today --plot x.PNG", &["SVG"]);
    let (ran, ran_rows) = (sandbox.succeed("score it today --plot -"), sandbox.succeed("score it today").out);
    let blamed: std::collections::HashSet<_> =
        ran_rows.lines().skip(1).filter_map(|it| it.rsplit_once(",sensor ")).map(|it| it.1).collect();
    let claim = format!("12 of 14 sensors ({} blamed)", blamed.len());
    assert!(ran.out.contains(&claim) && ran.out.contains("sensor 14"), "{claim}");
    assert!(ran.err.contains("rose to 2388.3") && ran.err.contains("should read 2387.9"), "{}", ran.err);
}
