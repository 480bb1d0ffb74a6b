//! A scalar on the nodes in either precision, and its gradient.

use ndarray::{Array1, ArrayView3, s};

use super::source::Columns;
use crate::stencil::Stencil;
use crate::{Axis, Error, Face, Grid, NormalField, Side, memory};
use potbox_runtime::simd::vectorised;

/// Above this many nodes a work array has single precision, which halves its memory and the time of its transforms.
const SINGLE_ABOVE: usize = 1 << 22;

/// A scalar on the nodes, in C order.
#[derive(Debug)]
pub struct Scalar {
    grid: Grid,
    values: Array1<f64>,
    /// What the values are counted in, if they have single precision. It keeps them within that range.
    single_unit: Option<f64>,
}

/// The values of a [`Scalar`].
#[derive(Debug)]
pub enum Storage<'a> {
    /// With the unit that they are counted in.
    Single(&'a mut [f32], f64),
    /// As they are.
    Double(&'a mut [f64]),
}

impl Scalar {
    /// Scratch for the potential of a field whose values are about `size`.
    pub fn for_field(grid: &Grid, size: f64) -> Result<Self, Error> {
        let [finest, coarsest] =
            [f64::min, f64::max].map(|pick| grid.spacing().into_iter().reduce(pick).unwrap_or(1.0));
        if grid.node_count() <= SINGLE_ABOVE || coarsest > 1e3 * finest || !size.is_normal() {
            return Self::double(grid);
        }
        Ok(Self {
            grid: *grid,
            values: memory::zeros(grid.node_count().div_ceil(2))?,
            single_unit: Some(size * finest),
        })
    }

    /// Zeros in double precision.
    pub fn double(grid: &Grid) -> Result<Self, Error> {
        Ok(Self { grid: *grid, values: memory::zeros(grid.node_count())?, single_unit: None })
    }

    /// A copy of an array of the grid's shape.
    pub fn copy_of(grid: &Grid, values: ArrayView3<f64>) -> Result<Self, Error> {
        Error::check_shape("the scalar", &grid.shape(), values.shape())?;
        let mut copy = Self::double(grid)?;
        copy.values.view_mut().into_shape_with_order(grid.shape()).expect("the size is the grid's").assign(&values);
        Ok(copy)
    }

    /// What a solve for this scalar may lose to rounding, as a share of its gradient.
    pub fn precision(&self) -> f64 {
        32.0 * if self.single_unit.is_some() { f32::EPSILON.into() } else { f64::EPSILON }
    }

    /// The values, for writing.
    pub fn storage(&mut self) -> Storage<'_> {
        let values = self.values.as_slice_mut().unwrap_or_default();
        match self.single_unit {
            Some(unit) => Storage::Single(&mut bytemuck::cast_slice_mut(values)[..self.grid.node_count()], unit),
            None => Storage::Double(values),
        }
    }

    /// `sign` times the gradient by these stencils. On the faces its normal component is `normal`, if that is given.
    pub fn gradient<'a>(&'a self, sign: f64, stencils: &[Stencil; 3], normal: Option<&'a NormalField>) -> Gradient<'a> {
        let stencils = stencils.each_ref().map(|stencil| stencil.scaled(sign * self.single_unit.unwrap_or(1.0)));
        Gradient { scalar: self, stencils, normal }
    }
}

/// The gradient of a [`Scalar`].
#[derive(Debug)]
pub struct Gradient<'a> {
    scalar: &'a Scalar,
    stencils: [Stencil; 3],
    normal: Option<&'a NormalField>,
}

impl Gradient<'_> {
    fn differentiate<T: Copy + Into<f64>>(&self, values: &[T], axis: Axis, [i, j]: [usize; 2], scratch: &mut [f64]) {
        let ([_, ny, nz], stencil) = (self.grid().shape(), &self.stencils[axis.index()]);
        let line = |i: usize, j: usize| &values[(i * ny + j) * nz..][..nz];
        let (out, widened) = scratch.split_at_mut(nz);
        match axis {
            Axis::X => stencil.across_with(i, |node| line(node, j), out),
            Axis::Y => stencil.across_with(j, |node| line(i, node), out),
            Axis::Z => {
                vectorised(
                    #[inline(always)]
                    || widened.iter_mut().zip(line(i, j)).for_each(|(wide, value)| *wide = (*value).into()),
                );
                stencil.along(&widened[..nz], out);
            }
        }
    }
}

impl Columns for Gradient<'_> {
    fn grid(&self) -> &Grid {
        &self.scalar.grid
    }

    fn column<'a>(&'a self, axis: Axis, at: [usize; 2], scratch: &'a mut [f64]) -> &'a [f64] {
        let (shape, values) = (self.grid().shape(), self.scalar.values.as_slice().unwrap_or_default());
        match self.scalar.single_unit {
            Some(_) => self.differentiate::<f32>(bytemuck::cast_slice(values), axis, at, scratch),
            None => self.differentiate(values, axis, at, scratch),
        }
        let out = &mut scratch[..shape[2]];
        for (normal, side) in self.normal.into_iter().flat_map(|normal| Side::ALL.map(|side| (normal, side))) {
            let (face, end) = (normal.face(Face::new(axis, side)), side.node(shape[axis.index()]));
            match axis {
                Axis::Z => out[end] = face[at],
                _ if at[axis.index()] == end => {
                    ndarray::aview_mut1(out).assign(&face.slice(s![at[1 - axis.index()], ..]))
                }
                _ => {}
            }
        }
        out
    }
}
