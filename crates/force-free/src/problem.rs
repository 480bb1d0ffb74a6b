//! What is to be fitted, in units that keep single precision safe.

use ndarray::{Array1, Array3, Axis, Zip, indices};
use potbox_grid::FieldView;

use crate::frame::Frame;
use crate::{Error, Observation};

/// Where a strong field is nearly vertical, the pull still has this weight.
const LEAST_WEIGHT: f64 = 0.2;

pub(crate) struct Problem<'a> {
    pub frame: Frame,
    pub potential: FieldView<'a>,
    /// The unit of field: the mean strength on the bottom plane, weighted by its square. Unlike the largest strength,
    /// it hardly changes with the binning, the window or one bad pixel.
    pub typical: f64,
    /// The horizontal Bj to aim at on the bottom, and how hard it pulls: three maps.
    pub bottom: Array3<f32>,
    pub smoothing: f64,
    /// In pixels.
    pub reach: f64,
    /// ∫Bp² dV over ∫Bp² dS on the bottom, in pixels: the unit of height for the weights.
    pub depth: f64,
    /// The share of the map that holds no measurement.
    pub unknown_share: f64,
}

impl<'a> Problem<'a> {
    /// The `pull` and the `reach` are in the grid's unit of length.
    pub(crate) fn new(
        potential: FieldView<'a>,
        observed: &Observation,
        smoothing: f64,
        pull: f64,
        reach: f64,
    ) -> Result<Self, Error> {
        let frame = Frame::of(potential.grid());
        let [x, y, z] = potential.components().map(|component| component.index_axis_move(Axis(2), 0));
        potbox_grid::Error::check_shape("the observed field", z.shape(), &observed.shape())?;
        let [aim_x, aim_y] = observed.aim([x, y]);
        let horizontal = Zip::from(&aim_x).and(&aim_y).and(x).and(y).map_collect(|a, b, x, y| (a + x).hypot(b + y));
        let [cubes, squares] = Zip::from(&horizontal).and(z).fold([0.0; 2], |[cubes, squares], horizontal, z| {
            let square = horizontal * horizontal + z * z;
            [cubes + square * square.sqrt(), squares + square]
        });
        let typical = if cubes > 0.0 { cubes / squares } else { 1.0 };
        let weight = (horizontal + typical * LEAST_WEIGHT) * observed.weight() * (pull * frame.unit);
        let maps = [aim_x, aim_y, weight];
        let bottom =
            Array3::from_shape_fn([3, z.nrows(), z.ncols()], |(map, i, j)| (maps[map][[i, j]] / typical) as f32);
        let (reach, depth) = (reach / frame.unit, depth_of(potential, &frame, typical));
        let unknown_share = 1.0 - observed.credence().mean().unwrap_or(1.0);
        Ok(Self { frame, potential, typical, bottom, smoothing, reach, depth, unknown_share })
    }
}

fn depth_of(potential: FieldView, frame: &Frame, typical: f64) -> f64 {
    let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| frame.shares(axis));
    let mut squares = Array1::<f64>::zeros(along_z.len());
    for component in potential.components() {
        for (column, (i, j)) in component.rows().into_iter().zip(indices([along_x.len(), along_y.len()])) {
            let area = along_x[i] * along_y[j];
            squares.zip_mut_with(&column, |sum, value| *sum += area * (value * typical.recip()).powi(2));
        }
    }
    // `max` also replaces the NaN of an empty box.
    (squares.dot(&Array1::from(along_z)) / squares[0]).max(frame.nodes[2][1]).min(frame.length(2))
}
