//! Prints the detector's figures on spoilt histories, for blame and on simulated plants: `cargo bench --bench robustness`.

#[path = "../tests/common/mod.rs"]
mod common;

use common::{
    machine::{Machine, alarm_rate, trained},
    measures::Tally,
    plants::{self, Figures, SERVERS},
    quality,
};
use std::time::Instant;

fn main() {
    long_recordings();
    tabular();
    pump_rig();
    simulated_plants();
    long_histories();
}

fn tabular() {
    let Some(results) = quality::tabular() else { return };
    println!(
        "| set | ROC AUC | with glitches | with gaps | normal rows | false alarms | right blame |\n|---|---|---|---|---|---|---|"
    );
    let (mut totals, mut sets, mut blame) = ([0.0; 3], 0.0, Tally::default());
    for result in results {
        let aucs = [result.auc, result.damaged_aucs[0], result.damaged_aucs[1]];
        let (false_alarms, right) = (100.0 * result.false_alarms.rate(), 100.0 * result.blame.rate());
        let right = if result.blame.whole == 0 { "no alarms".to_owned() } else { format!("{right:.0} %") };
        let [clean, glitches, gaps] = aucs;
        println!(
            "| {} | {clean:.3} | {glitches:.3} | {gaps:.3} | {} | {false_alarms:.2} % | {right} |",
            result.name, result.false_alarms.whole
        );
        totals.iter_mut().zip(aucs).for_each(|(total, auc)| *total += auc);
        sets += 1.0;
        blame.add(result.blame);
    }
    let [clean, glitches, gaps] = totals.map(|total| total / sets);
    println!("| all | {clean:.4} | {glitches:.4} | {gaps:.4} | | | {:.1} % |\n", 100.0 * blame.rate());
}

fn pump_rig() {
    let Some(result) = quality::skab() else { return };
    let [false_alarms, missed, blame] =
        [result.false_alarms, result.missed, result.blame].map(|tally| 100.0 * tally.rate());
    println!(
        "SKAB: F1 {:.3}, false alarms {false_alarms:.1} %, missed {missed:.1} %, right blame {blame:.1} %",
        result.f1
    );
    for rows in [400, 1000, 4000] {
        let [fixed, adapting] =
            [false, true].map(|adapt| 100.0 * plants::fault_free_rig(rows, adapt).unwrap());
        println!(
            "SKAB without faults, after {rows} rows of training: {fixed:.1} % alarm, or {adapting:.1} % if it adapts"
        );
    }
}

fn print_figures(name: &str, figures: Option<Figures>) {
    let Some(figures) = figures else { return };
    let (precision, f1, Tally { part, whole }) = (figures.average_precision(), figures.f1(), figures.events);
    let [found, false_alarms] = [figures.found, figures.false_alarms].map(|tally| 100.0 * tally.rate());
    println!(
        "| {name} | {precision:.3} | {f1:.3} | {found:.1} % | {false_alarms:.2} % | {part} of {whole} |"
    );
}

fn long_recordings() {
    println!(
        "| recording | average precision | F1 | faulty rows found | false alarms | events found |\n|---|---|---|---|---|---|"
    );
    print_figures("Tennessee Eastman", plants::tennessee_eastman(None));
    let spoilt = (0..11).filter_map(|fault| plants::tennessee_eastman(Some(fault)));
    print_figures("the same, spoilt: the worst of 11", spoilt.min_by_key(|figures| figures.found.part));
    for (name, sets) in
        [("GECCO", &["gecco"][..]), ("BATADAL", &["batadal"]), ("SMD", &SERVERS), ("NAB", &["nab-machine"])]
    {
        print_figures(name, plants::plants(sets, false));
        print_figures(&format!("{name}, adapting"), plants::plants(sets, true));
    }
    println!();
}

fn simulated_plants() {
    println!(
        "\n| simulated plant | false alarms | 2 sd shift found | right blame | alarms after accepting 200 rows |\n|---|---|---|---|---|"
    );
    for (dim, rows, memory) in [(8, 2000, 0.0), (8, 2000, 0.99), (50, 500, 0.0), (50, 500, 0.99)] {
        let (mut rates, mut blame) = ([0.0; 3], Tally::default());
        for seed in 0..10 {
            let (machine, sensor) = (&mut Machine::new(seed, dim, memory), seed as usize % dim);
            let training = machine.rows(rows);
            let detector = &mut trained(&training, dim, memory == 0.0);
            rates[0] += 10.0 * alarm_rate(detector, &machine.rows(2000));
            rates[1] += 10.0 * alarm_rate(detector, &machine.faulty_rows(500, sensor, 2.0));
            blame.add(quality::blame(detector, &training, &machine.rows(1000), 20));
            detector.accept(&machine.faulty_rows(200, sensor, 10.0)).unwrap();
            rates[2] += 10.0 * alarm_rate(detector, &machine.faulty_rows(1000, sensor, 10.0));
        }
        let (kind, [normal, found, accepted]) = (if memory == 0.0 { "independent" } else { "series" }, rates);
        println!(
            "| {dim} sensors, {rows} rows, {kind} | {normal:.2} % | {found:.0} % | {:.1} % | {accepted:.1} % |",
            100.0 * blame.rate()
        );
    }
}

fn long_histories() {
    println!(
        "\n| rows of 8 sensors | training | support vectors | memory held | one push |\n|---|---|---|---|---|"
    );
    for count in [1000, 100_000, 1_000_000] {
        let rows = Machine::new(1, 8, 0.99).rows(count);
        let start = Instant::now();
        let mut detector = trained(&rows, 8, false);
        let (training, start) = (start.elapsed(), Instant::now());
        alarm_rate(&mut detector, &rows);
        let (push, k, memory) =
            (start.elapsed() / count as u32, detector.support_count(), detector.memory_usage() / 1000);
        println!("| {count} | {training:.2?} | {k} | {memory} kB | {push:.1?} |");
    }
}
