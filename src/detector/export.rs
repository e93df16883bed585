//! A detector's boundary, with its scales, smoothing and limit, as a C header.

use super::{
    Detector, SensorKind,
    input::calibration::Phase,
    not_trained,
    trained::Trained,
    views::boundary::{novelty_of, project_out},
};
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{
        error::{Error, ErrorKind, Result},
        memory,
    },
    model::export::{Axes, Boundary, Export, Placement},
};

fn refusal(why: &'static str) -> Error {
    Error::fixed(ErrorKind::InvalidArgument, why)
}

impl Detector {
    /// The text of a C99 header that holds the boundary of this detector's levels, with its scales, smoothing and limit.
    /// The header finds less than the detector does, and its first comment says what it
    /// leaves out. The arguments are those of [`Model::to_c_header`](crate::Model::to_c_header).
    ///
    /// It fails for a detector that has a condition or a mode sensor, or that was trained by release 0.3 or earlier.
    pub fn to_c_header(&self, name: &str, max_bytes: Option<usize>, rows: &[f64]) -> Result<String> {
        self.check_not_legacy()?;
        let trained = self.stage.current().ok_or_else(not_trained)?;
        if trained.reader.sensors.0.iter().any(|it| it.explains()) {
            return Err(refusal(
                "a header cannot follow a condition or a mode: train a detector that takes that column as a sensor",
            ));
        }
        let reasons = (0..self.dim()).map(|sensor| (sensor, self.why_left_out(trained, sensor)));
        let left_out = memory::gather(reasons.clone().filter_map(|(sensor, why)| Some((sensor, why?))))?;
        let judged = memory::gather(reasons.filter(|it| it.1.is_none()).map(|it| it.0))?;
        let limit = trained.table.boundary_limit(self.reporting.sensitivity, (&self.options, &self.params));
        if judged.is_empty() || !limit.is_finite() {
            return Err(refusal(
                "a header would find nothing, since this detector's boundary judges no level that varies",
            ));
        }
        let (support, basis) = (&trained.views.boundary.support, basis(trained, &left_out, &judged)?);
        let (points, weights) = support.to_matrix()?;
        Export {
            boundary: Boundary::new(
                support.sigma(),
                points.times_transposed(&basis)?,
                weights,
                novelty_of(limit).max(0.0),
            ),
            placement: placement(trained, judged, &basis)?,
            sensor_names: self.sensor_names(),
            left_out,
        }
        .into_header(name, max_bytes, rows)
    }

    fn why_left_out(&self, trained: &Trained, sensor: usize) -> Option<&'static str> {
        Some(match trained.reader.sensors.0[sensor].kind {
            SensorKind::Counter => "which is a counter",
            SensorKind::Angle => "which is an angle",
            _ if self.reporting.disabled[sensor] => "which is out of service",
            _ if trained.views.boundary.metric.scales[sensor] == 0.0 => "which did not vary in training",
            _ if trained.reader.modes.phase(sensor) != Phase::Judged => "which is still being learnt",
            _ => return None,
        })
    }
}

/// An orthonormal row for each judged sensor, by Gram and Schmidt's method. All are at right angles to the axes of the
/// sensors that are left out, which may so take whichever value is most normal, as a missing sensor does.
fn basis(trained: &Trained, left_out: &[(usize, &str)], judged: &[usize]) -> Result<Matrix> {
    let metric = &trained.views.boundary.metric;
    let varying = left_out.iter().map(|it| it.0).filter(|&sensor| metric.scales[sensor] > 0.0);
    let mut basis = metric.axes.select(memory::gather(varying.chain(judged.iter().copied()))?.into_iter())?;
    for rank in 0..basis.len() {
        let (earlier, rest) = basis.values.split_at_mut(rank * basis.columns);
        let own = &mut rest[..basis.columns];
        project_out(own, earlier);
        let length = dot(own, own).sqrt().max(1e-100);
        own.iter_mut().for_each(|value| *value /= length);
    }
    basis.select(basis.len() - judged.len()..basis.len())
}

/// A header works on the values as they are logged, so each sensor's calibration goes into its centre and its axis.
fn placement(trained: &Trained, sensors: Vec<usize>, basis: &Matrix) -> Result<Placement> {
    let (metric, modes) = (&trained.views.boundary.metric, &trained.reader.modes);
    let mut directions = metric.axes.select(sensors.iter().copied())?.times_transposed(basis)?;
    for (direction, &sensor) in directions.rows_mut().zip(&sensors) {
        direction.iter_mut().for_each(|value| *value *= modes.gain(sensor) / metric.scales[sensor]);
    }
    let extent = |&sensor: &usize| {
        let [least, most] = trained.views.levels.0[sensor].range;
        (most - least) / modes.gain(sensor)
    };
    Ok(Placement {
        dim: metric.scales.len(),
        centres: memory::collect(sensors.iter().map(|&sensor| modes.undo(sensor, metric.centres[sensor])))?,
        extents: memory::collect(sensors.iter().map(extent))?,
        axes: Some(Axes { smoothing_rows: trained.reader.window.rows(), directions }),
        sensors,
    })
}
