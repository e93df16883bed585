//! Draws the sensors with their bands, the health, the score, the alarms and the incidents as SVG, in constant memory.

use crate::{
    buckets::{Bucket, Buckets, EMPTY, Range, union},
    entry::Entry,
    episodes::Episodes,
    incidents::Incidents,
    judgement::Judgement,
    messages::{printable, told_apart},
};
use fisvdd::Expected;

/// Each is drawn as its range.
const BUCKETS: usize = 1024;
const MOST_PANELS: usize = 12;

const LEFT: f64 = 76.0;
const WIDTH: f64 = 900.0;
const TOP: f64 = 58.0;
const PANEL_HEIGHT: f64 = 62.0;
const SCORE_HEIGHT: f64 = 120.0;
const PANEL_GAP: f64 = 26.0;
const BAND_COLOUR: &str = "#2ca02c";
const INCIDENT_COLOUR: &str = "#b35806";
/// The room that an incident's label needs: for each letter, and below its panel.
const LETTER_WIDTH: f64 = 6.5;
const LABEL_HEIGHT: f64 = 8.0;

pub struct Plot {
    dim: usize,
    /// Their ranges are of each sensor, then the score, the drift and the health, and then each sensor's band.
    buckets: Buckets<String>,
}

fn escape(text: &str) -> String {
    let short: String = printable(text).chars().take(100).collect();
    short.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn label(x: f64, y: f64, style: &str, text: &str) -> String {
    format!("<text x=\"{x:.0}\" y=\"{y:.0}\" {style}>{}</text>\n", escape(text))
}

impl Plot {
    pub fn new(dim: usize) -> Self {
        Self { dim, buckets: Buckets::new(BUCKETS) }
    }

    pub fn add(
        &mut self,
        row: &[f64],
        expected: &[Expected],
        (judgement, health): (&Judgement, f64),
        time: &str,
    ) {
        let others = [judgement.score, judgement.adaptation.map_or(f64::NAN, |state| state.drift), health];
        let values = row.iter().chain(&others).map(|&value| (value, value));
        let mut ranges: Vec<Range> = values.chain(expected.iter().map(|own| (own.low, own.high))).collect();
        ranges.resize(2 * self.dim + others.len(), EMPTY);
        self.buckets.add(&ranges, judgement.alarm, || time.to_owned());
    }

    fn x(&self, bucket: f64) -> f64 {
        LEFT + WIDTH * bucket / self.buckets.all.len().max(1) as f64
    }

    pub fn to_svg(
        &self,
        title: &str,
        labels: &[String],
        limit: f64,
        episodes: &Episodes,
        incidents: Option<&Incidents>,
    ) -> String {
        let entries = incidents.map_or(&[][..], |incidents| &incidents.entries);
        let own = |sensor: usize| {
            entries.iter().filter(move |it| it.incident.sensor.is_none_or(|own| own == sensor))
        };
        let mut sensors: Vec<usize> = (0..self.dim).collect();
        // An incident of all the sensors blames none of them.
        let is_named = |sensor: usize| entries.iter().any(|it| it.incident.sensor == Some(sensor));
        sensors.sort_by_key(|&sensor| std::cmp::Reverse((is_named(sensor), episodes.blamed[sensor])));
        sensors.truncate(MOST_PANELS);
        sensors.sort_unstable();
        let mut subtitle = episodes.headline()
            + if self.buckets.all.iter().any(|bucket| bucket.alarms > 0) { ", shaded red." } else { "." };
        if sensors.len() < self.dim {
            let blamed = sensors.iter().filter(|&&it| episodes.blamed[it] > 0 || is_named(it)).count();
            subtitle += &match blamed {
                MOST_PANELS => format!(" The {blamed} most blamed of {} sensors.", self.dim),
                _ => format!(" {MOST_PANELS} of {} sensors ({blamed} blamed).", self.dim),
            };
        }

        let mut body = label(LEFT, 20.0, "font-size=\"16\" font-weight=\"bold\"", title)
            + &label(LEFT + WIDTH, 20.0, "text-anchor=\"end\"", &subtitle);
        if self
            .buckets
            .all
            .iter()
            .any(|bucket| bucket.ranges[self.dim + 3..].iter().any(|band| !band.0.is_nan()))
        {
            let style = "text-anchor=\"end\" fill=\"#2e7d32\"";
            body += &label(LEFT + WIDTH, TOP - 5.0, style, "green: the band in which each is expected");
        }
        if let Some(incidents) = incidents {
            let key = if entries.is_empty() { "." } else { ", as brown bars." };
            body += &label(
                LEFT + WIDTH,
                36.0,
                &format!("text-anchor=\"end\" fill=\"{INCIDENT_COLOUR}\""),
                &(incidents.headline() + key),
            );
        }
        let mut top = TOP;
        for sensor in sensors {
            body += &self.panel(sensor, &labels[sensor], top, PANEL_HEIGHT, None);
            body += &self.incident_bars(
                own(sensor),
                (episodes.last_row - episodes.rows) as i64,
                top + PANEL_HEIGHT,
            );
            top += PANEL_HEIGHT + PANEL_GAP + own(sensor).next().map_or(0.0, |_| LABEL_HEIGHT);
        }
        if self.buckets.all.iter().any(|bucket| !bucket.ranges[self.dim + 1].0.is_nan()) {
            body += &self.panel(self.dim + 1, "drift", top, PANEL_HEIGHT, Some(1.0));
            top += PANEL_HEIGHT + PANEL_GAP;
        }
        if self.buckets.all.iter().any(|bucket| !bucket.ranges[self.dim + 2].0.is_nan()) {
            body += &self.panel(self.dim + 2, "health", top, PANEL_HEIGHT, None);
            top += PANEL_HEIGHT + PANEL_GAP;
        }
        body += &self.panel(self.dim, "score", top, SCORE_HEIGHT, Some(limit));
        body += &self.time_axis((episodes.last_row - episodes.rows) as usize, top + SCORE_HEIGHT);
        let (width, height) = (LEFT + WIDTH + 24.0, top + SCORE_HEIGHT + 30.0);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
             font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
             <defs><g id=\"alarms\" fill=\"#d62728\">{}</g></defs>\n{body}</svg>\n",
            [(0.0, 0.05), (0.05, 0.08), (0.5, 0.1)]
                .map(|(share, opacity)| self.alarm_bands(share, opacity))
                .concat()
        )
    }

    /// A bar under a panel for each, with its reason where there is room. An absorbed one is paler. So many rows of the file
    /// were `skipped` before the first.
    fn incident_bars<'a>(&self, entries: impl Iterator<Item = &'a Entry>, skipped: i64, y: f64) -> String {
        let (x, mut free) =
            (|row: i64| self.x((row - skipped - 1).max(0) as f64 / self.buckets.rows_in_each as f64), 0.0);
        let bar = |Entry { incident, opened, closed, .. }: &Entry| {
            let (left, right) = (
                x(opened.0),
                x(closed.as_ref().map_or(skipped + self.buckets.rows as i64 + 1, |closed| closed.0)),
            );
            let (width, opacity) = ((right - left).max(2.0), if incident.absorbed { 0.45 } else { 1.0 });
            let mut svg = format!(
                "<rect class=\"incident\" x=\"{left:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"4\" fill=\"{INCIDENT_COLOUR}\" fill-opacity=\"{opacity}\"/>\n"
            );
            let text =
                format!("{}{}", incident.cause.name(), if incident.absorbed { ", absorbed" } else { "" });
            let room = LETTER_WIDTH * (text.len() + 1) as f64;
            let start = left.min(LEFT + WIDTH - room);
            if start >= free {
                svg +=
                    &label(start, y + 13.0, &format!("font-size=\"10\" fill=\"{INCIDENT_COLOUR}\""), &text);
                free = start + room;
            }
            svg
        };
        entries.map(bar).collect()
    }

    /// Shades, one unit high, the buckets in which more than `share` of the rows alarm. Layered,
    /// these keep stray alarms in a long file from looking like a fault.
    fn alarm_bands(&self, share: f64, opacity: f64) -> String {
        let is_shaded =
            |bucket: &Bucket<String>| bucket.alarms as f64 > share * self.buckets.rows_in_each as f64;
        let (mut path, mut start) = (String::new(), 0);
        for run in self.buckets.all.chunk_by(|a, b| is_shaded(a) == is_shaded(b)) {
            let (left, right) = (self.x(start as f64), self.x((start + run.len()) as f64));
            if is_shaded(&run[0]) {
                path += &format!("M{left:.1} 0H{:.1}V1H{left:.1}z", right.max(left + 1.5));
            }
            start += run.len();
        }
        format!("<path fill-opacity=\"{opacity}\" d=\"{path}\"/>")
    }

    fn panel(&self, series: usize, name: &str, top: f64, height: f64, limit: Option<f64>) -> String {
        let least_range =
            if series == self.dim + 2 { (0.0, 100.0) } else { limit.map_or(EMPTY, |limit| (limit, limit)) };
        let range =
            self.buckets.all.iter().fold(least_range, |range, bucket| union(range, bucket.ranges[series]));
        // A band that is far from the readings is kept in sight, but a wide one must not flatten them.
        let bands = || self.buckets.all.iter().filter_map(|it| it.ranges.get(self.dim + 3 + series)).copied();
        let range = bands().fold(range, |range, (low, high)| union(range, (high, low)));
        let range = if range.0 > range.1 { (range.1, range.0) } else { range };
        // One large fault would otherwise flatten everything near the limit.
        let logarithmic = limit.is_some_and(|limit| limit > 0.0 && range.1 > 5.0 * limit);
        let position = |value: f64| if logarithmic { value.max(0.01).ln() } else { value / 2.0 };
        let y = |value: f64| {
            let share = (position(value) - position(range.0)) / (position(range.1) - position(range.0));
            top + 3.0 + (height - 6.0) * (1.0 - if share.is_finite() { share } else { 0.5 })
        };
        let (mut trace, mut connected) = (String::new(), false);
        for (index, (low, high)) in self.buckets.all.iter().map(|bucket| bucket.ranges[series]).enumerate() {
            if !low.is_nan() {
                let x = self.x(index as f64 + 0.5);
                trace += &format!("{}{x:.1} {:.1}V{:.1}", if connected { 'L' } else { 'M' }, y(low), y(high));
            }
            connected = !low.is_nan();
        }

        let band = self.band(bands(), |end| y(end).clamp(top, top + height));

        let name = if logarithmic { format!("{name} (log scale)") } else { name.to_owned() };
        let colour = if limit.is_some() { "#222" } else { "#1f5fa8" };
        let mut svg = label(LEFT, top - 5.0, "font-weight=\"bold\"", &name);
        svg += &format!(
            "<use href=\"#alarms\" transform=\"translate(0 {top}) scale(1 {height})\"/>\n\
             <rect x=\"{LEFT}\" y=\"{top}\" width=\"{WIDTH}\" height=\"{height}\" fill=\"none\" stroke=\"#bbb\"/>\n{band}\
             <path fill=\"none\" stroke=\"{colour}\" stroke-linejoin=\"round\" stroke-linecap=\"round\" d=\"{trace}\"/>\n"
        );
        if !range.0.is_nan() {
            for (text, y) in told_apart(range.into()).iter().zip([top + height, top + 10.0]) {
                svg += &label(LEFT - 6.0, y, "text-anchor=\"end\" font-size=\"11\" fill=\"#555\"", text);
            }
        }
        if let Some(limit) = limit {
            svg += &format!(
                "<path stroke=\"#d62728\" stroke-dasharray=\"6 4\" d=\"M{LEFT} {:.1}h{WIDTH}\"/>\n",
                y(limit)
            );
            svg += &label(
                LEFT + WIDTH,
                top - 5.0,
                "text-anchor=\"end\" fill=\"#d62728\"",
                &format!("dashed: limit = {limit}"),
            );
        }
        svg
    }

    /// Shades each bucket's band, where it is known. `y` gives the height of a value.
    fn band(&self, bands: impl Iterator<Item = Range>, y: impl Fn(f64) -> f64) -> String {
        let known = bands.enumerate().filter(|(_, (low, _))| !low.is_nan());
        let bar = |(index, (low, high)): (usize, Range)| {
            let (upper, lower) = (y(high), y(low));
            let [left, right] = [index, index + 1].map(|index: usize| self.x(index as f64));
            format!("M{left:.1} {upper:.1}H{right:.1}V{lower:.1}H{left:.1}z")
        };
        let path: String = known.map(bar).collect();
        if path.is_empty() {
            path
        } else {
            format!("<path class=\"band\" fill=\"{BAND_COLOUR}\" fill-opacity=\"0.4\" d=\"{path}\"/>\n")
        }
    }

    fn time_axis(&self, skipped: usize, y: f64) -> String {
        let mut ticks: Vec<usize> = (0..5)
            .map(|fifth| fifth * self.buckets.all.len() / 5)
            .filter(|&at| at < self.buckets.all.len())
            .collect();
        ticks.dedup();
        let tick = |at: usize| {
            let (x, time) = (self.x(at as f64), &self.buckets.all[at].time);
            let text = if time.is_empty() {
                format!("row {}", skipped + at * self.buckets.rows_in_each + 1)
            } else {
                time.chars().take(26).collect()
            };
            format!("<path stroke=\"#555\" d=\"M{x:.1} {y}v6\"/>\n")
                + &label(x, y + 19.0, "font-size=\"11\" fill=\"#555\"", &text)
        };
        ticks.into_iter().map(tick).collect()
    }
}
