//! What incidents say, and what answering them gains. Each is answered from the labels as it closes.

use crate::{
    common::{
        data::{Table, sorted_files},
        measures::{Catches, Tally},
    },
    detector::{Detector, Incident, Severity, params::Params},
    sources::{Group, Source},
    trial::{Trial, catches, judge, map, rows_of, train},
};
use std::{collections::BTreeSet, fs, ops::Range, path::Path};

fn share(tally: Tally) -> String {
    format!("{:.0} % ({} of {})", 100.0 * tally.rate(), tally.part, tally.whole)
}

pub fn print_severities(sources: &[Source], trial: &Trial) {
    println!(
        "\n| severity, adapting | incidents that catch an event | the mean of that share over sources |\n|---|---|---|"
    );
    for (rank, severity) in Severity::ALL.into_iter().enumerate() {
        let own = sources.iter().zip(&trial.figures).filter(|it| it.0.group != Group::Other);
        let each: Vec<Tally> = own.map(|it| it.1[1].severities[rank]).filter(|it| it.whole > 0).collect();
        let mut all = Tally::default();
        each.iter().for_each(|&own| all.add(own));
        let mean = each.iter().map(|it| 1.0 - it.rate()).sum::<f64>() / each.len() as f64;
        println!(
            "| {} | {} | {:.0} % |",
            severity.name(),
            share(Tally { part: all.whole - all.part, ..all }),
            100.0 * mean
        );
    }
}

/// The incidents that are announced, each as it was when it closed or when the test ended. `name` gives the label of
/// a real fault, and any other incident is dismissed.
fn answered(
    mut detector: Detector,
    test: &Table,
    name: impl Fn(&Incident) -> Option<String>,
) -> Vec<Incident> {
    let mut announced = Vec::new();
    for row in test.rows.chunks(test.dim) {
        detector.push(row).unwrap();
        while let Some(it) = detector.poll_incident() {
            if it.closed_row.is_some() {
                match name(&it) {
                    Some(name) => detector.label_incident(it.id, &name).unwrap(),
                    None => detector.dismiss_incident(it.id).unwrap(),
                }
                announced.push(it);
            }
        }
    }
    [&announced, detector.open_incidents()].concat()
}

/// The recordings' names, in the order in which the source has them.
fn recording_names(source: &Source, folder: &Path) -> Vec<String> {
    let files = sorted_files(folder.join(if source.name == "asd" { "corpus/asd" } else { "plants" }));
    let names = files.iter().filter_map(|path| path.file_name()?.to_str()?.strip_suffix(".train.csv.gz"));
    names.filter(|name| source.name == "asd" || name.starts_with(source.name)).map(str::to_owned).collect()
}

pub fn print_dismissals_and_blame(sources: &[Source], folder: &Path) {
    let blamed = fs::read_to_string(folder.join("kinds/blamed.csv")).unwrap();
    let own = sources.iter().filter(|source| ["gecco", "smd", "asd"].contains(&source.name));
    let recordings: Vec<_> =
        own.flat_map(|source| source.recordings.iter().zip(recording_names(source, folder))).collect();
    let results = map(&recordings, |(recording, name)| {
        let (detector, test) = (train(&recording.history, &Params::DEFAULT, |_| ()), &recording.tests[0]);
        let (unanswered, mut blame) = (judge(&detector, true, test).2, Tally::default());
        for line in blamed.lines().filter_map(|line| line.strip_prefix(&format!("{name},"))) {
            let numbers: Vec<u64> = line.split([',', ' ']).map(|it| it.parse().unwrap()).collect();
            for it in unanswered
                .iter()
                .filter(|it| it.opened_row + 5 >= numbers[0] && it.opened_row <= numbers[1] + 10)
            {
                blame.count(it.sensor.is_some_and(|sensor| numbers[2..].contains(&(sensor as u64 + 1))));
            }
        }
        let name = |it: &Incident| (catches([it], test).events.part > 0).then(|| "fault".to_owned());
        (catches(&unanswered, test), catches(&answered(detector, test, name), test), blame)
    });
    let (mut before, mut after, mut blame) = (Catches::default(), Catches::default(), Tally::default());
    for own in results {
        before.add(own.0);
        after.add(own.1);
        blame.add(own.2);
    }
    let left = Tally { part: after.false_incidents.part, whole: before.false_incidents.part };
    let kept = Tally { part: after.events.part, whole: before.events.part };
    println!(
        "\nOn gecco, smd and asd, answering leaves {} of the false incidents, and keeps {} of the catches.",
        share(left),
        share(kept)
    );
    println!(
        "The first sensor is among those that the publishers blame in {} of the incidents.",
        share(blame)
    );
}

/// An incident is of the event in which it opened, or else of the one that it overlaps most. An event's own incident
/// is the one of those that overlaps it most.
pub fn print_names(folder: &Path) {
    let [history, mut test] =
        ["train", "test"].map(|part| Table::read(folder.join(format!("kinds/cranfield.{part}.csv.gz"))));
    let kinds: Vec<usize> = test.rows.chunks(test.dim).map(|row| row[history.dim] as usize).collect();
    test.rows = test.rows.chunks(test.dim).flat_map(|row| &row[..history.dim]).copied().collect();
    test.dim = history.dim;
    let runs = kinds
        .chunk_by(|a, b| a == b)
        .scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end));
    let events: Vec<Range<usize>> = runs.filter(|rows| kinds[rows.start] > 0).collect();
    let overlap = |it: &Incident, event: &Range<usize>| {
        let rows = rows_of(it, &test);
        rows.end.min(event.end).saturating_sub(rows.start.max(event.start))
    };
    let event_of = |it: &Incident| {
        let overlapped = events.iter().filter(|event| overlap(it, event) > 0);
        overlapped.max_by_key(|event| (event.contains(&rows_of(it, &test).start), overlap(it, event)))
    };
    let name = |event: &Range<usize>| format!("kind {}", kinds[event.start]);
    let incidents = answered(train(&history, &Params::DEFAULT, |_| ()), &test, |it| event_of(it).map(name));

    let (mut seen, mut repeats, mut right, mut wrong) =
        (BTreeSet::new(), 0, Tally::default(), Tally::default());
    for event in events.iter().filter(|event| !seen.insert(kinds[event.start])) {
        repeats += 1;
        if let Some(own) =
            incidents.iter().filter(|it| event_of(it) == Some(event)).max_by_key(|it| overlap(it, event))
        {
            right.count(own.label() == Some(&name(event)));
            wrong.count(own.label().is_some_and(|label| label != name(event)));
        }
    }
    println!(
        "Of cranfield's {repeats} repeats, {} have an incident of their own. It has the right name in {}, and a wrong one in {}.",
        right.whole,
        share(right),
        share(wrong)
    );
}
