//! Any lines of a stream give the values of records, or errors that cost one line each.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/fisvdd/reader/mod.rs"]
mod reader;

use reader::{
    Calendar, Lines, Readings, Timeline,
    live::{Choices, Parser},
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut lines) = Lines::new(Box::new(std::io::Cursor::new(bytes.to_vec()))) else { return };
    let mut parser =
        Parser::new(Choices { by: vec!["m".to_owned()], is_by_optional: true, ..Choices::default() });
    let (mut text, mut timeline) = (Vec::new(), Timeline::new(Calendar::ORDERS[0]));
    loop {
        match lines.read(&mut text) {
            Ok(false) => return,
            Err(error) if error.is::<std::io::Error>() => return,
            Err(_) => continue,
            Ok(true) => {}
        }
        let _ = parser.read(&text, |mut line| {
            assert!(!timeline.read(&line.time).seconds.is_infinite());
            for cell in 0..line.names.len() {
                // Infinity marks a bad reading, so only its negative could be a number that overflowed.
                assert!(line.read(cell, &mut Readings::default()).ok() != Some(f64::NEG_INFINITY));
            }
            Ok(())
        });
    }
});
