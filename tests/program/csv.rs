//! Files as people really save them give the result of a clean one, or a message that says where and why.

use crate::common::program::{Sandbox, each_line, pump_csv, results};
use fisvdd::Detector;

fn each_cell(text: &str, change: impl Fn(usize, usize, &str) -> String) -> String {
    each_line(text, |line, cells| {
        cells
            .split(',')
            .enumerate()
            .map(|(column, cell)| change(line, column, cell))
            .collect::<Vec<_>>()
            .join(",")
    })
}

fn set_cell(text: &str, at: (usize, usize), value: &str) -> String {
    each_cell(text, |line, column, cell| if (line + 1, column + 1) == at { value } else { cell }.to_owned())
}

fn with_times(text: &str, name: &str, time: impl Fn(usize) -> String) -> String {
    each_cell(text, |line, column, cell| match (line, column) {
        (0, 0) => name.to_owned(),
        (_, 0) => time(line),
        _ => cell.to_owned(),
    })
}

fn variants(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (header, body) = clean.split_once('\n').unwrap();
    let european = clean.replace(',', ";").replace('.', ",");
    let grouped = |cell: &str| format!("\"{},{}\"", &cell[..1], &cell[1..]);
    let texts = [
        ("semicolons", clean.replace(',', ";")),
        ("tabs", clean.replace(',', "\t")),
        ("decimal commas", european.clone()),
        ("tabs and decimal commas", european.replace(';', "\t")),
        ("quoted decimal commas", each_cell(clean, |_, _, cell| format!("\"{}\"", cell.replace('.', ",")))),
        (
            "thousands",
            each_cell(
                clean,
                |line, column, cell| if line > 0 && column == 2 { grouped(cell) } else { cell.to_owned() },
            ),
        ),
        ("byte-order mark", format!("\u{feff}{clean}")),
        ("CRLF", clean.replace('\n', "\r\n")),
        ("CR", clean.replace('\n', "\r")),
        ("no last line end", clean.trim_end().to_owned()),
        ("padded quotes", each_cell(clean, |_, _, cell| format!("  \"{cell}\" "))),
        ("upper case", format!("{}\n{body}", header.to_uppercase())),
        ("no header", body.to_owned()),
        ("title", format!("Pump 7, March, export, final\n\n{clean}")),
        ("title and settings", format!("sep=;\nPump 7;;;\nInterval;60\nExported;2026-04-01\n{european}")),
        ("title without header", format!("Pump 7\n{body}")),
        ("units", format!("{header}\n,°C,l/min,bar\n{body}")),
        ("title and units", format!("Pump 7\n{header}\n[UTC],[°C],[l/min],[1]\n{body}")),
        ("empty rows", clean.replace('\n', "\n\n,,,\n")),
        ("trailing separators", clean.replace('\n', ",,\n")),
        ("trailing separators below the header", format!("{header}\n{}", body.replace('\n', ",\n"))),
        (
            "a text column",
            each_line(clean, |line, cells| {
                format!("{cells},{}", ["note", "\"ok, so far\nsaid Jo\""][line.min(1)])
            }),
        ),
        (
            "an index",
            each_line(clean, |line, cells| {
                format!("{},{cells}", if line == 0 { String::new() } else { line.to_string() })
            }),
        ),
        ("no time", each_line(clean, |_, cells| cells.split_once(',').unwrap().1.to_owned())),
        ("date and time", format!("Date,{header}\n{}", body.replace(' ', ","))),
        ("ISO time", with_times(clean, "when", |line| format!("2026-03-01T10:00:00.{line:03}+01:00"))),
        ("US time", with_times(clean, "when", |line| format!("3/{}/26 1:05 PM", 1 + line % 27))),
        ("German date", with_times(clean, "wann", |line| format!("{:02}.03.2026", 1 + line % 27))),
        ("month name", with_times(clean, "when", |line| format!("{}-Mar-2026", 1 + line % 27))),
        ("epoch", with_times(clean, "when", |line| format!("{}", 1_770_000_000_000 + 500 * line))),
        (
            "compact time",
            with_times(clean, "when", |line| format!("2026030110{:02}{:02}", line / 60, line % 60)),
        ),
        ("day number", with_times(clean, "Timestamp", |line| format!("46082.{line:04}"))),
        (
            "spaces",
            each_line(&clean.replace("Temp ", "Temp_"), |_, cells| cells.replace(',', "   "))
                .replace("Temp_°C", "\"Temp °C\""),
        ),
        (
            "header again",
            each_line(clean, |line, cells| {
                format!("{cells}{}", if line % 40 == 39 { format!("\n{header}") } else { String::new() })
            }),
        ),
        (
            "logger heading",
            format!("\"TOA5\",\"Pump\",\"CR1000\",\"17\"\n{header}\nTS,°C,l/min,bar\n,Avg,Smp,Max\n{body}"),
        ),
        (
            "row names",
            format!("{header}\n{}", each_line(body, |line, cells| format!("\"{}\",{cells}", line + 1))),
        ),
        (
            "a date in parts",
            each_line(clean, |line, cells| match line {
                0 => format!("Year,Month,Day,Hour,{cells}"),
                _ => format!("2026,3,{},{},{cells}", 1 + line / 24, line % 24),
            }),
        ),
        ("empty first column", each_line(clean, |_, cells| format!(",{cells}"))),
        (
            "serial numbers",
            each_line(clean, |line, cells| format!("{cells},{}", ["meter", "21A0077"][line.min(1)])),
        ),
        (
            "a quoted separator",
            each_line(clean, |line, cells| format!("{cells},{}", ["mode", "\"auto; remote\""][line.min(1)])),
        ),
        ("units in cells", each_line(clean, |line, cells| format!("{cells}{}", ["", " bar"][line.min(1)]))),
        ("seconds", with_times(clean, "t [s]", |line| format!("{line}.5"))),
    ];
    let utf16 = |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let encoded = [
        (
            "UTF-16LE",
            utf16(format!("\u{feff}{}", clean.replace(',', "\t").replace('\n', "\r\n")), u16::to_le_bytes),
        ),
        ("UTF-16BE", utf16(format!("\u{feff}{clean}"), u16::to_be_bytes)),
        ("UTF-16 unmarked", utf16(clean.to_owned(), u16::to_le_bytes)),
        ("Windows-1252", clean.chars().map(|c| c as u8).collect()),
    ];
    texts.into_iter().map(|(name, text)| (name, text.into_bytes())).chain(encoded).collect()
}

