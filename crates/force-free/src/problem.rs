//! What is to be fitted, in units that keep single precision safe.

use ndarray::{Array3, Axis, Zip};
use potbox_grid::FieldView;

use crate::frame::Frame;
use crate::{Error, Observation};

/// Where the horizontal field is weak, the pull still has this weight. Without it, wide currents that nothing observed
/// would make up for what a coarse grid cannot resolve, and the helicity would depend more on the pixel size.
const LEAST_WEIGHT: f64 = 0.1;

pub(crate) struct Problem<'a> {
    pub frame: Frame,
    pub potential: FieldView<'a>,
    /// The unit of field: the mean strength on the bottom plane, weighted by its square. Unlike the largest strength,
    /// it hardly changes with the binning, the window or one bad pixel.
    pub typical: f64,
    /// The horizontal Bj to aim at on the bottom, and how hard it pulls: three maps.
    pub bottom: Array3<f32>,
    pub smoothing: f64,
    /// The weight of ∫Bj².
    pub restraint: f64,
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
        let restraint = smoothing * (frame.unit / reach).powi(2);
        Ok(Self { frame, potential, typical, bottom, smoothing, restraint })
    }
}
