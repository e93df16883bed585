//! `fisvdd export`

use crate::{
    input::Input,
    messages::{printable, say},
    output::Output,
    reader::MOST_READINGS,
    saved::Saved,
    stream::{Stream, Wanted},
};
use anyhow::{Context, Result, bail};
use clap::ArgGroup;
use fisvdd::Model;
use std::{
    fmt::Write,
    path::{Path, PathBuf},
};

/// The most letters of a file's name that become the prefix of the header's identifiers.
const NAME_LETTERS: usize = 32;

#[derive(clap::Args)]
#[command(group = ArgGroup::new("format").required(true).args(["c", "libsvm"]))]
#[command(mut_arg("paths", |data| data.required(false).requires("max_bytes").help("The training files, to which --max-bytes fits its boundary")))]
pub struct Arguments {
    /// A saved detector or bare model
    file: PathBuf,
    /// Write a C99 header that judges readings on a microcontroller; - is standard output
    #[arg(long, value_name = "FILE.h")]
    c: Option<PathBuf>,
    /// What the header's identifiers start with. By default it is the name of the header's file
    #[arg(long, conflicts_with = "libsvm")]
    name: Option<String>,
    /// Fit a looser boundary if the header would take more flash than this, and say what that costs
    #[arg(long, value_name = "BYTES", conflicts_with = "libsvm")]
    max_bytes: Option<usize>,
    /// Write a bare model for libsvm's svm-predict, which gives -1 to outliers; - is standard output
    #[arg(long, value_name = "FILE")]
    libsvm: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (path, inputs) = (&arguments.file, [vec![&*arguments.file], arguments.input.paths()].concat());
    let destination = arguments.c.as_ref().or(arguments.libsvm.as_ref()).context("name a format")?;
    let (output, mut saved) = (Output::new(destination, &inputs)?, Saved::load(path)?);
    if arguments.libsvm.is_some() {
        let Saved::Model(model) = saved else {
            bail!(
                "{} is a detector, whose scaling and limit libsvm cannot express. Make a bare model with train --raw",
                path.display()
            );
        };
        return output.write(to_libsvm(&model).with_context(|| path.display().to_string())?.as_bytes());
    }
    let rows = training_rows(&arguments.input.for_saved(&mut saved, path), &mut saved)?;
    let name = arguments.name.clone().unwrap_or_else(|| name_of(destination));
    let header = match &saved {
        Saved::Detector(detector) => detector.to_c_header(&name, arguments.max_bytes, &rows),
        Saved::Model(model) => model.to_c_header(&name, arguments.max_bytes, &rows),
    }
    .with_context(|| format!("cannot export {}", path.display()))?;
    output.write(header.as_bytes())?;
    let named = |note: &str| {
        let each = saved.sensor_names().iter().enumerate();
        let mut places = each.map(|(sensor, name)| (format!("reading[{sensor}]"), name));
        places
            .find(|(place, _)| note.contains(place))
            .map(|(place, name)| note.replace(&place, &printable(name)))
    };
    for note in header.lines().map_while(|line| line.strip_prefix("// ")) {
        say(format_args!("{}", named(note).as_deref().unwrap_or(note)));
    }
    say(format_args!("Saved {output}. Call {name}_judge for each reading."));
    Ok(())
}

/// The name of a file, as an identifier.
fn name_of(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let letters = stem.chars().skip_while(|it| !it.is_ascii_alphabetic()).take(NAME_LETTERS);
    let name: String = letters.map(|it| if it.is_ascii_alphanumeric() { it } else { '_' }).collect();
    if name.is_empty() { "boundary".to_owned() } else { name }
}

fn training_rows(input: &Input, saved: &mut Saved) -> Result<Vec<f64>> {
    let mut rows = Vec::new();
    if !input.paths().is_empty() {
        Stream::open(input, Wanted::by(saved), false)?.for_each_row(
            saved.detector().as_deref(),
            |row, _, _| {
                rows.extend_from_slice(row);
                if rows.len() > MOST_READINGS {
                    bail!("there are more than the {MOST_READINGS} readings that can be held in memory");
                }
                Ok(())
            },
        )?;
    }
    Ok(rows)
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
