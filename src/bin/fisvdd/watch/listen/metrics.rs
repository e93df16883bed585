//! The machines' gauges, in Prometheus's text format. They are gathered quickly, and written out by the server's thread.

use crate::watch::machine::Machine;
use fisvdd::{Health, Severity};
use std::{fmt, time::Instant};

const SEVERITIES: [Severity; 3] = [Severity::Low, Severity::Medium, Severity::High];

struct Gauges {
    name: String,
    health: Health,
    score: f64,
    alarm: bool,
    is_ready: bool,
    quiet_seconds: f64,
    /// By severity, without those that are dismissed.
    open: [usize; 3],
    sensors: Vec<(String, f64)>,
}

pub struct Metrics {
    machines: Vec<Gauges>,
    /// The lines that were taken, and those that were skipped.
    lines: [u64; 2],
}

impl Metrics {
    pub fn of(machines: &[Machine], lines: [u64; 2]) -> Self {
        let now = Instant::now();
        let gauges = |machine: &Machine| {
            let (detector, labels) = (&machine.detector, machine.labels());
            let open = |severity| {
                detector.open_incidents().iter().filter(|it| it.severity == severity && !it.dismissed).count()
            };
            let health_of = |sensor| detector.sensor_health(sensor).map_or(f64::NAN, |it| it.health);
            Gauges {
                name: machine.name.clone(),
                health: detector.health(),
                score: machine.verdict.score,
                alarm: machine.verdict.state == fisvdd::State::Alarm,
                is_ready: machine.subject(&labels).lack().is_none(),
                quiet_seconds: (now - machine.heard).as_secs_f64(),
                open: SEVERITIES.map(open),
                sensors: labels.into_iter().zip((0..).map(health_of)).collect(),
            }
        };
        Self { machines: machines.iter().map(gauges).collect(), lines }
    }
}

/// A name as the value of a label.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// Each of a machine's values, after any labels that it has beside the machine's.
type Samples = fn(&Gauges) -> Vec<(String, f64)>;

fn one(value: f64) -> Vec<(String, f64)> {
    vec![(String::new(), value)]
}

const GAUGES: [(&str, &str, Samples); 11] = [
    ("health", "The machine's health, from 100 as trained down to 0.", |it| one(it.health.health)),
    ("sensor_health", "One sensor's health.", |it| {
        it.sensors.iter().map(|(name, own)| (format!(",sensor={}", quoted(name)), *own)).collect()
    }),
    ("remaining", "The estimate of the remaining life, in the unit of the readings' times.", |it| {
        one(it.health.remaining)
    }),
    ("remaining_low", "The low end of its range.", |it| one(it.health.remaining_low)),
    ("remaining_high", "The high end of its range.", |it| one(it.health.remaining_high)),
    ("priority", "How soon the machine needs attention, from 0 to 100.", |it| one(it.health.priority)),
    ("score", "The latest reading's score, whose limit is 1.", |it| one(it.score)),
    ("alarm", "1 if the latest reading raised the alarm.", |it| one(it.alarm.into())),
    ("ready", "0 while the detector warms up, is suspended, or has seen too little.", |it| {
        one(it.is_ready.into())
    }),
    ("last_reading_age_seconds", "The time since the machine's last line, or else since the start.", |it| {
        one(it.quiet_seconds)
    }),
    ("open_incidents", "The open incidents that are not dismissed.", |it| {
        SEVERITIES
            .iter()
            .zip(it.open)
            .map(|(severity, count)| (format!(",severity=\"{}\"", severity.name()), count as f64))
            .collect()
    }),
];

/// A value that is not known has no sample.
impl fmt::Display for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, help, samples) in GAUGES {
            writeln!(f, "# HELP fisvdd_{name} {help}\n# TYPE fisvdd_{name} gauge")?;
            for machine in &self.machines {
                for (labels, value) in samples(machine).into_iter().filter(|it| it.1.is_finite()) {
                    writeln!(f, "fisvdd_{name}{{asset={}{labels}}} {value:?}", quoted(&machine.name))?;
                }
            }
        }
        for (which, count) in ["taken", "skipped"].into_iter().zip(self.lines) {
            let name = format!("fisvdd_lines_{which}_total");
            writeln!(
                f,
                "# HELP {name} The lines of input that were {which}.\n# TYPE {name} counter\n{name} {count}"
            )?;
        }
        Ok(())
    }
}
