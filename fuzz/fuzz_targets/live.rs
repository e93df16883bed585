//! Any lines of a stream give readings without infinities, or errors that cost one line each.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/fisvdd/reader/mod.rs"]
mod reader;

use reader::{
    Calendar, Lines, Timeline,
    live::{Choices, Parser, Value},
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
        if let Ok(Some(line)) = parser.read(&text) {
            assert!(
                line.readings
                    .iter()
                    .all(|it| !matches!(it.value, Value::Number(value) if !value.is_finite()))
            );
            assert!(!timeline.read(&line.time).seconds.is_infinite());
        }
    }
});
