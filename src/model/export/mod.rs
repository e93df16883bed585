//! A boundary as one C99 header, for a controller that cannot link the library.

mod budget;
mod header;
mod placement;

pub use placement::{Axes, Placement};

use super::Model;
use crate::{
    algebra::matrix::Matrix,
    base::{
        checks::count_rows,
        error::{Error, ErrorKind, Result},
        memory,
    },
    kernel::{Kernel, Points},
    simd::Path,
    solver::Support,
};

const MAX_NAME_BYTES: usize = 48;

/// The region in which a weighted sum of kernels is at least exp(−margin).
pub struct Boundary {
    sigma: f64,
    points: Matrix,
    /// Each alpha over L, so that the sum is 1 on the paper's boundary.
    weights: Vec<f64>,
    margin: f64,
    /// What 1 less the sum is multiplied by to give a score: the paper's L for a bare model.
    unit: f64,
}

impl Boundary {
    pub fn new(sigma: f64, points: Matrix, weights: Vec<f64>, margin: f64) -> Self {
        Self { sigma, points, weights, margin, unit: 1.0 }
    }

    fn of(model: &Model) -> Result<Self> {
        let unit = model.objective().ok_or_else(is_empty)?;
        let weights = memory::collect(model.support_vectors().map(|(_, alpha)| alpha / unit))?;
        Ok(Self { sigma: model.sigma(), points: model.support_matrix()?, weights, margin: 0.0, unit })
    }

    fn sums(&self, rows: &Matrix) -> Result<Vec<f64>> {
        let points = Points::from_rows(self.points.columns, &self.points.values)?;
        let mut sums = memory::filled(rows.len(), 0.0)?;
        Support::new(Kernel::new(self.sigma, Path::chosen()), points, &self.weights)?
            .sums(&rows.values, &mut sums);
        Ok(sums)
    }
}

fn is_empty() -> Error {
    Error::fixed(ErrorKind::NotTrained, "the model is empty: give it a row before exporting")
}

/// What a header is made from.
pub struct Export<'a> {
    pub boundary: Boundary,
    pub placement: Placement,
    /// Empty if the sensors have no names.
    pub sensor_names: &'a [String],
    /// Each sensor that the header does not judge, with the rest of a sentence that says why.
    pub left_out: Vec<(usize, &'static str)>,
}

impl Export<'_> {
    /// Takes the arguments of [`Model::to_c_header`].
    pub fn into_header(mut self, name: &str, max_bytes: Option<usize>, rows: &[f64]) -> Result<String> {
        check_name(name)?;
        count_rows(self.placement.dim, rows)?;
        let mut cost = None;
        if let Some(max_bytes) = max_bytes.filter(|&it| it < self.bytes(self.boundary.points.len())) {
            let (smaller, own) = budget::fit(&self, max_bytes, self.placement.place_all(rows)?)?;
            (self.boundary, cost) = (smaller, Some(own));
        }
        header::write(&self, name, cost.as_ref())
    }

    /// The flash that a header with so many support vectors takes.
    fn bytes(&self, support_vectors: usize) -> usize {
        let row = (self.placement.sensors.len() + 1) * size_of::<f32>();
        header::CODE_BYTES + self.placement.table_bytes() + support_vectors * row
    }
}

fn check_name(name: &str) -> Result<()> {
    let is_identifier = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_identifier && name.len() <= MAX_NAME_BYTES {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "the name must start with an ASCII letter, and have at most {MAX_NAME_BYTES} such letters, digits and underscores"
    )))
}

impl Model {
    /// The text of a C99 header that scores this model in single precision, and needs nothing but `expf`. Its
    /// identifiers start with `name`, and its first comment says what it holds.
    ///
    /// If the header would take more flash than `max_bytes`, it gets a looser boundary with fewer support vectors.
    /// That is fitted to `rows`, which are the training rows or none, and the comment says what it costs on them.
    pub fn to_c_header(&self, name: &str, max_bytes: Option<usize>, rows: &[f64]) -> Result<String> {
        let mut boundary = Boundary::of(self)?;
        let placement = Placement::around(&mut boundary.points)?;
        Export { boundary, placement, sensor_names: &self.sensor_names, left_out: Vec::new() }
            .into_header(name, max_bytes, rows)
    }
}
