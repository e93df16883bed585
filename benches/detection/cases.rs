//! Simulated machines that the detector must get right, whatever the sources say.

use crate::common::{
    data::{self, Case, Table},
    noise, relations, rhythms,
    script::Script,
};
use std::{ops::Range, path::Path};

const START: usize = 1500;

/// Each case, and whether the detector adapts in it.
pub fn all(folder: &Path) -> Vec<(Case, bool)> {
    let mut cases: Vec<_> =
        data::cases(&folder.join("../cases/behaviour"), 0.8).into_iter().map(|case| (case, false)).collect();
    for (seed, dim) in [(71, 1), (72, 4), (73, 12)] {
        let mut add =
            |name: &str, adapts: bool, rows: usize, fault: Range<usize>, spoil: &dyn Fn(&mut Script)| {
                let mut script = Script::new(seed, dim, START + rows);
                spoil(&mut script);
                let all = Table { dim, rows: script.rows, anomalous: Vec::new() };
                let (history, test) = (all.part(0..START), all.part(START..START + rows));
                cases.push((
                    Case {
                        name: format!("{name}_{dim}"),
                        history,
                        test,
                        fault,
                        least_found: 0.8,
                        has_condition: false,
                    },
                    adapts,
                ));
            };
        let (extra, last) = (noise(seed, 30_000), START + 900..START + 1000);
        let swing = |row: usize| if row.is_multiple_of(2) { 3.0 } else { -3.0 };
        add("hunting_in_history", false, 1000, 900..1000, &|it| {
            it.add(0, (700..760).chain(last.clone()), swing)
        });
        add("added_noise", false, 1000, 900..1000, &|it| it.add(0, last.clone(), |row| 3.0 * extra[row]));
        add("glitches_in_history", false, 1000, 900..1000, &|it| {
            it.add(0, (0..START).step_by(97), |row| 1e4 * (2.0 + extra[row]));
            it.add(0, last.clone(), |_| 6.0);
        });
        add("purge", false, 1000, 900..1000, &|it| {
            it.add(0, (0..START + 800).filter(|row| row % 270 >= 255), |_| 150.0);
            it.add(0, last.clone(), |_| -6.0);
        });
        add("dropouts", false, 1000, 0..0, &|it| it.change(0, (0..START + 1000).step_by(9), |_, _| -9999.0));
        add("ramp", true, 20_000, 0..0, &|it| {
            it.add(0, START..it.len(), |row| (row - START) as f64 / 2000.0)
        });
        add("growing_noise", true, 20_000, 0..0, &|it| {
            it.add(0, START..it.len(), |row| extra[row] * (row - START) as f64 / 1e4)
        });
        add("lasting_step", true, 4000, 0..187, &|it| it.add(0, START..it.len(), |_| 9.0));
    }
    let simulated = (1..=8).flat_map(rhythms::cases);
    cases.extend(
        data::cases(&folder.join("../cases/rhythm"), 0.6)
            .into_iter()
            .chain(simulated)
            .chain(relations::cases(folder))
            .map(|case| (case, false)),
    );
    cases
}