#[test]
fn every_usual_form_gives_the_clean_result() {
    let (sandbox, clean) = (Sandbox::new(), pump_csv(1, 150, 140));
    sandbox.write("clean.csv", &clean);
    // The variants' times have other intervals, which a detector that knew of none does not mind.
    sandbox.write("timeless.csv", each_line(&clean, |_, cells| cells.split_once(',').unwrap().1.to_owned()));
    sandbox.succeed("train timeless.csv -o clean.fisvdd");
    let learnt = |name| {
        Detector::from_bytes(&sandbox.read(name))
            .map(|it| (it.scales().unwrap().to_vec(), it.sigma()))
            .unwrap()
    };
    let expected = sandbox.succeed("score clean.fisvdd clean.csv").out;
    for (name, bytes) in variants(&clean) {
        println!("{name}");
        sandbox.write("odd.csv", bytes);
        sandbox.succeed("train odd.csv -o odd.fisvdd");
        assert_eq!(learnt("odd.fisvdd"), learnt("clean.fisvdd"), "{name}");
        for ran in
            [sandbox.succeed("score clean.fisvdd odd.csv"), sandbox.pipe("odd.csv", "score clean.fisvdd -")]
        {
            assert!(results(&ran.out) == results(&expected), "{name}: {}", ran.err);
        }
    }
}

#[test]
fn missing_readings_are_counted_and_their_rows_kept() {
    let sandbox = Sandbox::new();
    let markers = ["", "NaN", "NA", "Bad"].into_iter().enumerate();
    let text = markers.fold(pump_csv(1, 150, 999), |text, (at, marker)| set_cell(&text, (2 + at, 3), marker));
    sandbox.write("gaps.csv", text + "2026-03-02 00:00:00,Bad,Bad,\n");
    assert!(sandbox.succeed("train gaps.csv -o it").err.contains("7 missing readings"));
    for ran in [sandbox.succeed("score it gaps.csv"), sandbox.pipe("gaps.csv", "score it -")] {
        assert!(
            ran.out.ends_with(",151,,0,\n")
                && ran.err.contains("5 in \"flow\"")
                && ran.err.contains("1 rows lack"),
            "{ran:?}"
        );
    }
}

#[test]
fn broken_files_are_refused_with_their_place_and_change_nothing() {
    let (sandbox, clean) = (Sandbox::new(), pump_csv(1, 1500, 9999));
    let (header, body) = clean.split_once('\n').unwrap();
    let noted = each_line(&clean, |line, cells| format!("{cells},{}", ["note", "ok"][line.min(1)]));
    let cases: [(String, &[&str]); 16] = [
        (set_cell(&clean, (7, 2), "\"1,234\""), &["line 7, column 2", "--decimal"]),
        (set_cell(&clean, (7, 2), "\"1,2\""), &["line 7, column 2", "decimal mark"]),
        (set_cell(&clean, (30, 2), "1,2"), &["line 30, column 5"]),
        (set_cell(&clean, (1300, 2), "\"60"), &["line 1300, column 2", "quote"]),
        (set_cell(&set_cell(&noted, (1300, 5), "\"a"), (1310, 5), "b\""), &["line 1300, column 5", "quote"]),
        (
            each_line(&clean, |line, cells| format!("{cells}{}", ["", " bar", " psi"][line.div_ceil(1200)])),
            &["line 1202, column 4", "\"bar\" to \"psi\""],
        ),
        (
            each_line(&clean, |line, cells| format!("{cells}{}", if line > 0 { ".5" } else { "" })),
            &["column 4", "damaged numbers"],
        ),
        (format!("{clean}time,flow,Temp °C,pressure\n{body}"), &["line 1502", "header"]),
        (format!("{clean}2026-03-02 00:00:00,60"), &["line 1502, column 3"]),
        (format!("{clean}Total,1,2,3\n"), &["line 1502, column 1", "Total"]),
        (format!("{header}\n"), &["no rows"]),
        (String::new(), &["empty"]),
        ("1".repeat(2 << 20), &["line 1", "limit"]),
        ("1,".repeat(5000), &["line 1", "4096 columns"]),
        ("1,".repeat(4096) + "1", &["line 1", "4096 columns"]),
        ("level\n".to_owned() + &"1,5\n2,25\n".repeat(100), &["line 1", "--decimal comma"]),
    ];
    sandbox.write("kept", "as it was");
    for (text, expected) in cases {
        sandbox.write("bad.csv", text);
        sandbox.refuse("train bad.csv -o kept", &[&["bad.csv"], expected].concat());
    }
    assert_eq!(sandbox.read("kept"), b"as it was");
    sandbox.succeed("train bad.csv -o kept --decimal comma");
    assert!(sandbox.succeed("info kept").out.contains("level (scale"));
}
