//! Writes the least that is an Office Open XML workbook (ECMA-376).

use std::io::{Cursor, Write};
use zip::{ZipWriter, write::SimpleFileOptions};

const SCHEMAS: &str = "http://schemas.openxmlformats.org";

/// Each sheet's name, and the XML of its rows. The style 1 is a date with its time, and 2 a time of day.
pub fn of_sheets(sheets: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, parts: &[&[u8]]| {
        let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name, options).unwrap();
        archive.write_all(&parts.concat()).unwrap();
    };
    let relation = |id: usize, kind: &str, target: &str| {
        format!(
            r#"<Relationship Id="r{id}" Type="{SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#
        )
    };
    let (mut listed, mut related) = (String::new(), String::new());
    for (id, (name, rows)) in sheets.iter().enumerate() {
        listed += &format!(r#"<sheet name="{name}" sheetId="{}" r:id="r{id}"/>"#, id + 1);
        related += &relation(id, "worksheet", &format!("worksheets/{id}.xml"));
        add(
            &format!("xl/worksheets/{id}.xml"),
            &[b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"],
        );
    }
    let root = relation(0, "officeDocument", "xl/workbook.xml");
    for (name, relations) in [("_rels/.rels", root), ("xl/_rels/workbook.xml.rels", related)] {
        add(name, &[b"<Relationships>", relations.as_bytes(), b"</Relationships>"]);
    }
    let book = format!(
        r#"<workbook xmlns:r="{SCHEMAS}/officeDocument/2006/relationships"><sheets>{listed}</sheets></workbook>"#
    );
    add("xl/workbook.xml", &[book.as_bytes()]);
    let styles = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="21"/></cellXfs></styleSheet>"#;
    add("xl/styles.xml", &[styles.as_bytes()]);
    archive.finish().unwrap().into_inner()
}
