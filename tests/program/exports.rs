//! Exports that must be turned round, sorted or filled in give the result of a plain table.

use crate::common::{
    data,
    program::{Sandbox, each_line, pump_csv, results},
};
use flate2::{Compression, write::GzEncoder};
use std::io::Write;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The time, tag and value of each reading, in order of time.
pub fn readings(table: &str) -> Vec<[&str; 3]> {
    let mut lines = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let names = lines.next().unwrap();
    lines
        .flat_map(|cells| (1..names.len()).map(|at| [cells[0], names[at], cells[at]]).collect::<Vec<_>>())
        .collect()
}

pub fn long(header: &str, readings: &[[&str; 3]], line: impl Fn(&[&str; 3]) -> String) -> String {
    format!("{header}\n{}", readings.iter().map(|reading| line(reading) + "\n").collect::<String>())
}

/// Trains on `files`, and checks that scoring them prints what the plain table does.
#[track_caller]
pub fn check(sandbox: &Sandbox, plain: &str, files: &str) -> String {
    sandbox.write("plain.csv", plain);
    sandbox.succeed("train plain.csv -o plain");
    let notes = sandbox.succeed(&format!("train {files} -o odd")).err;
    let (expected, found) =
        (sandbox.succeed("score plain plain.csv"), sandbox.succeed(&format!("score odd {files}")));
    assert!(results(&found.out) == results(&expected.out), "{notes}");
    notes
}

#[test]
fn long_form_becomes_one_row_for_each_time() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 1200, 1190));
    let interleaved = readings(&plain);
    let (mut blocks, mut falling) = (interleaved.clone(), interleaved.clone());
    blocks.sort_by_key(|[_, tag, _]| *tag);
    falling.sort_by_key(|[time, ..]| std::cmp::Reverse(*time));
    let files = [
        long("time,tag,value", &interleaved, |[time, tag, value]| format!("{time},{tag},{value}")),
        long("wann;was;wieviel", &falling, |[time, tag, value]| {
            format!("{time};{tag};{}", value.replace('.', ","))
        }),
        long("entity_id,state,last_changed", &blocks, |[time, tag, value]| format!("{tag},{value},{time}")),
        long(",result,_time,_value,_field,_measurement,host", &blocks, |[time, tag, value]| {
            format!(",_result,{time},{value},value,{tag},pump7")
        }),
        long("TagName,Exported,DateTime,Value,Unit,Quality", &blocks, |[time, tag, value]| {
            format!("{tag},2026-04-01 00:00:00,{time},{value},kPa,192")
        }),
    ];
    for file in files {
        sandbox.write("long.csv", file);
        assert!(check(&sandbox, &plain, "long.csv").contains("in long form"));
    }
}

#[test]
fn a_long_file_in_doubt_asks_for_its_columns() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 1200, 1190));
    let (mut blocks, interleaved) = (readings(&plain), readings(&plain));
    blocks.sort_by_key(|[_, tag, _]| *tag);
    let flags = "long.csv --tag-column b --time-column a --value-column c";
    for file in [
        long("a,b,c,d", &interleaved, |[time, tag, value]| format!("{time},{tag},{value},-{value}")),
        long("a,b,c", &blocks, |[time, tag, value]| format!("{time},{tag},{value}")),
    ] {
        sandbox.write("long.csv", file);
        sandbox.refuse("train long.csv -o odd", &["--tag-column", "--value-column"]);
        check(&sandbox, &plain, flags);
    }
}

#[test]
fn a_value_logged_on_change_holds_and_is_neither_missing_nor_frozen() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 1400, 1300));
    let rows: Vec<String> = each_line(&plain, |line, cells| {
        // Late in the file the first sensor is silent for far longer than it ever was.
        let is_logged =
            |column: usize| line < 2 || column == 0 || column == 1 + line % 3 && (column > 1 || line < 1000);
        let cells =
            cells.split(',').enumerate().map(|(column, cell)| if is_logged(column) { cell } else { "" });
        cells.collect::<Vec<_>>().join(",")
    })
    .split_inclusive('\n')
    .map(str::to_owned)
    .collect();
    sandbox.write("history.csv", rows[..1000].concat());
    sandbox.write("all.csv", rows.concat());
    let notes = sandbox.succeed("train history.csv -o it").err;
    assert!(notes.contains("logged on change") && !notes.contains("missing"), "{notes}");
    let ran = sandbox.succeed("score it all.csv --explain");
    assert!(!ran.out.contains("frozen") && !ran.err.contains("missing"), "{}", ran.err);
    assert!(ran.out.lines().skip(1310).all(|line| line.contains(",1,pressure,")));
    assert!(sandbox.pipe("all.csv", "score it - --explain").out == ran.out);
    sandbox.refuse("train history.csv -o it --empty missing", &["too few"]);
}

