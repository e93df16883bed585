//! Remaining life on fleets that run until they fail, beside age alone: `cargo bench --bench wear`.

#[path = "../tests/common/mod.rs"]
mod common;

use common::wear::{self, Estimate};

fn print_row(name: &str, all: &[Estimate], is_capped: bool, last: &str) {
    let ([error, by_age], held) = (wear::errors(all, is_capped), 100.0 * wear::coverage(all));
    println!("| {name} | {error:.1} | {by_age:.1} | {:.2} | {held:.0} % | {last} |", error / by_age);
}

fn main() {
    let Some(folder) = common::data::folder() else { return };
    let print_head = |first: &str, last: &str| {
        println!(
            "\n| {first} | error | from age alone | ratio | the range holds | {last} |\n|---|---|---|---|---|---|"
        );
    };
    print_head("running units, at their last row", "of the ten nearest to failure, in the first ten");
    for fleet in ["engines1", "engines2"] {
        let [lives, running] = ["lives", "running"].map(|part| wear::read(&folder, fleet, part));
        let last = wear::last_rows(&wear::estimates(&lives, &running));
        print_row(fleet, &last, true, &wear::first_ten(&last).to_string());
    }
    print_head("whole lives, each half judged by the other", "rank correlation of health with age");
    for fleet in ["engines1", "engines2", "filters"] {
        let units = wear::cross_validated(&wear::read(&folder, fleet, "lives"));
        print_row(
            fleet,
            &units.concat(),
            fleet != "filters",
            &format!("{:.3}", wear::rank_correlation(&units)),
        );
    }
}
