//! Finite differences on the nodes.

use ndarray::{Array3, ArrayView1, ArrayView3, ArrayViewMut3, Zip};

use crate::stencil::{Stencil, derivatives};
use crate::{Axis, Error, Field, FieldView, Grid, memory};

/// Finite differences of one order: centred inside the box, and one-sided of the same order near its faces.
#[derive(Debug, Clone)]
pub struct Differences {
    grid: Grid,
    stencils: [Stencil; 3],
}

impl Differences {
    /// The order of every divergence and current in a budget.
    pub const DEFAULT_ORDER: usize = 6;

    /// Differences of an even `order` from 2 to 10. Any other is raised or cut to one of those, and a short axis uses
    /// the highest order it can.
    pub fn new(grid: &Grid, order: usize) -> Self {
        Self { grid: *grid, stencils: derivatives(grid, order) }
    }

    /// The gradient of a scalar.
    pub fn gradient(&self, scalar: ArrayView3<f64>) -> Result<Field, Error> {
        Error::check_shape("the scalar", &self.grid.shape(), scalar.shape())?;
        let mut gradient = Field::zeros(&self.grid)?;
        for (axis, component) in Axis::ALL.into_iter().zip(gradient.components_mut()) {
            self.add(&[(1.0, axis, scalar)], component);
        }
        Ok(gradient)
    }

    /// The divergence of a field.
    pub fn divergence<'a>(&self, field: impl Into<FieldView<'a>>) -> Result<Array3<f64>, Error> {
        let field = field.into();
        self.grid.check_matches(field.grid())?;
        let mut divergence = memory::zeros(self.grid.shape())?;
        self.add(&Axis::ALL.map(|axis| (1.0, axis, field.components()[axis.index()])), divergence.view_mut());
        Ok(divergence)
    }

    /// The curl of a field.
    pub fn curl<'a>(&self, field: impl Into<FieldView<'a>>) -> Result<Field, Error> {
        let field = field.into();
        self.grid.check_matches(field.grid())?;
        let mut curl = Field::zeros(&self.grid)?;
        for (axis, component) in Axis::ALL.into_iter().zip(curl.components_mut()) {
            let ([u, v], sign, b) = (axis.others(), axis.handedness(), field.components());
            self.add(&[(sign, u, b[v.index()]), (-sign, v, b[u.index()])], component);
        }
        Ok(curl)
    }

    /// Adds to `total` each term's factor times the derivative of its array along its axis.
    fn add(&self, terms: &[(f64, Axis, ArrayView3<f64>)], mut total: ArrayViewMut3<f64>) {
        Zip::indexed(total.outer_iter_mut()).par_for_each(|i, mut slab| {
            let mut derivative = vec![0.0; slab.ncols()];
            for (j, mut line) in slab.rows_mut().into_iter().enumerate() {
                for &(factor, axis, values) in terms {
                    self.stencils[axis.index()].on_line(axis, values, [i, j], &mut derivative);
                    line.scaled_add(factor, &ArrayView1::from(&derivative));
                }
            }
        });
    }
}
