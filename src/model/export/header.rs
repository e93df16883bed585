//! The text of the header. Its coordinates are scaled so that the kernel is exp(−r²) at a distance r.

use super::{
    Export,
    budget::{Cost, FAULT_DEVIATIONS},
};
use crate::base::error::{Error, ErrorKind, Result};
use std::fmt::{self, Write};

/// The flash that is allowed for the functions, without `expf`.
pub const CODE_BYTES: usize = 512;

/// The templates pass over a term whose exponent is below this.
const LEAST_EXPONENT: f64 = -20.0;

/// A header whose sums could be wrong by more than this share would mislead.
const MOST_ERROR: f64 = 0.25;

/// Text whose growth can fail.
struct Text<'a> {
    text: String,
    /// What the header's identifiers start with.
    name: &'a str,
}

impl Write for Text<'_> {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        self.text.try_reserve(more.len()).map_err(|_| fmt::Error)?;
        self.text.push_str(more);
        Ok(())
    }
}

impl Text<'_> {
    /// Writes the name in place of each `$`, and the name in capitals in place of each `@`.
    fn template(&mut self, template: &str) -> fmt::Result {
        template.chars().try_for_each(|letter| match letter {
            '$' => self.write_str(self.name),
            '@' => self.name.chars().try_for_each(|it| self.write_char(it.to_ascii_uppercase())),
            _ => self.write_char(letter),
        })
    }

    fn define(&mut self, name: &str, value: fmt::Arguments) -> fmt::Result {
        self.template("#define @_")?;
        writeln!(self, "{name} {value}")
    }

    fn table(&mut self, name: &str, values: &mut dyn Iterator<Item = f64>) -> fmt::Result {
        self.template("static const float $_")?;
        write!(self, "{name}[] = {{")?;
        for (at, value) in values.enumerate() {
            write!(self, "{}{:e}f,", if at % 7 == 0 { "\n    " } else { " " }, value as f32)?;
        }
        self.write_str("\n};\n")
    }

    /// No byte of a user's text can end the literal, or start a trigraph, an escape or a comment.
    fn literal(&mut self, text: &str) -> fmt::Result {
        self.write_char('"')?;
        for byte in text.bytes() {
            match byte {
                b' '..=b'~' if !br#""\?*"#.contains(&byte) => self.write_char(byte.into())?,
                _ => write!(self, "\\{byte:03o}")?,
            }
        }
        self.write_char('"')
    }
}

