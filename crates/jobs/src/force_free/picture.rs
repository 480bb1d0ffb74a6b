//! The choice of field lines for the picture of a fit.

use potbox::field_lines::{self, Limits, Plane, Tracer};
use potbox::ndarray::{Array2, ArrayView2};
use potbox::{Axis, Face, FieldView};
use potbox_figures::ForceFreeFigure;

use crate::about::About;
use crate::failure::{Failure, Result};
use crate::pictures::title;

/// How many lines start in proportion to the flux, and how many in the strongest currents.
const SEEDS: [usize; 2] = [70, 60];
/// In diagonals of the box. A longer line would only fill the picture.
const MAX_LENGTH: f64 = 3.0;

/// The picture of a field that was fitted to the `observed` Bx and By.
pub fn picture(about: &About, field: FieldView, observed: [ArrayView2<f64>; 2]) -> Result<ForceFreeFigure> {
    let bz = field.components()[2].index_axis_move(Axis::Z.into(), 0);
    let trace = || -> Result<_, field_lines::Error> {
        let bottom = Plane::of_face(field.grid(), Face::BOTTOM, 1)?;
        let tracer = Tracer::new(field, Limits::new(Limits::DEFAULT_TOLERANCE, MAX_LENGTH)?)?;
        let from = |seeds: Vec<[f64; 3]>| -> Result<Vec<Vec<[f64; 3]>>, field_lines::Error> {
            Ok(tracer.trace(&seeds)?.iter().map(|line| line.points().to_vec()).collect())
        };
        Ok([from(bottom.seeds_in_flux(bz, SEEDS[0])?)?, from(seeds_in_shear(field))?])
    };
    let lines = trace().map_err(Failure::data)?;
    Ok(ForceFreeFigure::new(field, observed, about.units, lines)?.title(title(&about.name)))
}

/// Nodes of the bottom face, drawn in proportion to the shear. They may crowd, as the lines of an arcade do.
fn seeds_in_shear(field: FieldView) -> Vec<[f64; 3]> {
    let shear = shear(field);
    let (step, mut owed) = (shear.sum() / SEEDS[1] as f64, 0.0);
    let drawn = shear.indexed_iter().filter(|&(_, &weight)| {
        owed += weight;
        let is_due = owed > step;
        owed %= step;
        is_due
    });
    drawn.map(|((i, j), _)| field.grid().position([i, j, 0])).collect()
}

/// (Jz × horizontal field)² on the bottom face, and 0 on its edges. It peaks along a sheared inversion line.
fn shear(field: FieldView) -> Array2<f64> {
    let ([bx, by, _], [nx, ny, _]) = (field.components(), field.grid().shape());
    let [x, y] = [Axis::X, Axis::Y].map(|axis| field.grid().coordinates(axis));
    Array2::from_shape_fn([nx, ny], |(i, j)| {
        if i == 0 || j == 0 || i + 1 == nx || j + 1 == ny {
            return 0.0;
        }
        let along_x = (by[[i + 1, j, 0]] - by[[i - 1, j, 0]]) / (x[i + 1] - x[i - 1]);
        let current = along_x - (bx[[i, j + 1, 0]] - bx[[i, j - 1, 0]]) / (y[j + 1] - y[j - 1]);
        current * current * (bx[[i, j, 0]].powi(2) + by[[i, j, 0]].powi(2))
    })
}
