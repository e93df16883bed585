//! The page that `report` writes and that `watch` serves. Both fill the same views with the same JSON.
//!
//! A `trace` records what a machine's charts need, `series` encodes that, and `machine` adds all that is said in words.
//! The scripts and the style in `assets` draw it.

pub mod machine;
mod series;
pub mod trace;

use serde_json::Value;

/// They are modules for the linter's sake, and become one script in this order.
const SCRIPTS: [&str; 8] = [
    include_str!("assets/elements.js"),
    include_str!("assets/axes.js"),
    include_str!("assets/chart.js"),
    include_str!("assets/timeline.js"),
    include_str!("assets/incident.js"),
    include_str!("assets/views.js"),
    include_str!("assets/live.js"),
    include_str!("assets/start.js"),
];

/// The page can load nothing, and can talk only to the server that it came from.
pub const CONTENT_POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'";

/// `data` is a whole report, or null for the page that asks its server.
pub fn html(data: &Value) -> String {
    let lines = SCRIPTS.iter().flat_map(|script| script.lines()).filter(|line| !line.starts_with("import "));
    let script: String =
        lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect();
    // With no angle bracket left in it, no name can end the element that holds the JSON.
    let data = data.to_string().replace('<', "\\u003c");
    let style = include_str!("assets/style.css");
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{CONTENT_POLICY}\">\n<link rel=\"icon\" href=\"data:,\">\n<title>fisvdd</title>\n\
         <style>\n{style}</style>\n<main></main>\n<noscript>This page draws itself with JavaScript. Open it in a browser that allows that.</noscript>\n\
         <script id=\"data\" type=\"application/json\">{data}</script>\n<script type=\"module\">\n{script}</script>\n</html>\n"
    )
}
