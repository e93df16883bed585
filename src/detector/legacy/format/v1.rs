//! Format version 1, frozen: the order of the fields is that of the bytes.

use crate::detector::legacy::sections::Sections;
use crate::{
    base::error::Result,
    format::{Floats, ensure},
    model::record::ModelRecord,
};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Record<'a> {
    pub dim: u64,
    false_alarm_rate: f64,
    independent_rows: bool,
    smoothing_rows: u64,
    alarm_count: u64,
    alarm_window: u64,
    warmup_rows: u64,
    max_support_vectors: u64,
    sigma: f64,
    #[serde(borrow)]
    given_scales: Floats<'a>,
    sensor_names: &'a str,
    window: Floats<'a>,
    exceedances: &'a [u8],
    warmup: Floats<'a>,
    pub trained: Option<Trained<'a>>,
}

#[derive(Deserialize)]
pub struct Trained<'a> {
    summary: [u64; 3],
    limit: f64,
    #[serde(borrow)]
    centres: Floats<'a>,
    scales: Floats<'a>,
    axes: Floats<'a>,
    model: ModelRecord<'a>,
}

impl<'a> Record<'a> {
    /// With the figures that version 2 adds to these sections.
    pub fn into_sections(self, adapt: bool, adapt_rows: u64, level_score: f64) -> Result<Sections<'a>> {
        let mut saved = Sections::default();
        let sizes = [
            self.dim,
            self.smoothing_rows,
            self.alarm_count,
            self.alarm_window,
            self.warmup_rows,
            self.max_support_vectors,
            adapt_rows,
        ];
        saved.put_one(
            "options",
            [self.false_alarm_rate, self.sigma, self.independent_rows.into(), adapt.into()],
        )?;
        saved.put_one("options.sizes", sizes.map(|size| size as f64))?;
        saved.put_values("options.scales", &self.given_scales.values()?)?;
        saved.put_text("options.names", self.sensor_names.into())?;
        saved.put_values("window", &self.window.values()?)?;
        saved.put("alarm", self.exceedances.iter().map(|&flag| [flag.into()]))?;
        let Some(trained) = self.trained else {
            return saved.put_values("warmup", &self.warmup.values()?).map(|()| saved);
        };
        ensure(self.warmup.is_empty(), "a trained detector has warm-up rows")?;
        saved.put_one("report", trained.summary.map(|count| count as f64))?;
        saved.put_one("level", [level_score, trained.limit, 10.0])?;
        saved.put_values("level.centres", &trained.centres.values()?)?;
        saved.put_values("level.scales", &trained.scales.values()?)?;
        saved.put_values("level.axes", &trained.axes.values()?)?;
        saved.put_model("level.model", trained.model.into_model()?)?;
        Ok(saved)
    }
}
