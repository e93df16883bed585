//! What one sensor has done during a fault: how much, in what way, and at its worst.

use crate::{
    base::error::Result,
    detector::{
        incidents::Incident,
        legacy::{
            sections::{Reader, Writer},
            views::SensorScore,
        },
        verdict::Cause,
    },
};

/// Times the size of a fault by which its sensor may seem to come back, with noise.
const OVERSHOOT: f64 = 1.5;

/// More than any count or sum reaches.
pub const MOST: f64 = 1e18;

#[derive(Clone, Copy)]
pub struct Peak {
    pub score: f64,
    pub value: f64,
    pub expected: f64,
    /// Whether the value is outside its band. The step back from a fault scores high too, and shows nothing.
    pub is_telling: bool,
}

impl Peak {
    /// Whether it is no more than a fault that was learnt, or the way back, which is as abrupt as the way there.
    pub fn is_part_of(&self, absorbed: &Incident, cause: Cause) -> bool {
        let share = (self.value - self.expected) / (absorbed.value - absorbed.expected);
        match self.is_telling {
            true => (-OVERSHOOT..0.0).contains(&share),
            false => cause == absorbed.cause || matches!(cause, Cause::Level | Cause::Relation | Cause::Mean),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Findings {
    /// All that there has been against it.
    pub evidence: f64,
    /// By Boyer and Moore's vote: the cause of most of its rows, and by how many it leads.
    pub cause: Cause,
    lead: f64,
    pub peak: Peak,
}

impl Findings {
    pub const NONE: Self = Self {
        evidence: 0.0,
        cause: Cause::Level,
        lead: 0.0,
        peak: Peak { score: 0.0, value: f64::NAN, expected: f64::NAN, is_telling: false },
    };

    /// Takes a row with this `score`. `peak` is asked for only if that is the highest yet.
    pub fn add(&mut self, evidence: f64, own: &SensorScore, score: f64, peak: impl FnOnce() -> Peak) {
        self.evidence = (self.evidence + evidence).min(MOST);
        if own.cause == Cause::Frozen {
            // A frozen sensor does all manner of things before it is seen to be, and makes others seem to.
            (self.cause, self.lead, self.evidence) = (Cause::Frozen, MOST, MOST);
        } else if self.lead == 0.0 || own.cause == self.cause {
            (self.cause, self.lead) = (own.cause, (self.lead + 1.0).min(MOST));
        } else if own.score > 1.0 {
            self.lead = (self.lead - 1.0).max(0.0);
        }
        if score > self.peak.score {
            self.peak = Some(peak()).filter(|it| it.is_telling || !self.peak.is_telling).unwrap_or(self.peak);
        }
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        let Peak { score, value, expected, is_telling } = self.peak;
        writer.put(&[
            self.evidence,
            self.lead,
            (self.cause as u8).into(),
            score,
            value,
            expected,
            is_telling.into(),
        ])
    }

    pub fn read(reader: &mut Reader) -> Option<Self> {
        let ([evidence, lead], cause) = (reader.each_within([0.0; 2], MOST)?, Cause::read(reader)?);
        let peak = Peak {
            score: reader.within(0.0, f64::MAX)?,
            value: reader.within_or_nan(f64::INFINITY)?,
            expected: reader.within_or_nan(f64::INFINITY)?,
            is_telling: reader.flag()?,
        };
        Some(Self { evidence, cause, lead, peak })
    }
}
