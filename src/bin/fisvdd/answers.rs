//! The flags of `fisvdd set` that answer incidents.

use anyhow::{Context, Result, bail};
use fisvdd::Detector;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Answers {
    /// Record that an incident has been seen; may be repeated
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    acknowledge: Vec<u64>,
    /// Name an incident that was a real fault, so that later ones like it carry the name; may be repeated
    #[arg(long, value_name = "ID=NAME", value_parser = parse_label)]
    label: Vec<(u64, String)>,
    /// Say that an incident was nothing, so that later ones like it and no larger are not announced; may be repeated
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    dismiss: Vec<u64>,
    /// Take back an incident's acknowledgement, label or dismissal; may be repeated
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    clear_answer: Vec<u64>,
    /// Close an incident of wear, or one that adapting has absorbed, and take its change as the new normal; may be repeated
    #[arg(long, value_name = "ID")]
    accept_incident: Vec<u64>,
    /// Copy the faults that were named on a like machine, from its detector
    #[arg(long, value_name = "FILE")]
    copy_labels: Option<PathBuf>,
}

fn parse_label(text: &str) -> Result<(u64, String)> {
    let parts = text.split_once('=').and_then(|(id, name)| Some((id.trim().parse().ok()?, name.to_owned())));
    parts.context("it must be like 12=cavitation")
}

impl Answers {
    /// Whether any flag gives an incident's number, which means something on only one machine.
    pub fn has_ids(&self) -> bool {
        let lists = [&self.acknowledge, &self.dismiss, &self.clear_answer, &self.accept_incident];
        !self.label.is_empty() || lists.iter().any(|ids| !ids.is_empty())
    }

    /// The detector whose labels are to be copied.
    pub fn source(&self) -> Result<Option<Detector>> {
        self.copy_labels.as_ref().map(Detector::load).transpose().context("cannot copy labels")
    }

    pub fn apply(&self, detector: &mut Detector, source: Option<&Detector>) -> Result<()> {
        if let Some((id, _)) = self.label.iter().find(|(id, _)| self.dismiss.contains(id)) {
            bail!("incident {id} cannot be both labelled and dismissed");
        }
        type Call = fn(&mut Detector, u64) -> fisvdd::Result<()>;
        let calls: [(&str, &[u64], Call); 4] = [
            ("clear the answer to", &self.clear_answer, Detector::clear_answer),
            ("acknowledge", &self.acknowledge, Detector::acknowledge_incident),
            ("dismiss", &self.dismiss, Detector::dismiss_incident),
            ("accept", &self.accept_incident, Detector::accept_incident),
        ];
        for (verb, ids, call) in calls {
            ids.iter().try_for_each(|&id| {
                call(detector, id).with_context(|| format!("cannot {verb} incident {id}"))
            })?;
        }
        for (id, name) in &self.label {
            detector.label_incident(*id, name).with_context(|| format!("cannot label incident {id}"))?;
        }
        source.map(|source| detector.copy_labels(source)).transpose().context("cannot copy labels")?;
        Ok(())
    }
}
