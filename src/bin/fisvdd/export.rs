//! `fisvdd export`

use crate::{output::Output, saved::Saved};
use anyhow::{Context, Result, bail};
use fisvdd::Model;
use std::{fmt::Write, path::PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A bare model, from `train --raw` or fisvdd_save
    file: PathBuf,
    /// Write a one-class model for libsvm's svm-predict, which gives -1 to outliers; - is standard output
    #[arg(long, value_name = "FILE")]
    libsvm: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let path = &arguments.file;
    let output = Output::new(&arguments.libsvm, &[path])?;
    let Saved::Model(model) = Saved::load(path)? else {
        bail!(
            "{} is a detector, whose scaling and limit libsvm cannot express. Make a bare model with train --raw",
            path.display()
        );
    };
    output.write(to_libsvm(&model).with_context(|| path.display().to_string())?.as_bytes())
}

/// libsvm's decision value Σ αK − rho is then −Q. Numbers are written in full.
fn to_libsvm(model: &Model) -> Result<String> {
    let (rho, gamma) = (model.objective().context("the model is empty")?, 0.5 / model.sigma().powi(2));
    if !gamma.is_normal() {
        bail!("its sigma is too extreme for libsvm's gamma");
    }
    let count = model.support_count();
    let mut text = format!(
        "svm_type one_class\nkernel_type rbf\ngamma {gamma:?}\nnr_class 2\ntotal_sv {count}\nrho {rho:?}\nSV\n"
    );
    for (coordinates, alpha) in model.support_vectors() {
        write!(text, "{alpha:?}")?;
        for (index, value) in (1..).zip(coordinates) {
            write!(text, " {index}:{value:?}")?;
        }
        text.push('\n');
    }
    Ok(text)
}
