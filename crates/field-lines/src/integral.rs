//! ∫V·dl along field lines.

use potbox_grid::{Face, FieldView};

use crate::error::Error;
use crate::follow::Half;
use crate::limits::Limits;
use crate::seeds::for_each_seed;
use crate::spline::Spline;
use crate::stepper::{INTEGRAL, PLAIN};
use crate::vector::Vector;

/// The integral of any vector field along the lines of B, such as ∫E·dl. It keeps 16 bytes for each node.
///
/// ```
/// use potbox_field_lines::{Limits, LineIntegral};
/// use potbox_grid::{Field, Grid};
///
/// let grid = Grid::new([9, 9, 9], [0.125; 3])?;
/// let b = Field::from_fn(&grid, |_| [0.0, 0.0, -5.0])?;
/// let e = Field::from_fn(&grid, |[x, _, z]| [1.0, 0.0, x * z])?;
/// let voltage = LineIntegral::new(&b, &e, Limits::default())?.along(&[[0.5, 0.5, 0.3]])?;
/// assert!((voltage[0] + 0.25).abs() < 1e-6);
/// # Ok::<(), potbox_field_lines::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LineIntegral {
    pub(crate) spline: Spline,
    limits: Limits,
}

impl LineIntegral {
    /// Takes B and the vector to integrate, on one grid.
    pub fn new<'a, 'b>(
        field: impl Into<FieldView<'a>>,
        vector: impl Into<FieldView<'b>>,
        limits: Limits,
    ) -> Result<Self, Error> {
        let (field, vector) = (field.into(), vector.into());
        field.grid().check_matches(vector.grid())?;
        Ok(Self { spline: Spline::new(field, Some(vector))?, limits })
    }

    /// The integral from start to end of the line through each seed. It is NaN unless both lie on the boundary.
    pub fn along(&self, seeds: &[[f64; 3]]) -> Result<Vec<f64>, Error> {
        self.with_gradient(seeds, &|_, _| 0.0)
    }

    /// The same for V + ∇χ, given χ at any offset on a face.
    pub(crate) fn with_gradient(
        &self,
        seeds: &[Vector],
        scalar: &(dyn Fn(Face, Vector) -> f64 + Sync),
    ) -> Result<Vec<f64>, Error> {
        let at_end = |half: &Half<PLAIN>| {
            half.face
                .map_or(f64::NAN, |face| half.state[INTEGRAL] * self.spline.vector_scale + scalar(face, half.end()))
        };
        for_each_seed(&self.spline, seeds, self.limits, false, |_, [back, on]| at_end(on) - at_end(back))
    }
}
