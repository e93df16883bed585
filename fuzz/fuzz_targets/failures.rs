//! Any bytes, as a log of failures for readings whose times are dates, numbers or absent.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/fisvdd/reader/mod.rs"]
mod reader;
mod styles;

use fisvdd::{MAX_LABEL_BYTES, Time};
use reader::FailureLog;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = std::env::temp_dir().join(format!("fisvdd-failures-{}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    let by = [vec![], vec!["m".to_owned()], vec!["site".to_owned(), "m".to_owned()]];
    let log = FailureLog::read(&path, &by[bytes.len() % 3], [None, Some("cycle")][bytes.len() % 2]);
    std::fs::remove_file(&path).unwrap();
    let Ok(log) = log else { return };
    for (style, machine) in
        styles::ALL.iter().flat_map(|style| log.machines().take(4).map(move |it| (style, it)))
    {
        let failures = log.of(Some(machine), style, Time::utc(1.7e9)).unwrap_or_default();
        assert!(failures.is_sorted_by(|a, b| a.seconds < b.seconds));
        assert!(failures.iter().all(|it| it.seconds.is_finite() && it.name.len() <= MAX_LABEL_BYTES));
    }
});
