//! On a release's files, the program prints what that release printed.

use crate::common::program::Sandbox;
use std::{fs, path::Path};

/// Vector paths agree only to rounding, so numbers may differ by that much and nothing else may.
fn is_same(old: &str, new: &str) -> bool {
    let separator = |c: char| !c.is_alphanumeric() && !matches!(c, '.' | '-');
    let is_close = |(old, new): (&str, &str)| match (old.parse::<f64>(), new.parse::<f64>()) {
        (Ok(a), Ok(b)) if old.len() > 12 => (a - b).abs() <= 1e-9 * a.abs().max(1e-3),
        _ => old == new,
    };
    old.matches(separator).eq(new.matches(separator))
        && old.split(separator).zip(new.split(separator)).all(is_close)
}

/// The incidents file has gained these after the columns of release 0.3.
const NEW_COLUMNS: &str = ",severity,sensors,repeat_of,label,dismissed\n";

fn without_new_columns(written: &str) -> String {
    if !written.contains(NEW_COLUMNS) {
        return written.to_owned();
    }
    written.lines().map(|line| line.rsplitn(6, ',').last().unwrap().to_owned() + "\n").collect()
}

#[test]
fn the_comparison_allows_rounding_and_nothing_else() {
    let old = "7,0.12341295574852251,0,flow";
    assert!(is_same(old, "7,0.1234129557485226,0,flow"));
    for new in ["7,0.1234130,0,flow", "7,0.12341295574852251,1,flow", "7,0.12341295574852251,0,flow,"] {
        assert!(!is_same(old, new), "{new}");
    }
}

#[test]
fn the_program_prints_what_each_release_printed() {
    let releases = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")).unwrap();
    let mut commands = 0;
    for release in releases.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()) {
        let sandbox = Sandbox::new();
        for file in fs::read_dir(&release).unwrap().map(Result::unwrap).filter(|file| file.path().is_file()) {
            sandbox.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
        }
        for entry in String::from_utf8(sandbox.read("transcript.txt")).unwrap().split("$ ").skip(1) {
            let (command, old) = entry.split_once('\n').unwrap();
            sandbox.write("written", "");
            let ran = sandbox.succeed(command);
            let written = String::from_utf8(sandbox.read("written")).unwrap();
            let written = if old.contains(NEW_COLUMNS) { written } else { without_new_columns(&written) };
            let new = ran.out + &ran.err + &written;
            // An adapting detector gives the same next verdict, and then goes on by today's rules.
            let lines = if command.starts_with("score adapting") { 2 } else { usize::MAX };
            let [old, new] =
                [old, &new].map(|text| text.split_inclusive('\n').take(lines).collect::<String>());
            assert!(is_same(&old, &new), "{command}\nprinted:\n{new}\nbut {release:?} printed:\n{old}");
            commands += 1;
        }
    }
    assert!(commands >= 18);
}