impl Export<'_> {
    fn scale(&self) -> f64 {
        std::f64::consts::FRAC_1_SQRT_2 / self.boundary.sigma
    }

    /// A bound on the share by which single precision changes the sum of kernels near the limit, where it is 1. It
    /// covers the rounding of the reading too.
    fn rounding_error(&self) -> Result<f64> {
        let (Self { boundary, placement, .. }, unit) = (self, f64::from(f32::EPSILON) / 2.0);
        let (dim, count) = (placement.sensors.len() as f64, boundary.points.len() as f64);
        // By Jensen's inequality, the mean of r² over the terms of such a sum is at most this.
        let square = boundary.weights.iter().sum::<f64>().ln().max(0.0) + boundary.margin + 1.0;
        let steps =
            4.0 + if placement.axes.is_some() { dim + placement.smoothing_rows() as f64 } else { 0.0 };
        let (mut shift, mut worst) = (unit * steps * square.sqrt(), (0, 0.0));
        for (rank, (centre, extent)) in placement.centres.iter().zip(&placement.extents).enumerate() {
            let (size, gain) = (2.0 * centre.abs() + steps * extent, self.scale() * placement.gain(rank));
            let fits = size < f32::MAX.into() && (1e-30..1e30).contains(&gain);
            let own = if fits { unit * size * gain } else { f64::INFINITY };
            shift += own;
            worst = if own > worst.1 { (placement.sensors[rank], own) } else { worst };
        }
        let arithmetic = unit * (2.0 * (dim + 4.0) * (square + count.ln()) + count + 8.0);
        let error =
            (2.0 * (square.sqrt() + shift) * shift + arithmetic).exp_m1() + count * LEAST_EXPONENT.exp();
        if error <= MOST_ERROR {
            return Ok(error);
        }
        let sensor = self
            .sensor_names
            .get(worst.0)
            .map_or_else(|| format!("reading[{}]", worst.0), |it| format!("{it:?}"));
        Err(Error::text(
            ErrorKind::LimitExceeded,
            format!(
                "single precision is too coarse for {sensor}: take a constant from it or change its unit, and train again"
            ),
        ))
    }

    fn write_notes(&self, out: &mut Text, cost: Option<&Cost>, tolerance: f32) -> fmt::Result {
        let Self { boundary, placement, .. } = self;
        let (count, judged) = (boundary.points.len(), placement.sensors.len());
        let what =
            if placement.axes.is_some() { "the boundary of a detector's levels" } else { "a bare model" };
        writeln!(out, "// This header holds {what}: {count} support vectors of {judged} sensors.")?;
        writeln!(
            out,
            "// It takes about {} bytes of flash, besides expf and the sensors' names.",
            self.bytes(count)
        )?;
        writeln!(
            out,
            "// Its verdicts are the library's for the same boundary, unless the score is within {tolerance:.1e} of zero."
        )?;
        if placement.axes.is_some() {
            out.write_str(include_str!("left_out.h.in"))?;
        }
        for (sensor, why) in &self.left_out {
            writeln!(out, "// It does not judge reading[{sensor}], {why}.")?;
        }
        let Some(Cost { full_count, widening, rows, false_alarms, faults_found }) = cost else {
            return Ok(());
        };
        writeln!(
            out,
            "// The full boundary has {full_count} support vectors. To fit the budget, sigma is {widening:.2} times as wide: {:?}.",
            boundary.sigma
        )?;
        let normal = if *rows > 0 { "normal training rows" } else { "the full boundary's support vectors" };
        if *rows > 0 {
            let [full, own] = false_alarms;
            writeln!(
                out,
                "// Of {rows} training rows it takes {own:.2} % as outliers, where the full boundary takes {full:.2} %."
            )?;
        } else {
            writeln!(out, "// No training rows were given, so it was fitted to {normal} alone.")?;
        }
        let [full, own] = faults_found;
        writeln!(
            out,
            "// Of {normal} with one sensor moved by {FAULT_DEVIATIONS} deviations, it finds {own:.0} %, where the full boundary finds {full:.0} %."
        )
    }

    fn write_tables(&self, out: &mut Text) -> fmt::Result {
        let (Self { boundary, placement, .. }, scale) = (self, self.scale());
        out.table("centres", &mut placement.centres.iter().copied())?;
        if let Some(axes) = &placement.axes {
            let rows = axes.directions.rows().enumerate();
            out.table("axes", &mut rows.flat_map(|(rank, row)| &row[..=rank]).map(|it| it * scale))?;
            out.template("static const unsigned short $_judged[] = {")?;
            placement.sensors.iter().try_for_each(|sensor| write!(out, "{sensor}, "))?;
            out.write_str("};\n")?;
        }
        out.write_str("// Each support vector has the logarithm of its weight, and then its coordinates.\n")?;
        let vectors = boundary.points.rows().zip(&boundary.weights);
        out.table(
            "vectors",
            &mut vectors.flat_map(|(point, weight)| {
                std::iter::once(weight.ln() + boundary.margin).chain(point.iter().map(move |it| it * scale))
            }),
        )
    }

    fn write_all(&self, out: &mut Text, cost: Option<&Cost>, error: f64) -> fmt::Result {
        let Self { boundary, placement, .. } = self;
        let unit = if placement.axes.is_some() { 1.0 } else { boundary.unit };
        let tolerance = (2.0 * error * unit) as f32;
        self.write_notes(out, cost, tolerance)?;
        out.template(
            "\n#ifndef @_BOUNDARY_H\n#define @_BOUNDARY_H\n\n#include <math.h>\n#include <stdint.h>\n\n",
        )?;
        out.define("SENSORS", format_args!("{}", placement.dim))?;
        out.define("JUDGED_SENSORS", format_args!("{}", placement.sensors.len()))?;
        out.define("SUPPORT_VECTORS", format_args!("{}", boundary.points.len()))?;
        out.define("TOLERANCE", format_args!("{tolerance:e}f"))?;
        out.define("HIGHEST_SCORE", format_args!("{:e}f", unit as f32))?;
        match &placement.axes {
            Some(axes) => out.define("SMOOTHING_ROWS", format_args!("{}", axes.smoothing_rows))?,
            None => out.define("SCALE", format_args!("{:e}f", self.scale() as f32))?,
        }
        out.write_char('\n')?;
        self.write_tables(out)?;
        out.template(
            "\n// The name of a value in a reading, in UTF-8. It is empty if the value has none.\n",
        )?;
        out.template("static inline const char *$_sensor_name(int sensor) {\n    switch (sensor) {\n")?;
        for (sensor, name) in self.sensor_names.iter().enumerate() {
            write!(out, "    case {sensor}: return ")?;
            out.literal(name)?;
            out.write_str(";\n")?;
        }
        out.write_str("    default: return \"\";\n    }\n}\n\n")?;
        out.template(include_str!("shared.h.in"))?;
        out.template(if placement.axes.is_some() {
            include_str!("detector.h.in")
        } else {
            include_str!("model.h.in")
        })?;
        out.write_str("\n#endif\n")
    }
}

pub fn write(export: &Export, name: &str, cost: Option<&Cost>) -> Result<String> {
    let (error, mut out) = (export.rounding_error()?, Text { text: String::new(), name });
    export.write_all(&mut out, cost, error).map_err(|_| Error::memory(2 * out.text.len()))?;
    Ok(out.text)
}