#[test]
fn files_may_be_compressed_reversed_or_several() {
    let (sandbox, plain) = (Sandbox::new(), pump_csv(1, 1200, 1190));
    let lines: Vec<&str> = plain.split_inclusive('\n').collect();
    sandbox.write("packed", gzip(plain.as_bytes()));
    assert!(check(&sandbox, &plain, "packed").contains("gzip"));
    sandbox
        .write("newest.csv", lines[..1].iter().chain(lines[1..].iter().rev()).copied().collect::<String>());
    assert!(check(&sandbox, &plain, "newest.csv").contains("newest row first"));

    let turned = each_line(&[&lines[..1], &lines[500..]].concat().concat(), |_, cells| {
        cells.rsplit(',').collect::<Vec<_>>().join(";")
    });
    sandbox.write("first.csv", lines[..500].concat());
    sandbox.write("second.gz", gzip(turned.as_bytes()));
    check(&sandbox, &plain, "first.csv second.gz");
    sandbox.write("other.csv", plain.replace("flow", "speed"));
    sandbox.refuse("train first.csv other.csv -o odd", &["other.csv", "flow"]);
}

#[test]
fn a_damaged_or_hugely_expanding_gzip_is_refused() {
    let sandbox = Sandbox::new();
    let packed = gzip(pump_csv(1, 1400, 9999).as_bytes());
    sandbox.write("cut.gz", &packed[..packed.len() - 100]);
    sandbox.refuse("train cut.gz -o it", &["cut.gz", "gzip data are damaged"]);
    let padded_row = gzip(format!("1,2{}\n", " ".repeat(500_000)).as_bytes());
    sandbox.write("huge.gz", padded_row.repeat(1000));
    sandbox.refuse("train huge.gz -o it", &["huge.gz", "limit"]);
}

#[test]
fn any_status_word_is_a_missing_reading() {
    let (sandbox, clean) = (Sandbox::new(), pump_csv(1, 1400, 9999));
    let with = |word: &dyn Fn(usize) -> Option<&'static str>| {
        each_line(&clean, |line, cells| match word(line) {
            Some(word) => format!("{},{word}", cells.rsplit_once(',').unwrap().0),
            None => cells.to_owned(),
        })
    };
    let word = |line| match line {
        1..=1100 => Some("Shutdown"),
        1200 | 1201 => Some("?"),
        1300 => Some("OFF"),
        1301 => Some("inf"),
        _ => None,
    };
    sandbox.write("words.csv", with(&word));
    let notes = check(&sandbox, &with(&|line| word(line).map(|_| "")), "words.csv");
    assert!(
        ["\"Shutdown\" 1100", "\"?\" 2", "\"OFF\" 1"].iter().all(|count| notes.contains(count)),
        "{notes}"
    );
}

#[test]
fn states_in_words_are_numbers_and_rare_events_are_no_sensor() {
    let (sandbox, clean) = (Sandbox::new(), pump_csv(1, 1200, 9999));
    let with = |states: [&str; 2], event: &str| {
        each_line(&clean, |line, cells| match line {
            0 => format!("{cells},valve{}", if event.is_empty() { "" } else { ",event" }),
            1150 => format!("{cells},{}{event}", states[line / 100 % 2]),
            _ => format!("{cells},{}{}", states[line / 100 % 2], if event.is_empty() { "" } else { "," }),
        })
    };
    for (states, event) in [(["OFF", "ON"], ",Reset"), (["false", "true"], ",17"), (["Closed", "Open"], "")] {
        sandbox.write("states.csv", with(states, event));
        check(&sandbox, &with(["0", "1"], ""), "states.csv");
    }
}

#[test]
fn a_mark_that_could_be_either_kind_is_asked_about() {
    let sandbox = Sandbox::new();
    let speeds = |write: fn(usize) -> String| {
        "time;speed\n".to_owned()
            + &(0..300)
                .map(|row| format!("10:{:02}:{:02};{}\n", row / 60, row % 60, write(900 + row * 37 % 200)))
                .collect::<String>()
    };
    sandbox
        .write("marks.csv", speeds(|n| if n < 1000 { n.to_string() } else { format!("1.{:03}", n - 1000) }));
    sandbox.refuse("train marks.csv -o it", &["speed", "--decimal"]);
    check(&sandbox, &speeds(|n| n.to_string()), "marks.csv --decimal comma");
}

#[test]
fn the_export_cases_agree_with_their_twins() {
    let Some(folder) = data::folder().map(|data| data.join("../cases/exports")) else { return };
    let sandbox = Sandbox::new();
    for line in std::fs::read_to_string(folder.join("cases.tsv")).unwrap().lines().skip(1) {
        let name = line.split('\t').next().unwrap();
        for entry in std::fs::read_dir(folder.join(name)).unwrap().map(Result::unwrap) {
            let file = entry.file_name().into_string().unwrap();
            sandbox.write(file.split('.').next().unwrap(), std::fs::read(entry.path()).unwrap());
        }
        if !folder.join(name).join("clean_train.csv").exists() {
            sandbox.refuse("train train -o it", &["--decimal"]);
            continue;
        }
        let [odd, clean] = ["", "clean_"].map(|prefix| {
            sandbox.succeed(&format!("train {prefix}train -o it"));
            let output = sandbox.succeed(&format!("score it {prefix}test")).out;
            results(&output)[1..].iter().map(|cells| cells[1] == "1").collect::<Vec<_>>()
        });
        // Some twins hold readings that the export lacks, which moves the edges of an alarm.
        let found = odd[300..400].iter().filter(|&&alarm| alarm).count();
        let differing = odd.iter().zip(&clean).filter(|(odd, clean)| odd != clean).count();
        assert!(odd.len() >= clean.len() && differing <= 6 && found >= 90, "{name}: {differing}");
    }
}
