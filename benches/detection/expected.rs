//! How small a bias in one sensor is found, and how good the expected values are beside two regressions.

use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    baselines::{NEIGHBOURS, standardised},
    common::{data::Table, measures::Tally, relations},
    detector::{Detector, Expected, params::Params},
    sources::{Recording, Source},
    trial,
};
use std::path::Path;

/// In deviations of the history. The first shows what alarms with no bias.
const BIASES: [f64; 3] = [0.0, 0.5, 1.0];

/// The normal test rows that are biased, and those that are predicted.
const BIASED_ROWS: usize = 300;
const PREDICTED_ROWS: usize = 500;

/// The rows whose mean is a nearest-neighbour regression's value.
const NEAREST: usize = 10;

#[derive(Default)]
struct Figures {
    found: [Tally; 3],
    /// Ours, ridge regression's and the neighbours': the mean over sensors of the root mean square, in deviations.
    errors: [f64; 3],
    inside: Tally,
}

pub fn print_sources<'a>(sources: impl Iterator<Item = &'a Source>) {
    println!(
        "\n| source | alarms with no bias | half a deviation | one | error | ridge | neighbours | over the better | in the band |"
    );
    println!("|{}", "---|".repeat(9));
    for source in sources.filter(|source| source.recordings.iter().all(|it| it.history.dim > 1)) {
        let (each, mut all) =
            (trial::map(&source.recordings, |it| measure(it, source.is_series)), Figures::default());
        for own in &each {
            all.found.iter_mut().zip(own.found).for_each(|(all, own)| all.add(own));
            all.errors.iter_mut().zip(own.errors).for_each(|(all, own)| *all += own / each.len() as f64);
            all.inside.add(own.inside);
        }
        let ([none, half, one], [ours, ridge, neighbours]) =
            (all.found.map(|it| 100.0 * it.rate()), all.errors);
        println!(
            "| {} | {none:.0} % | {half:.0} % | {one:.0} % | {ours:.3} | {ridge:.3} | {neighbours:.3} | {:.2} | {:.1} % |",
            source.name,
            ours / ridge.min(neighbours),
            100.0 * all.inside.rate()
        );
    }
}

pub fn print_turbines(folder: &Path) {
    println!("\n| turbines' power | found | false alarms | adapting | false alarms |\n|{}", "---|".repeat(5));
    let turbines = relations::real_turbines(folder);
    for share in [0.5, 0.7] {
        print!("| {:.0} % |", 100.0 * share);
        for adapts in [false, true] {
            let judge = |history: &Table, test: &Table| trial::judge(&train(history, true), adapts, test).1;
            let [found, false_alarms] =
                relations::power_loss(&turbines, share, judge).map(|it| 100.0 * it.rate());
            print!(" {found:.0} % | {false_alarms:.1} % |");
        }
        println!();
    }
}

fn train(history: &Table, is_series: bool) -> Detector {
    trial::train(history, &Params::DEFAULT, |options| options.independent_rows = !is_series)
}

fn measure(recording: &Recording, is_series: bool) -> Figures {
    let (Recording { history, tests, .. }, dim) = (recording, recording.history.dim);
    let normal = tests.iter().flat_map(|it| it.rows.chunks(dim).zip(&it.anomalous)).filter(|it| !it.1);
    let normal = Table { dim, rows: normal.flat_map(|it| it.0).copied().collect(), anomalous: Vec::new() };
    let (known, mut detector) = (standardised(history, history), train(history, is_series));
    let varying: Vec<usize> = (0..dim).filter(|&at| known.column(at).any(|it| it.abs() > 0.5)).collect();
    let mut figures = Figures::default();
    // Only the first test, so that the rows follow one another.
    let first = tests[0].anomalous.iter().filter(|is| !**is).count().min(BIASED_ROWS);
    for (&sensor, (tally, bias)) in
        varying.iter().flat_map(|at| BIASES.iter().enumerate().map(move |it| (at, it)))
    {
        let (mut biased, (_, deviation)) = (normal.part(0..first), history.spread(sensor));
        biased.rows.chunks_mut(dim).for_each(|row| row[sensor] += bias * deviation);
        let alarms = trial::judge(&detector, false, &biased).1;
        figures.found[tally].add(Tally::among(&alarms, &vec![true; first], true));
    }

    let count = normal.len().min(PREDICTED_ROWS);
    let rows =
        (0..count).flat_map(|at| normal.part(at * normal.len() / count..at * normal.len() / count + 1).rows);
    let sample = Table { rows: rows.collect(), ..normal.part(0..0) };
    let (mut ours, mut each) = (sample.clone(), vec![Expected::default(); dim]);
    detector.pause_learning(true).unwrap();
    for row in ours.rows.chunks_mut(dim) {
        detector.push(row).and_then(|_| detector.expected(&mut each)).unwrap();
        let inside: Vec<bool> =
            varying.iter().map(|&at| (each[at].low..=each[at].high).contains(&row[at])).collect();
        figures.inside.add(Tally::among(&inside, &vec![true; inside.len()], true));
        row.iter_mut().zip(&each).for_each(|(value, own)| *value = own.value);
    }
    let (truth, ours) = (standardised(&sample, history), standardised(&ours, history));
    // A counter has no expected value.
    let compared: Vec<usize> = varying.into_iter().filter(|&at| !ours[0][at].is_nan()).collect();
    figures.errors = [&ours, &ridge(&known, &truth), &neighbours(&known, &truth)].map(|predicted| {
        let squares =
            |at| predicted.column(at).zip(truth.column(at)).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        compared.iter().map(|&at| (squares(at) / count as f64).sqrt()).sum::<f64>() / compared.len() as f64
    });
    figures
}

/// Of each column on the others, with a penalty of 1.
fn ridge(known: &Matrix, rows: &Matrix) -> Matrix {
    let (mut normal, mut inverse) =
        (Matrix::gram(known.view(), 1.0).unwrap(), Matrix::identity(known.columns).unwrap());
    (0..known.columns).for_each(|at| normal[at][at] += 1.0);
    normal.cholesky(0.5).unwrap().solve(&mut inverse).unwrap();
    let mut predicted = rows.try_clone().unwrap();
    for (predicted, row) in predicted.rows_mut().zip(rows.rows()) {
        inverse.rows().enumerate().for_each(|(at, own)| predicted[at] -= dot(row, own) / own[at]);
    }
    predicted
}

/// For each column, the mean of the known rows that are nearest in the others.
fn neighbours(known: &Matrix, rows: &Matrix) -> Matrix {
    let count = known.len().min(NEIGHBOURS);
    let known = known.select((0..count).map(|at| at * known.len() / count)).unwrap();
    let mut predicted = rows.try_clone().unwrap();
    for row in predicted.rows_mut() {
        let square = |other: &[f64]| other.iter().zip(&*row).map(|(a, b)| (a - b).powi(2)).sum();
        let squares: Vec<f64> = known.rows().map(square).collect();
        for (at, value) in row.iter_mut().enumerate() {
            let mut others: Vec<(f64, f64)> = known
                .column(at)
                .zip(&squares)
                .map(|(own, square)| (square - (own - *value).powi(2), own))
                .collect();
            let nearest = others.select_nth_unstable_by(NEAREST, |a, b| a.0.total_cmp(&b.0)).0;
            *value = nearest.iter().map(|it| it.1).sum::<f64>() / NEAREST as f64;
        }
    }
    predicted
}
