//! Δφ = source, with −∂φ/∂n = B·n on the faces through ghost nodes.

use ndarray::{Array2, Array3, ArrayView3, ArrayViewMut3, Zip};
use potbox_grid::parallel::for_each_with_scratch;
use potbox_grid::{Axis, Differences, Error, Face, Field, Grid, NormalField, Side, memory};

use crate::cosine::{Cosines, SlabTransform};
use crate::tridiagonal;

/// A plan for Poisson problems on one grid.
#[derive(Debug, Clone)]
pub struct Poisson {
    grid: Grid,
    /// Along y and z.
    cosines: [Cosines; 2],
}

impl Poisson {
    /// Plans for a grid.
    pub fn new(grid: &Grid) -> Self {
        Self { grid: *grid, cosines: [1, 2].map(|a| Cosines::new(grid.shape()[a], grid.spacing()[a])) }
    }

    /// The φ of zero mean with Δφ = `source`, such that −∇φ has the normal component `faces`.
    ///
    /// The source's memory is reused. What the source and the net flux leave unbalanced is spread over the volume.
    pub fn solve(&self, faces: &NormalField, source: Option<Array3<f64>>) -> Result<Array3<f64>, Error> {
        let has_source = source.is_some();
        let mut potential = match source {
            Some(source) if source.is_standard_layout() => source,
            Some(source) => source.as_standard_layout().into_owned(),
            None => memory::zeros(self.grid.shape())?,
        };
        self.run(faces, has_source, potential.view_mut())?;
        Ok(potential)
    }

    /// As [`solve`](Self::solve) with no source, into an array that the caller reuses.
    pub fn solve_into(&self, faces: &NormalField, mut potential: ArrayViewMut3<f64>) -> Result<(), Error> {
        if potential.is_standard_layout() {
            return self.run(faces, false, potential);
        }
        Error::check_shape("the potential", &self.grid.shape(), potential.shape())?;
        potential.assign(&self.solve(faces, None)?);
        Ok(())
    }

    /// Writes B = −∇φ by second-order differences, with the normal component taken from `faces`.
    pub fn field_into(&self, potential: ArrayView3<f64>, faces: &NormalField, field: &mut Field) -> Result<(), Error> {
        Error::check_shape("the potential", &self.grid.shape(), potential.shape())?;
        self.grid.check_matches(field.grid())?;
        let differences = Differences::new(&self.grid, 2);
        for (axis, mut component) in Axis::ALL.into_iter().zip(field.components_mut()) {
            component.par_map_inplace(|value| *value = 0.0);
            differences.add(&[(-1.0, axis, potential)], component);
        }
        field.set_normal(faces)
    }

    fn run(&self, faces: &NormalField, has_source: bool, mut values: ArrayViewMut3<f64>) -> Result<(), Error> {
        self.grid.check_matches(faces.grid())?;
        Error::check_shape("the source", &self.grid.shape(), values.shape())?;
        if has_source {
            Error::check_values("the source", values.view())?;
        }
        let ([nx, ny, nz], spacing) = (self.grid.shape(), self.grid.spacing());
        // The ghost node beyond a face turns its flux into a source on the face.
        let face_source = |face: Face| 2.0 * face.side().outward() / spacing[face.axis().index()] * &faces.face(face);
        // The y and z faces add one line each to a slab, so their spectra are products of two vectors.
        let [y, z] = &self.cosines;
        let lines = |axis: Axis, along: &Cosines| -> [Array2<f64>; 2] {
            let spectrum = |side| face_source(Face::new(axis, side)).dot(&along.analysis.t());
            rayon::join(|| spectrum(Side::Low), || spectrum(Side::High)).into()
        };
        let (y_lines, z_lines) = (lines(Axis::Y, z), lines(Axis::Z, y));
        let z_ends = Side::ALL.map(|side| z.analysis.column(side.node(nz)).to_owned());

        let transform = || SlabTransform::new(&self.cosines);
        for_each_with_scratch(values.outer_iter_mut().enumerate(), transform, |transform, (i, mut slab)| {
            if !has_source {
                slab.fill(0.0);
            }
            let x_side = Side::ALL.into_iter().find(|side| side.node(nx) == i);
            if let Some(side) = x_side {
                slab += &face_source(Face::new(Axis::X, side));
            }
            if has_source || x_side.is_some() {
                transform.forward(slab.view_mut());
            }
            for (m, row) in slab.outer_iter_mut().enumerate() {
                let [a, b] = Side::ALL.map(|side| y.analysis[[m, side.node(ny)]]);
                let [c, d] = z_lines.each_ref().map(|lines| lines[[i, m]]);
                Zip::from(row).and(y_lines[0].row(i)).and(y_lines[1].row(i)).and(&z_ends[0]).and(&z_ends[1]).for_each(
                    |value, y_low, y_high, z_low, z_high| *value += a * y_low + b * y_high + c * z_low + d * z_high,
                );
            }
        });
        let scale = spacing[0] * spacing[0];
        for_each_with_scratch(
            values.axis_iter_mut(Axis::Y.into()).zip(&y.eigenvalues),
            Vec::new,
            |gains, (columns, along_y)| {
                let shifts: Vec<f64> = z.eigenvalues.iter().map(|along_z| scale * (along_y + along_z)).collect();
                tridiagonal::solve(columns, &shifts, scale, gains);
            },
        );
        for_each_with_scratch(values.outer_iter_mut(), transform, |transform, slab| transform.inverse(slab));
        Ok(())
    }
}
