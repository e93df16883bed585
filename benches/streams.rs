//! Prints how well ordered streams are remembered: `cargo bench --bench streams`.

#[path = "../tests/common/mod.rs"]
mod common;

use common::{excess, forgotten, model, streams};
use fisvdd::{Model, Options};
use std::time::Instant;

fn main() {
    println!(
        "| stream | paper's: L | rows | time | with the reserve: L | rows | time |\n|---|---|---|---|---|---|---|"
    );
    let known = streams::synthetic().into_iter().chain(streams::temperatures()).map(|(stream, _)| stream);
    for stream in known.chain(streams::random(1)).chain(streams::crossing()).chain(streams::smoothed_rig()) {
        let mut exact = Model::new(stream.dim, stream.sigma).unwrap();
        exact.fit(&stream.rows).unwrap();
        print!("| {} |", stream.name);
        for reserve_rows in [0, Options::default().reserve_rows] {
            let (mut model, start) = (
                model(stream.dim, stream.sigma, |options| options.reserve_rows = reserve_rows),
                Instant::now(),
            );
            model.update_batch(&stream.rows, None).unwrap();
            let time = start.elapsed();
            let [above, left] = [excess(&model, exact.objective().unwrap()), forgotten(&model, &stream.rows)]
                .map(|share| 100.0 * share);
            print!(" {above:.2} % | {left:.1} % | {time:.0?} |");
        }
        println!();
    }
}
