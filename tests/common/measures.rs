//! How well scores and alarms agree with labels.

use std::ops::Range;

/// `part` of `whole`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub part: usize,
    pub whole: usize,
}

impl Tally {
    /// The alarms among the rows that have this label.
    pub fn among(alarms: &[bool], labels: &[bool], label: bool) -> Self {
        let own = alarms.iter().zip(labels).filter(|pair| *pair.1 == label);
        Self { part: own.clone().filter(|pair| *pair.0).count(), whole: own.count() }
    }

    /// The events with an alarm.
    pub fn of_events(alarms: &[bool], labels: &[bool]) -> Self {
        let events = events(labels);
        Self {
            whole: events.len(),
            part: events.into_iter().filter(|rows| alarms[rows.clone()].contains(&true)).count(),
        }
    }

    pub fn count(&mut self, hit: bool) {
        self.add(Self { part: hit.into(), whole: 1 });
    }

    pub fn add(&mut self, other: Self) {
        (self.part, self.whole) = (self.part + other.part, self.whole + other.whole);
    }

    pub fn rate(self) -> f64 {
        self.part as f64 / self.whole as f64
    }
}

/// The runs of labelled rows.
fn events(labels: &[bool]) -> Vec<Range<usize>> {
    let mut end = 0;
    let runs = labels.chunk_by(|a, b| a == b).filter_map(|run| {
        end += run.len();
        run[0].then_some(end - run.len()..end)
    });
    runs.collect()
}

/// As scikit-learn defines it: tied scores share one threshold.
pub fn average_precision(scores: &[f64], labels: &[bool]) -> f64 {
    let mut rows: Vec<(f64, bool)> = scores.iter().copied().zip(labels.iter().copied()).collect();
    rows.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let (mut hits, mut seen, mut total) = (0.0, 0.0, 0.0);
    for tied in rows.chunk_by(|a, b| a.0 == b.0) {
        let found = tied.iter().filter(|row| row.1).count() as f64;
        (hits, seen) = (hits + found, seen + tied.len() as f64);
        total += found * hits / seen;
    }
    total / hits
}

/// TSB-AD's widest margin for a series: the lag of the highest peak of its autocorrelation, or 125.
pub fn vus_margin(values: &[f64]) -> usize {
    let values = &values[..values.len().min(20_000)];
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let at =
        |lag: usize| values.iter().zip(&values[lag..]).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>();
    let products: Vec<f64> = (0..values.len().min(401)).map(at).collect();
    let peaks =
        (4..products.len() - 1).filter(|&lag| products[lag] > products[lag - 1].max(products[lag + 1]));
    peaks
        .max_by(|&a, &b| products[a].total_cmp(&products[b]))
        .filter(|lag| (6..=303).contains(lag))
        .unwrap_or(125)
}

const THRESHOLDS: usize = 250;

/// VUS-PR (Paparrizos and others, 2022) as TSB-AD computes it: the area under precision and recall,
/// with part credit for rows near an event, averaged over margins up to `widest`.
pub fn vus_pr(scores: &[f64], labels: &[bool], widest: usize) -> f64 {
    let mut ranked = scores.to_vec();
    ranked.sort_unstable_by(|a, b| b.total_cmp(a));
    let spacing = (scores.len() - 1) as f64 / (THRESHOLDS - 1) as f64;
    let mut thresholds: Vec<f64> =
        (0..THRESHOLDS).map(|step| ranked[(step as f64 * spacing) as usize]).collect();
    thresholds[THRESHOLDS - 1] = ranked[scores.len() - 1];
    let steps: Vec<usize> = scores.iter().map(|score| thresholds.partition_point(|it| it > score)).collect();
    let (events, mut credits) = (events(labels), vec![0.0_f64; scores.len()]);
    let (mut flagged, mut hits) = ([0.0; THRESHOLDS], [0.0; THRESHOLDS]);
    for (&step, &label) in steps.iter().zip(labels) {
        flagged[step] += 1.0;
        hits[step] += f64::from(label);
    }
    let faulty: f64 = hits.iter().sum();

    let area = |margin: usize| {
        let (reach, mut near, mut found) = (margin / 2, [0.0; THRESHOLDS], [0.0; THRESHOLDS]);
        for (event, away) in events.iter().flat_map(|event| (1..=reach).map(move |away| (event, away))) {
            for row in [event.start.wrapping_sub(away), event.end - 1 + away]
                .into_iter()
                .filter(|&row| row < steps.len())
            {
                credits[row] += (1.0 - away as f64 / margin as f64).sqrt();
            }
        }
        for group in events.chunk_by(|a, b| a.end + 2 * reach > b.start) {
            let rows =
                group[0].start.saturating_sub(reach)..steps.len().min(group[group.len() - 1].end + reach);
            found[*steps[rows.clone()].iter().min().unwrap()] += 1.0;
            rows.for_each(|row| {
                near[steps[row]] += std::mem::take(&mut credits[row]).min(f64::from(!labels[row]))
            });
        }
        let (groups, mut totals, mut recall, mut area) = (found.iter().sum::<f64>(), [0.0; 4], 0.0, 0.0);
        for step in 0..THRESHOLDS {
            totals =
                std::array::from_fn(|which| totals[which] + [&flagged, &hits, &near, &found][which][step]);
            let [flagged, hits, near, found] = totals;
            let reached = ((hits + near) / (faulty + near / 2.0)).min(1.0) * found / groups;
            area += (reached - std::mem::replace(&mut recall, reached)) * (hits + near) / flagged;
        }
        area
    };
    (0..=widest).map(area).sum::<f64>() / (widest + 1) as f64
}

/// Incidents against labelled events. One catches an event if it opens from 5 rows before it to 10 after.
#[derive(Clone, Copy, Debug, Default)]
pub struct Catches {
    pub events: Tally,
    /// The incidents that caught none, among all.
    pub false_incidents: Tally,
}

impl Catches {
    /// From the rows at which incidents opened, counting from 0.
    pub fn of(openings: &[usize], labels: &[bool]) -> Self {
        let (mut it, mut start, mut is_true) = (Self::default(), 0, vec![false; openings.len()]);
        for run in labels.chunk_by(|a, b| a == b) {
            let near = |row: &usize| row + 5 >= start && *row < start + run.len() + 10;
            if run[0] {
                it.events.count(openings.iter().any(near));
                is_true.iter_mut().zip(openings).for_each(|(is, row)| *is |= near(row));
            }
            start += run.len();
        }
        is_true.into_iter().for_each(|is| it.false_incidents.count(!is));
        it
    }

    pub fn add(&mut self, other: Self) {
        self.events.add(other.events);
        self.false_incidents.add(other.false_incidents);
    }

    /// The incidents for each event caught.
    pub fn per_event(self) -> f64 {
        (self.false_incidents.whole - self.false_incidents.part) as f64 / self.events.part.max(1) as f64
    }
}
