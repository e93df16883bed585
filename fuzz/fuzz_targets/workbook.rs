//! Any bytes, as the sheet of a workbook that is otherwise sound. Whole archives would fail their checksums.
#![no_main]

#[path = "../../tests/common/workbook.rs"]
mod workbook;

#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/fisvdd/reader/mod.rs"]
mod reader;
mod tables;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    tables::read(workbook::of_sheets(&[("data", bytes.to_vec())]), Default::default());
});
