//! Vector fields on the nodes of a grid.

use std::ops::Range;

use ndarray::{Array4, ArrayView3, ArrayView4, ArrayViewMut3, ArrayViewMut4, Zip, s};

use crate::{Error, Grid, memory};

const COMPONENT_NAMES: [&str; 3] = ["Bx", "By", "Bz"];

/// A vector field that owns its values, as an array of shape (3, nx, ny, nz).
#[derive(Debug, Clone, PartialEq)]
pub struct Field {
    grid: Grid,
    values: Array4<f64>,
}

impl Field {
    /// Takes an array of shape (3, nx, ny, nz), in any memory order. Every value must be finite.
    pub fn new(grid: &Grid, values: Array4<f64>) -> Result<Self, Error> {
        FieldView::new(grid, values.view())?;
        Ok(Self { grid: *grid, values })
    }

    /// A field of zeros in C order, or [`Error::OutOfMemory`].
    pub fn zeros(grid: &Grid) -> Result<Self, Error> {
        let [nx, ny, nz] = grid.shape();
        Ok(Self { grid: *grid, values: memory::zeros([3, nx, ny, nz])? })
    }

    /// Samples a function of position on every node, in parallel.
    pub fn from_fn(grid: &Grid, value_at: impl Fn([f64; 3]) -> [f64; 3] + Sync) -> Result<Self, Error> {
        let mut field = Self::zeros(grid)?;
        let [x, y, z] = field.components_mut();
        Zip::indexed(x)
            .and(y)
            .and(z)
            .par_for_each(|(i, j, k), x, y, z| [*x, *y, *z] = value_at(grid.position([i, j, k])));
        Self::new(grid, field.values)
    }

    /// The grid that the values lie on.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Borrows the field.
    pub fn view(&self) -> FieldView<'_> {
        FieldView { grid: self.grid, components: split(self.values.view()) }
    }

    /// The values, of shape (3, nx, ny, nz).
    pub fn array(&self) -> ArrayView4<'_, f64> {
        self.values.view()
    }

    /// The values, for writing. The caller keeps them finite.
    pub fn array_mut(&mut self) -> ArrayViewMut4<'_, f64> {
        self.values.view_mut()
    }

    /// The x, y and z components, for writing. The caller keeps them finite.
    pub fn components_mut(&mut self) -> [ArrayViewMut3<'_, f64>; 3] {
        self.values.multi_slice_mut((s![0, .., .., ..], s![1, .., .., ..], s![2, .., .., ..])).into()
    }

    /// See [`FieldView::plus`].
    pub fn plus<'b>(&self, other: impl Into<FieldView<'b>>) -> Result<Field, Error> {
        self.view().plus(other)
    }

    /// See [`FieldView::minus`].
    pub fn minus<'b>(&self, other: impl Into<FieldView<'b>>) -> Result<Field, Error> {
        self.view().minus(other)
    }

    /// Replaces this field by `total` less it, in place.
    pub fn subtract_from(&mut self, total: FieldView) -> Result<(), Error> {
        self.grid.check_matches(total.grid())?;
        for (part, total) in self.components_mut().into_iter().zip(total.components()) {
            Zip::from(part).and(total).par_for_each(|part, total| *part = total - *part);
        }
        Ok(())
    }

    /// Gives up the array of shape (3, nx, ny, nz).
    pub fn into_array(self) -> Array4<f64> {
        self.values
    }
}

/// A vector field that borrows its values, with any strides. Making one copies nothing.
#[derive(Debug, Clone, Copy)]
pub struct FieldView<'a> {
    grid: Grid,
    components: [ArrayView3<'a, f64>; 3],
}

impl<'a> FieldView<'a> {
    /// Borrows an array of shape (3, nx, ny, nz). Every value must be finite.
    pub fn new(grid: &Grid, values: ArrayView4<'a, f64>) -> Result<Self, Error> {
        let [nx, ny, nz] = grid.shape();
        Error::check_shape("the field", &[3, nx, ny, nz], values.shape())?;
        Self::from_components(grid, split(values))
    }

    /// Borrows three arrays of shape (nx, ny, nz). Every value must be finite.
    pub fn from_components(grid: &Grid, components: [ArrayView3<'a, f64>; 3]) -> Result<Self, Error> {
        for (name, component) in COMPONENT_NAMES.into_iter().zip(components) {
            Error::check_shape(name, &grid.shape(), component.shape())?;
            Error::check_values(name, component)?;
        }
        Ok(Self { grid: *grid, components })
    }

    /// The grid that the values lie on.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The x, y and z components.
    pub fn components(&self) -> [ArrayView3<'a, f64>; 3] {
        self.components
    }

    #[inline]
    pub(crate) fn component(&self, axis: crate::Axis) -> ArrayView3<'a, f64> {
        self.components[axis.index()]
    }

    /// The same view with a shorter lifetime, which ndarray's views do not take on by themselves.
    pub fn reborrow(&self) -> FieldView<'_> {
        FieldView { grid: self.grid, components: self.components.each_ref().map(|component| component.view()) }
    }

    /// The part of the field whose node indices lie in `ranges`.
    pub fn crop(&self, ranges: &[Range<usize>; 3]) -> Result<Self, Error> {
        let grid = self.grid.crop(ranges)?;
        let [x, y, z] = ranges;
        Ok(Self { grid, components: self.components.map(|c| c.slice_move(s![x.clone(), y.clone(), z.clone()])) })
    }

    /// Copies the values into a new field in C order.
    pub fn to_field(&self) -> Result<Field, Error> {
        let mut field = Field::zeros(&self.grid)?;
        for (copy, original) in field.components_mut().into_iter().zip(self.components) {
            Zip::from(copy).and(original).par_for_each(|to, &from| *to = from);
        }
        Ok(field)
    }
}

impl<'a> From<&'a Field> for FieldView<'a> {
    fn from(field: &'a Field) -> Self {
        field.view()
    }
}

impl<'a> From<&FieldView<'a>> for FieldView<'a> {
    fn from(view: &FieldView<'a>) -> Self {
        *view
    }
}

fn split(values: ArrayView4<'_, f64>) -> [ArrayView3<'_, f64>; 3] {
    [0, 1, 2].map(|component| values.index_axis_move(ndarray::Axis(0), component))
}

impl FieldView<'_> {
    /// This field plus another on the same grid.
    pub fn plus<'b>(&self, other: impl Into<FieldView<'b>>) -> Result<Field, Error> {
        self.plus_times(1.0, other.into())
    }

    /// This field less another on the same grid, as in Bj = B − Bp.
    pub fn minus<'b>(&self, other: impl Into<FieldView<'b>>) -> Result<Field, Error> {
        self.plus_times(-1.0, other.into())
    }

    fn plus_times(&self, factor: f64, other: FieldView) -> Result<Field, Error> {
        self.grid.check_matches(other.grid())?;
        let mut sum = Field::zeros(&self.grid)?;
        for ((sum, own), other) in sum.components_mut().into_iter().zip(self.components).zip(other.components) {
            Zip::from(sum).and(own).and(other).par_for_each(|sum, own, other| *sum = own + factor * other);
        }
        Ok(sum)
    }
}
