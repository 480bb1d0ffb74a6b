//! Δφ = source, with −∂φ/∂n = B·n on the faces.

use std::sync::OnceLock;

use ndarray::{Array1, Array2, Array3, ArrayView3, ArrayViewMut3, Zip};
use potbox_grid::columns::Storage;
use potbox_grid::stencil::{Stencil, derivatives};
use potbox_grid::{Axis, Error, Field, Grid, NormalField, memory};

use crate::laplacian::{AlongX, Laplacian, Source};
use crate::modes::Modes;
use crate::tridiagonal::Chain;

/// A plan for Poisson problems on one grid, which may be stretched. Along a periodic axis φ is periodic.
#[derive(Debug, Clone)]
pub struct Poisson {
    grid: Grid,
    laplacian: OnceLock<Result<Laplacian, Error>>,
}

impl Poisson {
    /// Plans the 7-point scheme, with ghost nodes for the faces. It is of second order.
    pub fn new(grid: &Grid) -> Self {
        Self { grid: *grid, laplacian: OnceLock::new() }
    }

    /// The φ of zero mean with Δφ = `source`, such that −∇φ has the normal component `faces`.
    ///
    /// The source's memory is reused. What the source and the net flux leave unbalanced is spread over the volume.
    pub fn solve(&self, faces: &NormalField, source: Option<Array3<f64>>) -> Result<Array3<f64>, Error> {
        let kind = if source.is_some() { Source::InPlace } else { Source::None };
        let mut potential = match source {
            Some(source) if source.is_standard_layout() => source,
            Some(source) => source.as_standard_layout().into_owned(),
            None => memory::zeros(self.grid.shape())?,
        };
        self.run(faces, kind, potential.view_mut())?;
        Ok(potential)
    }

    /// As [`solve`](Self::solve) with no source, into an array that the caller reuses.
    pub fn solve_into(&self, faces: &NormalField, mut potential: ArrayViewMut3<f64>) -> Result<(), Error> {
        if potential.is_standard_layout() {
            return self.run(faces, Source::None, potential);
        }
        Error::check_shape("the potential", &self.grid.shape(), potential.shape())?;
        potential.assign(&self.solve(faces, None)?);
        Ok(())
    }

    /// Writes B = −∇φ by second-order differences, with the normal component taken from `faces`.
    pub fn field_into(&self, potential: ArrayView3<f64>, faces: &NormalField, field: &mut Field) -> Result<(), Error> {
        Error::check_shape("the potential", &self.grid.shape(), potential.shape())?;
        self.grid.check_matches(field.grid())?;
        let stencils = derivatives(&self.grid, 2).map(|stencil| stencil.scaled(-1.0));
        write_gradient(&stencils, potential, field, |_, slope| slope);
        field.set_normal(faces)
    }

    pub(crate) fn laplacian(&self) -> Result<&Laplacian, Error> {
        let (grid, plan) = (&self.grid, |axis| seven_point(&self.grid, axis));
        let planned = self.laplacian.get_or_init(|| {
            Ok(Laplacian {
                grid: *grid,
                x: match grid.is_periodic(Axis::X) {
                    true => AlongX::Modes(plan(Axis::X)?),
                    false => AlongX::Chain(Chain::new(grid, Axis::X)),
                },
                y: plan(Axis::Y)?,
                z: plan(Axis::Z)?,
            })
        });
        planned.as_ref().map_err(Error::clone)
    }

    fn run(&self, faces: &NormalField, source: Source, values: ArrayViewMut3<f64>) -> Result<(), Error> {
        self.grid.check_matches(faces.grid())?;
        Error::check_shape("the source", &self.grid.shape(), values.shape())?;
        if matches!(source, Source::InPlace) {
            Error::check_values("the source", values.view())?;
        }
        self.laplacian()?.solve(source, Some(faces), Storage::Double(values.into_slice().unwrap_or_default()));
        Ok(())
    }
}

/// Replaces each value of `field` by `combine` of it and of the derivative of `scalar` along that component's axis.
pub(crate) fn write_gradient(
    stencils: &[Stencil; 3],
    scalar: ArrayView3<f64>,
    field: &mut Field,
    combine: impl Fn(f64, f64) -> f64 + Sync,
) {
    for ((axis, mut component), stencil) in Axis::ALL.into_iter().zip(field.components_mut()).zip(stencils) {
        Zip::indexed(component.outer_iter_mut()).par_for_each(|i, mut slab| {
            let mut slopes = vec![0.0; slab.ncols()];
            for (j, line) in slab.outer_iter_mut().enumerate() {
                stencil.on_line(axis, scalar, [i, j], &mut slopes);
                Zip::from(line).and(&slopes).for_each(|value, &slope| *value = combine(*value, slope));
            }
        });
    }
}

/// The modes of the second difference with mirrored ends.
fn seven_point(grid: &Grid, axis: Axis) -> Result<Modes, Error> {
    if grid.is_even(axis) {
        return Ok(Modes::waves(grid, axis, |wavenumber| 2.0 * (0.5 * wavenumber).sin()));
    }
    let pencil = || {
        let mass = Array2::from_diag(&Array1::from(Chain::new(grid, axis).weights));
        let mut stiffness = Array2::zeros(mass.raw_dim());
        for (cell, width) in grid.widths(axis).into_iter().enumerate() {
            for (i, j) in [(cell, cell), (cell, cell + 1), (cell + 1, cell), (cell + 1, cell + 1)] {
                stiffness[[i, j]] += if i == j { 1.0 } else { -1.0 } / width;
            }
        }
        [stiffness, mass]
    };
    Modes::of_pencil(grid, axis, &pencil, None)
}
